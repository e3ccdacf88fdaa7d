"""The times and shares that a user asks a solution about, and the time at which a tail reaches a share."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.theory.crossing import crossing


def check_times(value: object) -> Floats:
    times = _numbers("The waiting time", value)
    if (times < 0).any():
        raise QueueError(f"The waiting time cannot be negative, and is {numerals.exact(times.min())}. Give 0 or more.")
    return times


def check_shares(value: object) -> Floats:
    shares = _numbers("The quantile's probability", value)
    if (wrong := shares[(shares < 0) | (shares >= 1)]).size:
        raise QueueError(
            f"The quantile's probability must be at least 0 and below 1, and is {numerals.exact(wrong[0])}. "
            "For the 95th percentile, give 0.95."
        )
    return shares


def _numbers(name: str, value: object) -> Floats:
    """A number, its text, or an array of either, as finite doubles of the same shape."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and np.isfinite(value).all():
        return value.astype(float)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return np.array(numerals.real(name, value))
    items = np.array(value if isinstance(value, np.ndarray) else list(value), dtype=object)
    return np.array([numerals.real(name, item) for item in items.ravel()], dtype=float).reshape(items.shape)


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
