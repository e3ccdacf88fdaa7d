"""Questions about the law of a wait: their checks, and the time at which a tail reaches a share."""

import math
import sys
from collections.abc import Callable

import numpy as np

from queuetail.compiled import Floats
from queuetail.theory.crossing import crossing
from queuetail.times import check_shares, check_times

__all__ = ["check_shares", "check_times", "time_to_reach"]


def time_to_reach(log_tail: Callable[[Floats], Floats], log_share: float, scale: float) -> float:
    """The least t with log_tail(t) ≤ log_share, searched for from `scale`; infinite if no double is that large."""

    def excess(t: float) -> float:
        return float(log_tail(np.array([t]))[0]) - log_share

    early = 0.0, excess(0.0)
    if early[1] <= 0:
        return 0.0
    t, factor = scale, 2.0
    while (value := excess(t)) > 0:
        if t == sys.float_info.max:
            return math.inf
        early, t, factor = (t, value), min(t * factor, sys.float_info.max), factor * 1.25
    return crossing(excess, (t, value), early, tolerance=1e-13)
