"""The long-run averages of a policy at every threshold, in a time that is linear in K once `passages` is known.

What a cycle adds up is a sum over its stacked busy periods, each weighted by u_m, and only u depends on the threshold.
So each total is a running sum over m < N, and a fading one over m ≥ N.
"""

from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models.policies import FPolicy, NPolicy, Policy
from queuetail.theory.one_server import recursion
from queuetail.theory.policies import cycle
from queuetail.theory.policies.passages import log_fading_sums, log_overtaking, passages

_running_sums = np.logaddexp.accumulate


class Averages(NamedTuple):
    """One entry for each threshold, in rising order."""

    thresholds: Ints
    in_system: Floats
    serving: Floats  # the share of the time that the server serves
    startups: Floats  # in a unit of time
    losses: Floats  # in a unit of time


def with_capacity(policy: Policy, capacity: int) -> Averages:
    """For N = 1..K, or F = 0..K − 1."""
    own = policy.mirror() if isinstance(policy, FPolicy) else policy
    parts, log_q = passages(own, capacity), log_overtaking(own)
    unit, m = parts.log_unit, np.arange(capacity)

    def by_threshold(log_x: Floats) -> Floats:
        """log Σ u_m x_m."""
        fading = log_fading_sums(log_x[:0:-1], log_q)[::-1]
        return np.asarray(np.logaddexp(_running_sums(log_x), np.append(fading, -np.inf)))

    # Each array is indexed by m. Its r_0 stands for the time off at m, and its other r_j for the time on at m + j.
    sums = _running_sums(parts.log_below)
    below = by_threshold(sums[::-1])
    late = cycle.log_or_minus_infinity(cycle.arrivals_in_startup(own))
    full_while_off = unit + late + np.append(log_q * m[:0:-1], 0.0)
    full = np.logaddexp(by_threshold(parts.log_full[::-1]), full_while_off)
    whole = np.logaddexp(below, full)
    startups = own.arrival_rate * np.exp(unit - whole)
    if isinstance(policy, FPolicy):
        in_system = np.exp(by_threshold(_running_sums(sums)[::-1]) - whole)
        shut = startups * ((m + 1) / own.arrival_rate + cycle.arrivals_in_startup(own) / own.arrival_rate)
        return Averages(m, *(x[::-1] for x in (in_system, np.exp(below - whole), startups, policy.arrival_rate * shut)))
    with np.errstate(divide="ignore"):
        log_m = np.log(m)
    area = by_threshold(np.logaddexp(log_m + sums[::-1], _running_sums(log_m + parts.log_below)[::-1]))
    p_full = np.exp(full - whole)
    in_system = np.exp(area - whole) + capacity * p_full
    return Averages(m + 1, in_system, own.load * np.exp(below - whole), startups, own.arrival_rate * p_full)


def without_capacity(policy: NPolicy, thresholds: Ints) -> Averages:
    load, late = policy.load, cycle.arrivals_in_startup(policy)
    plain = load + recursion.mean_in_queue(policy.service, load)
    in_system = plain + late + thresholds * (thresholds - 1) / 2 / (thresholds + late)
    startups = policy.arrival_rate * (1 - load) / (thresholds + late)
    return Averages(thresholds, in_system, np.full(thresholds.size, load), startups, np.zeros(thresholds.size))
