"""Making a run longer: by so many customers, or until a level is known well enough."""

import math
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from queuetail import limits, numerals
from queuetail.errors import QueueError
from queuetail.models import Queue
from queuetail.simulation import plain, simulate
from queuetail.simulation.run import Run
from queuetail.simulation.streams import Bookmark, needed_customers, round_up
from queuetail.simulation.threads import Progress, check_workers
from queuetail.theory import decay

_RunT = TypeVar("_RunT", bound=Run)
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 8  # from one look at the interval to the next


def extend(
    run: _RunT, bookmarks: tuple[Bookmark, ...], customers: int, workers: int | None, progress: Progress
) -> _RunT:
    most = limits.MAX_CUSTOMERS - run.customers
    total = run.customers + numerals.whole("The number of customers to add", customers, 1, most)
    if bookmarks:
        return cast(_RunT, plain.resume(run, bookmarks, total, check_workers(workers), progress))
    return cast(_RunT, simulate(run.queue, total, run.seed, workers, progress=progress))


def until(run: _RunT, level: int, precision: float, most: int, workers: int | None, progress: Progress) -> _RunT:
    level, precision, most = check_goal(level, precision, most)
    check_workers(workers)
    report = _Report(progress)
    while (wanted := _customers_wanted(run, level, precision)) > run.customers:
        if obstacle := _obstacle(run, level, wanted, most):
            return replace(run, shortfall=f"π_{level} is not known to ±{100 * precision:.4g}%. {obstacle}")
        total = min(max(1.1 * wanted, _LEAST_GROWTH * run.customers), _MOST_GROWTH * max(run.customers, 10_000), most)
        report.begin(run.customers, total, min(1.1 * wanted, most))
        run = run.extend(math.ceil(total) - run.customers, workers, progress=report)
    if progress:
        progress(1.0)
    return replace(run, shortfall=None) if run.shortfall else run


def check_goal(level: object, precision: object, most: object) -> tuple[int, float, int]:
    """The precision may be a share, or text that ends in %."""
    percent = isinstance(precision, str) and precision.strip().endswith("%")
    share = numerals.positive("The precision", str(precision).strip()[:-1] if percent else precision)
    share /= 100 if percent else 1
    if not 1e-9 <= share < 1:
        raise QueueError(
            f"The precision is ±{100 * share:.6g}%, and must be below ±100% and at least ±1e-07%. "
            "For ±2%, write 0.02 or 2%."
        )
    return (
        numerals.whole("The level", level, 0, limits.MAX_J),
        share,
        numerals.whole("The most customers", most, 1, limits.MAX_CUSTOMERS),
    )


def _reach(run: Run, level: int) -> float:
    """How far the level's interval reaches from its estimate, as a share of that; infinite if it is not reliable."""
    if level >= run.pi.size or not run.pi_reliable[level]:
        return math.inf
    return float(run.pi[level] / run.pi_low[level]) - 1  # the upper end may be cut off at 1


def _customers_wanted(run: Run, level: int, precision: float) -> float:
    return run.customers * (math.log1p(_reach(run, level)) / math.log1p(precision)) ** 2


def _obstacle(run: Run, level: int, wanted: float, most: int) -> str | None:
    """Why to stop short of the goal."""
    queue = run.queue
    if level > (highest := getattr(queue, "highest_level", None) or math.inf):
        return f"This queue never holds more than {highest:,}. Choose a lower level."
    if isinstance(queue, Queue) and queue.is_plain:
        if (needed := needed_customers(queue)) == math.inf:
            return "No number of customers would do, because the service time has infinite variance."
        if needed > most:
            return f"At this load no interval is reliable before {round_up(needed):,.0f} customers. Raise the cap."
        if _out_of_sight(run, level, most):
            return f"Even {most:,} customers would hardly see that level once. Simulate the deep tail instead."
    if run.customers < most:
        return None
    stopped = f"The run stopped at its cap of {most:,} customers"
    if wanted == math.inf:
        return f"{stopped}, with too few visits to that level for a reliable interval. Raise the cap."
    return f"{stopped}, at ±{100 * _reach(run, level):.3g}%. It would need about {round_up(wanted):,.0f}."


def _out_of_sight(run: Run, level: int, most: int) -> bool:
    """Whether the tail, falling no faster than it does where last seen or than 1/c, leaves the level no visit."""
    seen = np.flatnonzero(run.ratio_reliable)
    root = decay.find_root(run.queue.service, run.queue.load)
    if root is None or seen.size == 0 or level < run.pi.size:
        return False
    log_ratio = max(math.log(run.ratio_high[seen[-1]]), -root.log_c)
    return bool(math.log(most * run.pi_high[seen[-1]]) + (level - seen[-1]) * log_ratio < 0)


class _Report:
    """One rising share for all the steps, though where they will end is only known better as they go."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share, self._from, self._span = progress, 0.0, 0.0, 0.0

    def begin(self, done: float, total: float, expected: float) -> None:
        self._from = self._share
        self._span = (0.99 - self._share) * (total - done) / (max(expected, total) - done)

    def __call__(self, share: float) -> None:
        self._share = self._from + share * self._span
        if self._progress:
            self._progress(self._share)
