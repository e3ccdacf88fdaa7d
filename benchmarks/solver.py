"""M/G/1 to j = 1,000, for every law."""

from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.compiled import Floats
from queuetail.laws import LAWS

_DEPTH = 1_000
_LOADS = (0.01, 0.5, 0.8, 0.999)
_TARGET_SECONDS = 0.010


def run() -> bool:
    return report(
        f"M/G/1 to j = {_DEPTH:,}: the slowest of four loads and up to three shapes. Target: under 10 ms.",
        ("law", "ms", "÷ a bare NumPy recursion"),
        (_row(family) for _, family in sorted(LAWS.items())),
    )


def _row(family: type[qt.Law]) -> Row:
    laws = [family.example()]
    if family.scv_range is not None:
        low, high = family.scv_range
        laws += [family(mean=1, scv=scv) for scv in (0.01, 10) if low <= scv <= high]
    solves = [partial(qt.solve, qt.Queue(load / law.mean, law), _DEPTH) for law in laws for load in _LOADS]
    bare, *times = median_seconds([_bare_recursion, *solves], repeats=15)
    return (family.name, f"{max(times) * 1e3:.1f}", f"{max(times) / bare:.1f}"), max(times) < _TARGET_SECONDS


def _bare_recursion() -> Floats:
    """The yardstick: the recursion alone for M/M/1, with its b_k given, no c, and no care for underflow."""
    b = (4 / 9) ** np.arange(1.0, _DEPTH + 1)
    pi = np.full(_DEPTH + 1, 0.2)
    for j in range(1, _DEPTH + 1):
        pi[j] = (pi[0] * b[j - 1] + pi[1:j] @ b[j - 1 : 0 : -1]) / (1 - b[0])
    return pi
