"""What `simulate` returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats, Ints
from queuetail.models import Queue
from queuetail.simulation import intervals
from queuetail.simulation.streams import BATCHES, HIGHEST_LEVEL, memory
from queuetail.tables import with_levels

if TYPE_CHECKING:
    import pandas as pd

_MEMORIES_A_BATCH = 5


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
        warning = _warning(queue, customers)
        if warning:
            pi.reliable[:] = ratio.reliable[:] = False
        return cls(queue, customers, seed, table[:, :-1].sum(axis=0), beyond, *pi, *ratio, warning)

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
            name: getattr(self, name) for name in ("customers", "seed", "beyond", "warning")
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


def _warning(queue: Queue, customers: int) -> str | None:
    needed = BATCHES * _MEMORIES_A_BATCH * memory(queue)
    if needed == math.inf:
        return (
            "The service time has infinite variance, so the queue remembers rare long services for a very long time. "
            "The intervals are too narrow, however long the run."
        )
    if customers >= needed:
        return None
    unit = 10 ** (math.floor(math.log10(needed)) - 1)
    return (
        f"This run is too short for its load, so its intervals cannot be trusted. "
        f"It needs about {math.ceil(needed / unit) * unit:,} customers, and has {customers:,}."
    )
