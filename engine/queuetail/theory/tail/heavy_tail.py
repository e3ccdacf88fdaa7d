"""The asymptote of M/G/1 with a heavy tail: a long queue comes from one long service.

    P(N > j) ≈ ρ/(1 − ρ) · Ḡ_e(j/λ)

It takes the arrivals during that service as their mean. That is right only for tails heavier than e^(−√t): Pareto,
lognormal, and Weibull with a shape below 1/2.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.models import Queue

_FAR = np.array([1e100, 1e150])


def applies(queue: Queue) -> bool:
    return queue.servers == 1 and queue.is_plain and _hazard_exponent(queue.service) < 0.5 - 1e-9


def log10_asymptote(queue: Queue, max_j: int) -> Floats | None:
    """The asymptote of π_j, as the fall of P(N > j) from j − 1 to j; NaN at 0. None where it does not apply."""
    if not applies(queue):
        return None
    log_left = np.append(0.0, queue.service.log_excess_survival(np.arange(1.0, max_j + 1) / queue.arrival_rate))
    log_pi = log_left[:-1] + np.log(np.maximum(-np.expm1(np.diff(log_left)), 1e-300))
    return np.append(np.nan, (log_pi + math.log(queue.load / (1 - queue.load))) / math.log(10))


def _hazard_exponent(law: Law) -> float:
    """The a in −log Ḡ(t) ≈ t^a, far out."""
    if law.abscissa > 0:
        return 1.0
    near, far = np.log(-law.log_survival(_FAR * law.mean))
    return float((far - near) / math.log(_FAR[1] / _FAR[0]))
