"""Staffing, from a few servers to 5,000, and the wait's tail.

Each call of `qt.staff` starts from a new law, so nothing is kept from the call before. The target is that one customer
in five may wait longer than a hundredth of a mean service time. The waits are asked of a fresh solution, at 200 times
up to the one that 1 customer in 1e100 exceeds. Times are medians of three, after one run that compiles.
"""

import math
from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.laws import LAWS
from queuetail.numerics.logarithms import LN10
from queuetail.numerics.roots import time_to_reach

_OFFERED_LOADS = (15, 150, 4_930)
_TARGET_SECONDS = 2.0


def run() -> bool:
    return report(
        "The fewest servers, and the M/G/1 wait down to 1e-100. Target: under 2 s for about 5,000 servers.",
        ("law", *(f"seconds, load {load:,}" for load in _OFFERED_LOADS), "servers", "method", "wait, ms"),
        (_row(name, str(family.example())) for name, family in sorted(LAWS.items())),
    )


def _row(name: str, law: str) -> Row:
    mean = qt.parse_law(law).mean
    calls = [partial(qt.staff, load / mean, law, wait=mean / 100, miss=0.2) for load in _OFFERED_LOADS]
    queue = qt.Queue(0.8 / mean, law)
    solution = qt.solve(queue)
    last = time_to_reach(lambda t: solution.log10_p_wait_exceeds(t) * LN10, math.log(1e-100), mean)
    times = np.linspace(0, last, 200)
    *seconds, waiting = median_seconds([*calls, lambda: qt.solve(queue, 0).p_wait_exceeds(times)], repeats=3)
    largest = calls[-1]()
    cells = (*(f"{taken:.2f}" for taken in seconds), f"{largest.servers:,}", largest.method, f"{waiting * 1e3:.1f}")
    return (name, *cells), seconds[-1] < _TARGET_SECONDS
