"""The root β in (0, 1) of β = E[e^(−μ(1−β)X)], where X is a gap between arrivals.

As it stands the equation also has the root 1, into which β merges as ρ → 1. With δ = 1 − β, s = μδ and Ḡ_e the
survival function of what is left of a gap, dividing that root out leaves either of

    ∫ s e^(−st) Ḡ(t) dt = δ            ∫ s e^(−st) Ḡ_e(t) dt = 1 − ρ

Both integrate what is positive, and need no moment beyond the mean. The first is well conditioned at light loads and
the second at heavy ones, and they give δ to full relative accuracy. A small β is then the transform at s itself.
"""

import math
from dataclasses import dataclass
from functools import cache

from queuetail.errors import QueueError
from queuetail.laws.laplace import log_laplace, log_outlasting
from queuetail.models.gm1 import GM1
from queuetail.numerics.logarithms import EPSILON

_LEAST_LOG_DELTA = math.log(1e-100)
_PHASES_ROUNDING = 1e-11  # of the matrix formula, for a law that changes phase as often as one may
_STEP = 0.01  # in log δ, for the slope


@dataclass(frozen=True)
class Root:
    log_beta: float
    delta: float  # 1 − β, which β itself cannot hold when it is near 1
    delta_error: float  # relative


def find_root(queue: GM1) -> Root:
    from scipy.optimize import brentq  # most of a second, which only this needs

    law, rate, load = queue.interarrival, queue.service_rate, queue.load
    light = load <= 0.5

    @cache
    def miss(log_delta: float) -> float:
        """Positive below the root, and negative above."""
        integral = log_outlasting(law, rate * math.exp(log_delta), excess=not light)
        return integral - log_delta if light else math.log1p(-load) - integral

    low = high = 0.0
    while miss(low) < 0:
        if low == _LEAST_LOG_DELTA:
            raise QueueError(
                f"With gaps so heavy-tailed, the load {load:.12g} puts β within 1e-100 of 1: an arrival would find "
                "more than 1e100 customers. Raise the service rate, or choose gaps with a lighter tail."
            )
        low, high = max(2 * low - 1, _LEAST_LOG_DELTA), low
    log_delta = brentq(miss, low, high, xtol=EPSILON, rtol=4 * EPSILON, maxiter=500) if low < high else 0.0

    slope = (miss(log_delta - _STEP) - miss(log_delta)) / _STEP
    noise = min(law.rounding, _PHASES_ROUNDING) + 4 * EPSILON * (abs(log_delta) + 1 / (1 - load))
    error = noise / max(slope, noise)
    delta = math.exp(log_delta)
    if delta < 0.5:
        return Root(math.log1p(-delta), delta, error)
    log_beta = log_laplace(law, rate * delta)
    return Root(log_beta, -math.expm1(log_beta), error)
