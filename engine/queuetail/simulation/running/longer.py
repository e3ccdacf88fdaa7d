"""Making a run longer: by so many customers, or until a level is known well enough."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from queuetail import limits, numerals
from queuetail.errors import QueueError
from queuetail.laws import decay
from queuetail.models import Line, Line_co
from queuetail.results.run import MOST_CUSTOMERS, Progress, Run
from queuetail.simulation.running.plan import needed_customers, round_up
from queuetail.simulation.running.threads import check_workers

_LEAST_GROWTH, _MOST_GROWTH = 1.2, 8  # from one look at the interval to the next


class ExtendableRun(Run[Line_co]):
    @abstractmethod
    def _with(self, customers: int, workers: int, progress: Progress) -> Run[Line_co]:
        """The same run with so many customers in all."""

    @property
    def _memory(self) -> float | None:
        """That of a plain queue, for which a hopeless goal can be told in advance."""
        return None

    def extend(self, customers: int, workers: int | None = None, *, progress: Progress = None) -> Self:
        more = numerals.whole("The number of customers to add", customers, 1, limits.MAX_CUSTOMERS - self.customers)
        return cast(Self, self._with(self.customers + more, check_workers(workers), progress))

    def until(
        self,
        level: int,
        precision: float,
        most: int = MOST_CUSTOMERS,
        workers: int | None = None,
        *,
        progress: Progress = None,
    ) -> Self:
        level, precision, most = check_goal(level, precision, most)
        check_workers(workers)
        run, report = self, _Report(progress)
        while (wanted := _customers_wanted(run, level, precision)) > (done := run.customers):
            if obstacle := _obstacle(run, level, wanted, most):
                return replace(run, shortfall=f"π_{level} is not known to ±{100 * precision:.4g}%. {obstacle}")
            total = min(max(1.1 * wanted, _LEAST_GROWTH * done), _MOST_GROWTH * max(done, 10_000), most)
            report.begin(done, total, min(1.1 * wanted, most))
            run = run.extend(math.ceil(total) - done, workers, progress=report)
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


def _reach(run: Run[Line], level: int) -> float:
    """How far the level's interval reaches from its estimate, as a share of that; infinite if it is not reliable."""
    if level >= run.pi.size or not run.pi_reliable[level]:
        return math.inf
    return float(run.pi[level] / run.pi_low[level]) - 1  # the upper end may be cut off at 1


def _customers_wanted(run: Run[Line], level: int, precision: float) -> float:
    return run.customers * (math.log1p(_reach(run, level)) / math.log1p(precision)) ** 2


def _obstacle(run: ExtendableRun[Any], level: int, wanted: float, most: int) -> str | None:
    """Why to stop short of the goal."""
    if level > (highest := run.queue.highest_level or math.inf):
        return f"This queue never holds more than {highest:,}. Choose a lower level."
    if run._memory is not None:
        if (needed := needed_customers(run._memory)) == math.inf:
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
