"""The quantiles of a time, and their errors, from the logarithm of its tail. `scale` is a typical time."""

import math
from collections.abc import Callable

import numpy as np

from queuetail.compiled import Floats
from queuetail.numerics.roots import time_to_reach

Curve = Callable[[Floats], Floats]

_NEAR = 1e-4


def quantiles(log_tail: Curve, shares: Floats, scale: float) -> Floats:
    return np.array([time_to_reach(log_tail, math.log1p(-share), scale) for share in shares])


def quantile_errors(log_tail: Curve, error: Curve, shares: Floats, scale: float) -> Floats:
    """By what share each quantile moves if the tail is off by its own error."""

    def moved(share: float, time: float, own: float) -> float:
        if math.isnan(own):
            return math.nan
        step = min(max(own, 1e-6), 20.0)  # a smaller one would be lost in the search
        if own < step and 0 < time < 1e300:  # the tail's slope tells, unless it is flat on one side
            before, at, after = log_tail(time * np.array([1 - _NEAR, 1, 1 + _NEAR])).tolist()
            if math.isfinite(after) and (fall := min(before - at, at - after)) > step:
                return float(max(_NEAR * own / fall, min(own, 1e-12)))
        late, early = (time_to_reach(log_tail, min(math.log1p(-share) + side, 0), scale) for side in (-step, step))
        return max(max(late - time, time - early) / (time or late or 1.0) * min(own / step, 1), min(own, 1e-12))

    times = quantiles(log_tail, shares, scale)
    return np.array(list(map(moved, shares, times, np.log1p(error(np.minimum(times, 1e300))))))
