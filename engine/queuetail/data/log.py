"""What `read_log` returns."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from queuetail import tables
from queuetail.compiled import Floats, Ints
from queuetail.data.arrivals import Arrivals
from queuetail.data.customers import Customers, SlotReport
from queuetail.data.waits import Waits
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.tables import Columns

REASONS = ("totals", "blank", "unreadable", "negative", "outlier")
OF_WAITS = ("observed_mean_wait", "observed_p_abandon", "patience", "mean_patience")

_MOST_LISTED = 12
_MOST_REPEATED = 2_000_000


class Tally(NamedTuple):
    """What `durations` alone would not tell, where a row stands for several customers or has no service time."""

    n: int
    mean: float = math.nan
    scv: float = math.nan
    only_means: bool = False

    @classmethod
    def of(cls, values: Floats, counts: Floats) -> tuple["Tally", Ints]:
        """And how often to repeat each value: as its count says, or in proportion for shares and for millions."""
        total, mean = float(counts.sum()), float(np.average(values, weights=counts))
        scv = float(np.average((values / mean - 1) ** 2, weights=counts)) if mean else math.nan
        size = min(max(total, 1_000) if (counts % 1).any() else total, _MOST_REPEATED)
        repeats = np.diff(np.round(np.cumsum(counts) * (size / total)), prepend=0).astype(np.int64)
        return cls(max(round(total), 1), mean, scv), repeats


class Skipped(NamedTuple):
    row: int  # as a spreadsheet numbers it
    reason: str
    text: str


@dataclass(frozen=True, eq=False, repr=False)
class Log(Framed):
    """Service times in the order of the file, and all that was decided or left out on the way."""

    durations: Floats
    unit: str  # a symbol of `units`, or "" where the file does not tell
    rows: Ints
    arrivals: Arrivals | None
    chosen: dict[str, str]  # the column in each role
    sheet: str
    notes: tuple[str, ...]
    _skipped: tuple[Ints, Ints, list[Any]]  # rows, places in REASONS, and the cells of each chosen column
    _shown: tuple[Ints, Floats, dict[str, Any]]  # the first rows that were kept, their times, and their cells by role
    outliers: Ints  # rows that give most of the variance, whether they were kept or not
    waits: Waits | None = None
    customers: Customers | None = None  # where each row is one, with its arrival
    report: SlotReport | None = None  # where each row is a slot
    _order: Ints | None = None
    _tally: Tally | None = None

    @property
    def only_means(self) -> bool:
        """Whether `durations` are the means of slots, which do not show how single services vary."""
        return self._tally is not None and self._tally.only_means

    @property
    def n(self) -> int:
        """The customers who were served; in a log without services, those who came."""
        return self._tally.n if self._tally else self.durations.size

    @property
    def mean(self) -> float:
        return self._tally.mean if self._tally else float(self.durations.mean())

    @property
    def scv(self) -> float:
        """The population variance ÷ mean². Of `only_means` it is NaN, unless the user chose one."""
        if self._tally:
            return self._tally.scv
        return float((self.durations / self.mean).var()) if self.mean else math.nan

    @property
    def arrival_rate(self) -> float | None:
        """Per `unit`, while open."""
        return None if self.arrivals is None else self.arrivals.rate

    @property
    def observed_mean_wait(self) -> float | None:
        """Over all who came."""
        return self.waits.mean if self.waits else None

    @property
    def observed_p_abandon(self) -> float | None:
        return self.waits.p_abandon if self.waits else None

    @property
    def patience(self) -> Law | None:
        return self.waits.patience.law if self.waits and self.waits.patience else None

    @property
    def mean_patience(self) -> float | None:
        return self.patience.mean if self.patience else None

    @property
    def in_time_order(self) -> Floats:
        """The durations by their start or arrival, where the file has dates for those."""
        return self.durations if self._order is None else self.durations[self._order]

    @property
    def skipped(self) -> int:
        return self._skipped[0].size

    @property
    def skipped_rows(self) -> list[Skipped]:
        return [Skipped(*row) for row in zip(*(part.tolist() for part in self.skipped_columns().values()), strict=True)]

    def skipped_columns(self, most: int | None = None) -> tables.Columns:
        rows, reasons, cells = self._skipped[0][:most], self._skipped[1][:most], [c[:most] for c in self._skipped[2]]
        text = [" → ".join(row) if any(row) else "" for row in zip(*(part.to_pylist() for part in cells), strict=True)]
        return {"row": rows, "reason": np.array(REASONS)[reasons], "text": np.array(text, dtype=object)}

    def describe_skipped(self) -> list[str]:
        """A line for each reason: `2 blank: rows 7 and 12`."""
        rows, reasons, _ = self._skipped
        found = {reason: rows[reasons == code] for code, reason in enumerate(REASONS)}
        return [f"{some.size:,} {reason}: {list_rows(some)}" for reason, some in found.items() if some.size]

    def summary(self) -> dict[str, object]:
        names = ("n", "mean", "scv", "unit", "skipped", "arrival_rate")
        facts = {name: getattr(self, name) for name in (*names, *OF_WAITS)}
        return facts | {"unit": self.unit or None, "patience": self.patience and str(self.patience)}

    def first_rows(self) -> tuple[Ints, Floats, dict[str, list[str]]]:
        """The first rows that were read: their numbers, their service times, and their cells by role."""
        rows, values, cells = self._shown
        return rows, values, {role: own.to_pylist() for role, own in cells.items()}

    def columns(self) -> Columns:
        """One row for each service time, with its row in the file."""
        return {"row": self.rows, "duration": self.durations}

    def __repr__(self) -> str:
        rate = "" if self.arrival_rate is None else f", arrival_rate={self.arrival_rate:.6g}"
        if not self.durations.size:
            return f"<Log of {self.n:,} arrivals{rate}, skipped={self.skipped:,}>"
        mean = f"{self.mean:.6g} {self.unit}".strip()
        return f"<Log of {self.n:,} service times: mean={mean}, scv={self.scv:.6g}{rate}, skipped={self.skipped:,}>"


def list_rows(rows: Ints) -> str:
    """`row 7`, `rows 7 and 12`, or the first few and how many more."""
    words = [str(row) for row in rows[:_MOST_LISTED].tolist()]
    if rows.size > _MOST_LISTED:
        words.append(f"{rows.size - _MOST_LISTED:,} more")
    return f"row {words[0]}" if rows.size == 1 else f"rows {', '.join(words[:-1])} and {words[-1]}"
