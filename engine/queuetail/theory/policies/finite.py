"""Both policies with a capacity."""

import math
from typing import Any

import numpy as np

from queuetail.compiled import Floats
from queuetail.models.policies import IDLE, ON, STARTING, FPolicy, NPolicy
from queuetail.numerics.logarithms import EPSILON, log_sum, log_tails
from queuetail.numerics.uniformisation import SteppedTime
from queuetail.results.solution import TimeTail, no_tail, to_depth
from queuetail.theory.policies import cycle, wait
from queuetail.theory.policies.passages import log_overtaking, passages
from queuetail.theory.policies.solution import PolicySolution


def solve_n_policy(policy: NPolicy, capacity: int) -> PolicySolution:
    log_p, log_busy_period = _states(policy, capacity)
    log_pi = np.logaddexp.reduce(log_p)
    log_admitted = log_sum(log_pi[:-1])
    p, n = np.exp(log_p), np.arange(capacity + 1.0)
    waiting = 1.0 if cycle.everybody_waits(policy) else float(np.exp(log_pi[1:-1] - log_admitted).sum())
    return PolicySolution(
        queue=policy,
        method=cycle.METHOD,
        description=cycle.DESCRIPTION,
        p_wait=min(waiting, 1.0),
        mean_in_queue=float((p[IDLE] + p[STARTING]) @ n + p[ON, 1:] @ n[:-1]),
        throughput=policy.arrival_rate * math.exp(min(log_admitted, 0)),
        mean_busy_servers=float(p[ON].sum()),
        mean_idle_period=policy.threshold / policy.arrival_rate,
        _log_busy_period=log_busy_period,
        _log_blocking=min(float(log_pi[-1]), 0),
        _wait=TimeTail(wait.with_capacity(policy, log_p[:, :-1] - log_admitted)),
        **_levels(log_p),
    )


def solve_f_policy(policy: FPolicy) -> PolicySolution:
    """Admitted customers find n as often as departures leave n, which is in proportion to π_(n+1).

    While the door is shut, arrivals are lost at their mean rate, and find what the clock sees.
    """
    mirror = policy.mirror()
    log_p, log_busy_period = _states(mirror, policy.capacity)
    log_p = log_p[:, ::-1]
    log_pi = np.logaddexp.reduce(log_p)
    log_serving = min(log_sum(log_pi[1:]), 0)
    log_waiting = log_pi[2:] - log_serving
    log_admitted = np.append(log_pi[1:], -np.inf) - math.log(policy.load)  # as shares of all arrivals
    return PolicySolution(
        queue=policy,
        method="exact F-policy mirror",
        description="Exact: the free places behave as the customers of an N-policy queue, which is solved exactly.",
        p_wait=min(float(np.exp(log_waiting).sum()), 1.0),
        mean_in_queue=float(np.exp(log_pi[1:]) @ np.arange(policy.capacity)),
        throughput=policy.service_rate * math.exp(log_serving),
        mean_busy_servers=math.exp(log_serving),
        mean_idle_period=mirror.threshold / policy.service_rate,
        _log_busy_period=log_busy_period,
        _log_arrival_pi=np.logaddexp(log_admitted, np.logaddexp.reduce(log_p[:ON])),
        _log_blocking=min(log_sum(log_p[:ON].ravel()), 0),
        _wait=TimeTail(SteppedTime(policy.service_rate, log_tails(log_waiting), 0.0)),
        **_levels(log_p),
    )


def _states(policy: NPolicy, capacity: int) -> tuple[Floats, float]:
    """The logarithms of the probabilities, with a row for each state, and of the mean busy period."""
    parts = passages(policy, capacity)
    stays = np.pad(cycle.log_stays(policy, parts.log_below), ((0, 0), (0, 1)), constant_values=-np.inf)
    log_u = np.zeros(capacity)
    log_u[policy.threshold :] = log_overtaking(policy) * np.arange(1, capacity - policy.threshold + 1)
    stays[STARTING, -1] = parts.log_unit + log_u[-1] + cycle.log_or_minus_infinity(cycle.arrivals_in_startup(policy))
    stays[ON, -1] = log_sum(log_u + parts.log_full[::-1])
    log_busy_period = log_sum(stays[ON]) - parts.log_unit - math.log(policy.arrival_rate)
    return np.minimum(stays - log_sum(stays.ravel()), 0), log_busy_period


def _levels(log_p: Floats) -> dict[str, Any]:
    capacity = log_p.shape[1] - 1
    log_pi = to_depth(np.logaddexp.reduce(log_p), capacity)
    return {
        "exact": True,
        "_log_pi": log_pi,
        "_tail": no_tail(capacity),
        "_error": 1e-14 * (capacity + 1) + 16 * EPSILON * np.abs(log_pi),
        "_log_idle": log_p[IDLE],
        "_log_starting": log_p[STARTING],
        "_log_on": log_p[ON],
    }
