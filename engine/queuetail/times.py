"""The times, shares and levels that a user asks a result about: a number, its text, or an array of either."""

from collections.abc import Iterable, Mapping

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError

_HIGHEST_LEVEL = 1e15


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


def check_levels(value: object) -> Floats:
    levels = _numbers("The number of customers k", value)
    if (wrong := levels[(levels < 0) | (levels % 1 != 0) | (levels > _HIGHEST_LEVEL)]).size:
        raise QueueError(
            f"The number of customers k must be a whole number from 0 to {_HIGHEST_LEVEL:.0e}, and is "
            f"{numerals.exact(wrong[0])}."
        )
    return levels


def _numbers(name: str, value: object) -> Floats:
    """A number, its text, or an array of either, as finite doubles of the same shape."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and np.isfinite(value).all():
        return value.astype(float)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return np.array(numerals.real(name, value))
    items = np.array(value if isinstance(value, np.ndarray) else list(value), dtype=object)
    return np.array([numerals.real(name, item) for item in items.ravel()], dtype=float).reshape(items.shape)
