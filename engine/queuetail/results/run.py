"""What `simulate` returns for any model with a line."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from queuetail import limits
from queuetail.compiled import Bools, Floats, Ints
from queuetail.errors import QueueError
from queuetail.framed import FramedByLevel
from queuetail.models import Line_co, check_max_j
from queuetail.results.estimate import NEVER, Estimate, Estimates
from queuetail.results.queries import simulated
from queuetail.results.time_sample import Timed
from queuetail.times import check_levels

Progress = Callable[[float], object] | None
HIGHEST_LEVEL = limits.MAX_J + 1  # that a run tallies by itself
MOST_CUSTOMERS = 10**9  # at which `until` gives up, unless told otherwise

_Array = TypeVar("_Array")


@dataclass(frozen=True)
class _Part(Generic[_Array]):
    """An attribute that is one array of the `Estimates` in a field, or its logarithm."""

    field: str
    index: int
    log10: bool = False

    def __get__(self, run: object, owner: type) -> _Array:
        if run is None:
            return self  # type: ignore[return-value]
        part: Any = getattr(run, self.field)[self.index]
        with np.errstate(divide="ignore"):
            part = np.log10(part) if self.log10 else part
        return part  # type: ignore[no-any-return]


def parts(field: str) -> tuple[_Part[Floats], _Part[Floats], _Part[Floats], _Part[Bools]]:
    """The attributes `x`, `x_low`, `x_high` and `x_reliable`."""
    return _Part(field, 0), _Part(field, 1), _Part(field, 2), _Part(field, 3)


def _log10_parts(field: str) -> tuple[_Part[Floats], _Part[Floats], _Part[Floats]]:
    return _Part(field, 0, log10=True), _Part(field, 1, log10=True), _Part(field, 2, log10=True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Timed, FramedByLevel, Generic[Line_co]):
    """A simulation, with 95% intervals. Each name is that of the solution's attribute that it estimates.

    Arrays are indexed by j, up to the highest level seen. `…_reliable` is False where an interval cannot be trusted.
    """

    queue: Line_co
    customers: int
    seed: int
    counts: Ints  # admitted customers who found j there, or departures that left j behind: in the long run, the same
    beyond: int  # those for whom `counts` has no room
    unseen_high: float  # a 95% upper bound on π_j for any one level that the run never saw
    warning: str | None  # why some or all of the intervals cannot be trusted
    shortfall: str | None = None  # why `until` stopped short of its goal
    mean_in_system: Estimate
    mean_in_queue: Estimate
    mean_wait: Estimate
    mean_sojourn: Estimate
    utilisation: Estimate
    throughput: Estimate
    p_wait: Estimate
    blocking: Estimate = NEVER
    p_abandon: Estimate = NEVER
    _pi: Estimates
    _arrival_pi: Estimates
    _ratio: Estimates
    _more_than: Estimates

    pi, pi_low, pi_high, pi_reliable = parts("_pi")
    arrival_pi, arrival_pi_low, arrival_pi_high, arrival_pi_reliable = parts("_arrival_pi")
    ratio, ratio_low, ratio_high, ratio_reliable = parts("_ratio")
    log10_pi, log10_pi_low, log10_pi_high = _log10_parts("_pi")
    log10_arrival_pi, log10_arrival_pi_low, log10_arrival_pi_high = _log10_parts("_arrival_pi")
    log10_ratio, log10_ratio_low, log10_ratio_high = _log10_parts("_ratio")

    _COLUMNS: ClassVar[tuple[str, ...]] = ("pi", "ratio", "arrival_pi")

    @simulated(check_levels)
    def p_more_than(self, k: Floats) -> Estimates:
        """The share of the time with more than k in the system. Above the highest level seen it has no interval."""
        last = self._more_than.value.size - 1
        found = self._more_than.take(np.minimum(k, last).astype(np.int64))
        for part, impossible, unknown in zip(found, NEVER, (math.nan, math.nan, math.nan, False), strict=True):
            part[k >= (self.queue.highest_level or math.inf)] = impossible
            part[(k > last) & (self.beyond > 0)] = unknown
        return found

    @abstractmethod
    def extend(self, customers: int, workers: int | None = None, *, progress: Progress = None) -> Self:
        """A new run with so many more customers. This one stays as it is.

        M/G/s goes on from where it stopped, and keeps every count. Any other model is simulated again at full length.
        """

    @abstractmethod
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

    def batches(self) -> Ints:
        """The counts of each batch: a row for each, and a column for each level and for `beyond`."""
        raise QueueError("Only a run of the plain M/G/s queue keeps its batches. Compare the intervals instead.")

    def estimates(self) -> dict[str, Estimate]:
        """Each number that has an interval, under its name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Estimate)}

    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays, under their names."""
        columns: dict[str, NDArray[Any]] = {"counts": self.counts}
        for name in self._COLUMNS:
            columns |= getattr(self, f"_{name}").flat(name)
        return columns

    def columns_to(self, max_j: int) -> dict[str, NDArray[Any]]:
        """`columns`, cut or lengthened to j = `max_j`. A level above the highest seen has only its upper bound."""
        size = min(check_max_j(max_j), self.queue.highest_level or limits.MAX_J) + 1
        unseen = {"pi": 0, "pi_low": 0, "pi_high": self.unseen_high}
        fitted = {}
        for name, column in self.columns().items():
            fitted[name] = np.full(size, unseen.get(name, np.nan if column.dtype.kind == "f" else 0), column.dtype)
            fitted[name][: column.size] = column[:size]
        return fitted

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        facts: dict[str, object] = {"load": self.queue.load} if hasattr(self.queue, "load") else {}
        for name in ("customers", "seed", "beyond", "unseen_high", "warning", "shortfall"):
            facts[name] = getattr(self, name)
        for name, estimate in self.estimates().items():
            facts |= estimate.flat(name)
        return facts

    def __repr__(self) -> str:
        blocking = "" if self.blocking == NEVER else f", blocking={self.blocking!r}"
        return (
            f"<Run of {self.queue!r}: {self.customers:,} customers, seed={self.seed}, levels 0 to "
            f"{self.counts.size - 1}, {self.pi_reliable.sum()} reliable{blocking}, mean_wait={self.mean_wait!r}>"
        )
