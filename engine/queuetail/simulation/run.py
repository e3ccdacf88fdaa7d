"""What `simulate` returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats, Ints
from queuetail.errors import QueueError
from queuetail.models import Queue, check_max_j
from queuetail.simulation import intervals
from queuetail.simulation.streams import HIGHEST_LEVEL, Bookmark, needed_customers, round_up
from queuetail.simulation.threads import Progress
from queuetail.tables import with_levels

if TYPE_CHECKING:
    import pandas as pd

MOST_CUSTOMERS = 10**9  # at which `until` gives up, unless told otherwise


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A simulation's counts, with 95% intervals. Arrays are indexed by j, up to the highest level seen."""

    queue: Queue
    customers: int
    seed: int
    counts: Ints  # departures that left j behind
    beyond: int  # departures that left more behind than `counts` has room for
    pi: Floats
    pi_low: Floats
    pi_high: Floats
    pi_reliable: Bools  # False where the counts are too few to trust the interval
    ratio: Floats
    ratio_low: Floats
    ratio_high: Floats
    ratio_reliable: Bools
    warning: str | None  # why no interval of this run can be trusted
    shortfall: str | None = field(default=None, kw_only=True)  # why `until` stopped short of its goal
    _batches: Ints | None = field(default=None, kw_only=True)
    _bookmarks: tuple[Bookmark, ...] = field(default=(), kw_only=True)

    @classmethod
    def from_batches(cls, queue: Queue, seed: int, batches: list[Ints]) -> "Run":
        sizes = np.array([batch.sum() for batch in batches])
        levels = min(max(batch.size for batch in batches), HIGHEST_LEVEL + 1)
        table = np.zeros((len(batches), levels + 1), np.int64)
        for row, batch in zip(table, batches, strict=True):
            row[: batch.size] = batch
        beyond = int(table[:, -1].sum())
        pi, ratio = intervals.probabilities(table[:, :-1], sizes), intervals.ratios(table)
        if beyond:  # the last column is then many levels, not the next one
            ratio.value[-1] = ratio.low[-1] = ratio.high[-1] = np.nan
            ratio.reliable[-1] = False
        customers = int(sizes.sum())
        warning = why_unreliable(queue, customers)
        if warning:
            pi.reliable[:] = ratio.reliable[:] = False
        return cls(queue, customers, seed, table[:, :-1].sum(axis=0), beyond, *pi, *ratio, warning, _batches=table)

    @property
    def unseen_high(self) -> float:
        """A 95% upper bound on π_j for any one level that the run never saw, such as those above the highest."""
        return intervals.unseen_high(self.pi, self.pi_low, self.customers)

    def extend(self, customers: int, workers: int | None = None, *, progress: Progress = None) -> Self:
        """A new run with so many more customers. This one stays as it is.

        M/G/s goes on from where it stopped, and keeps every count. Any other model is simulated again at full length.
        """
        from queuetail.simulation import longer  # which imports this module

        return longer.extend(self, self._bookmarks, customers, workers, progress)

    def until(
        self,
        level: int,
        precision: float,
        most: int = MOST_CUSTOMERS,
        workers: int | None = None,
        *,
        progress: Progress = None,
    ) -> Self:
        """This run, extended until the interval of π_level is reliable and within ±`precision` (0.02, or "2%").

        It stops at `most` customers in all, or at once if the goal is hopeless. `shortfall` then says so.
        """
        from queuetail.simulation import longer  # which imports this module

        return longer.until(self, level, precision, most, workers, progress)

    def batches(self) -> Ints:
        """The counts of each batch: a row for each, and a column for each level and for `beyond`."""
        if self._batches is None:
            raise QueueError("Only a run of the plain M/G/s queue keeps its batches. Compare the intervals instead.")
        return self._batches.copy()

    def columns_to(self, max_j: int) -> dict[str, NDArray[Any]]:
        """`columns`, cut or lengthened to j = `max_j`. A level above the highest seen has only its upper bound."""
        size = min(check_max_j(max_j), getattr(self.queue, "highest_level", None) or math.inf) + 1
        unseen = {"pi": 0, "pi_low": 0, "pi_high": self.unseen_high}
        fitted = {}
        for name, column in self.columns().items():
            fitted[name] = np.full(int(size), unseen.get(name, np.nan if column.dtype.kind == "f" else 0), column.dtype)
            fitted[name][: column.size] = column[: int(size)]
        return fitted

    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays, under their names."""
        names = (
            "counts",
            "pi",
            "pi_low",
            "pi_high",
            "pi_reliable",
            "ratio",
            "ratio_low",
            "ratio_high",
            "ratio_reliable",
        )
        return {name: getattr(self, name) for name in names}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        return {"load": self.queue.load} | {
            name: getattr(self, name) for name in ("customers", "seed", "beyond", "unseen_high", "warning", "shortfall")
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row for each j."""
        import pandas as pd  # half a second, which only this needs

        return pd.DataFrame(dict(with_levels(self.columns())))

    def __repr__(self) -> str:
        return (
            f"<Run of {self.queue!r}: {self.customers:,} customers, seed={self.seed}, "
            f"levels 0 to {self.counts.size - 1}, {self.pi_reliable.sum()} reliable>"
        )


def why_unreliable(queue: Queue, customers: int) -> str | None:
    needed = needed_customers(queue)
    if needed == math.inf:
        return (
            "The service time has infinite variance, so the queue remembers rare long services for a very long time. "
            "The intervals are too narrow, however long the run."
        )
    if customers >= needed:
        return None
    return (
        f"This run is too short for its load, so its intervals cannot be trusted. "
        f"It needs about {round_up(needed):,.0f} customers, and has {customers:,}."
    )
