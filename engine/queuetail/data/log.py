"""What `read_log` returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from queuetail import tables
from queuetail.compiled import Floats, Ints
from queuetail.data.arrivals import Arrivals

if TYPE_CHECKING:
    import pandas as pd

REASONS = ("totals", "blank", "unreadable", "negative")

_MOST_LISTED = 12


class Skipped(NamedTuple):
    row: int  # as a spreadsheet numbers it
    reason: str
    text: str


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """Service times in the order of the file, and all that was decided or left out on the way."""

    durations: Floats
    unit: str  # a symbol of `units`, or "" where the file does not tell
    rows: Ints
    arrivals: Arrivals | None
    chosen: dict[str, str]  # the column in each role
    sheet: str
    notes: tuple[str, ...]
    _skipped: tuple[Ints, Ints, list[Any]]  # rows, places in REASONS, and the cells of each chosen column
    _order: Ints | None = None

    @property
    def n(self) -> int:
        return self.durations.size

    @property
    def mean(self) -> float:
        return float(self.durations.mean())

    @property
    def scv(self) -> float:
        """The population variance ÷ mean²."""
        return float((self.durations / self.mean).var()) if self.mean else math.nan

    @property
    def arrival_rate(self) -> float | None:
        """Per `unit`, while open."""
        return None if self.arrivals is None else self.arrivals.rate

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
        return {name: getattr(self, name) for name in names} | {"unit": self.unit or None}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each service time, with its row in the file."""
        import pandas as pd

        return pd.DataFrame({"row": self.rows, "duration": self.durations})

    def __repr__(self) -> str:
        rate = "" if self.arrival_rate is None else f", arrival_rate={self.arrival_rate:.6g}"
        mean = f"{self.mean:.6g} {self.unit}".strip()
        return f"<Log of {self.n:,} service times: mean={mean}, scv={self.scv:.6g}{rate}, skipped={self.skipped:,}>"


def list_rows(rows: Ints) -> str:
    """`row 7`, `rows 7 and 12`, or the first few and how many more."""
    words = [str(row) for row in rows[:_MOST_LISTED].tolist()]
    if rows.size > _MOST_LISTED:
        words.append(f"{rows.size - _MOST_LISTED:,} more")
    return f"row {words[0]}" if rows.size == 1 else f"rows {', '.join(words[:-1])} and {words[-1]}"
