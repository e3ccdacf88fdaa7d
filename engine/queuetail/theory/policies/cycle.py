"""How long one cycle of the N-policy stays at each level, by the state of the server."""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.models.policies import IDLE, ON, STARTING, NPolicy
from queuetail.theory.policies.passages import log_fading_sums, log_overtaking, log_window_sums

METHOD = "exact N-policy recursion"
DESCRIPTION = "Exact: a cycle is a stack of M/G/1 busy periods, added up in a form that never subtracts."


def log_stays(policy: NPolicy, log_r: Floats) -> Floats:
    """A row for each state and a column for each level below the capacity, on the scale of `log_r`."""
    size, threshold, log_q = log_r.size, policy.threshold, log_overtaking(policy)
    stays = np.full((3, size), -np.inf)
    stays[IDLE, :threshold] = log_r[0]
    stays[STARTING, threshold:] = log_r[0] + log_q * np.arange(1, size - threshold + 1)
    stays[ON, 1:] = log_window_sums(log_r[1:], threshold)
    late = stays[ON, threshold + 1 :]
    late[:] = np.logaddexp(late, log_fading_sums(log_r[1 : late.size + 1], log_q))
    return stays


def arrivals_in_startup(policy: NPolicy) -> float:
    """λ/γ: the mean start-up, in mean gaps."""
    return 0.0 if policy.startup_rate is None else policy.arrival_rate / policy.startup_rate


def log_or_minus_infinity(value: float) -> float:
    return math.log(value) if value else -math.inf


def everybody_waits(policy: NPolicy) -> bool:
    """Only a server that starts at once, for the first customer, ever spares anybody a wait."""
    return policy.threshold > 1 or policy.startup_rate is not None
