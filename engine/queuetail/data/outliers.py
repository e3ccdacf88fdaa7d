"""The few services, such as a call that nobody closed, that give most of a log's variance."""

import numpy as np

from queuetail import units
from queuetail.compiled import Floats, Ints
from queuetail.data.log import list_rows

_FEWEST_ROWS, _MOST = 15, 100
_LEAP = 3  # times the next longest service


def find(values: Floats) -> Ints:
    """The places of the longest services, if they stand far above all others and give over half of the variance."""
    if values.size < _FEWEST_ROWS or not values.any():
        return np.empty(0, np.int64)
    most = min(max(values.size // 50, 1), _MOST)
    top = np.argpartition(values, -most - 1)[-most - 1 :]
    top = top[np.argsort(-values[top], kind="stable")]
    leaps = np.flatnonzero((values[top[:-1]] >= _LEAP * values[top[1:]]) & (values[top[1:]] > 0))
    far = top[: leaps[-1] + 1] if leaps.size else top[:0]
    return far if _share_of_variance(values, far) > 0.5 else top[:0]


def _share_of_variance(values: Floats, far: Ints) -> float:
    scaled = values / values.max()
    return float(1 - np.delete(scaled, far).var() / (scaled.var() or np.nan))


def describe(values: Floats, far: Ints, rows: Ints, unit: str, dropped: bool) -> str:
    rest, one = np.delete(values, far), far.size == 1
    without, within = (
        f"{units.time_text(float(v.mean()), unit)} and the SCV {(v / v.mean()).var():.3g}" for v in (rest, values)
    )
    factor = np.mean((values / rest.mean()) ** 2) / np.mean((rest / rest.mean()) ** 2)
    named, longest = list_rows(np.sort(rows[far])), units.time_text(float(values.max()), unit, 3)
    who = f"service in {named}, of {longest}, gives" if one else f"services in {named}, of up to {longest}, give"
    them, share = "it" if one else "them", min(_share_of_variance(values, far), 0.99)
    fate = f"leaves {them} out, as chosen" if dropped else f"keeps {them}; to leave {them} out, set outliers to drop"
    return (
        f"The {who} {share:.0%} of the variance. Without {them} the mean is {without}; with {them}, {within}, "
        f"and one server's mean wait is at least {factor:,.{int(factor < 10)}f} times as long. The log {fate}."
    )
