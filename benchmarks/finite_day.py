"""The full study of a finite day.

λ runs from 0.1 to 1 by 0.01, for μ = 0.5, 0.75 and 1, with 250 days of length 500 at each of the 273 points. The time
is the median of seven warm runs of the library call, from checking its arguments to the last interval.
"""

from functools import partial

from measure import median_seconds, report
from queuetail.simulation.day.study import study

_TARGET_SECONDS = 1.5


def run() -> bool:
    full = partial(study, "0.1:1:0.01", (0.5, 0.75, 1), "exponential(rate=1)", closing_time=500, days=250, seed=1)
    customers = full().customers
    times = median_seconds([partial(full, workers=1), partial(full, workers=2)], repeats=7)
    return report(
        f"The full study of a finite day: {customers:,} customers. Target: under {_TARGET_SECONDS} seconds.",
        ("threads", "seconds", "million customers a second"),
        (
            ((str(threads), f"{seconds:.2f}", f"{customers / seconds / 1e6:.0f}"), seconds < _TARGET_SECONDS)
            for threads, seconds in enumerate(times, start=1)
        ),
    )
