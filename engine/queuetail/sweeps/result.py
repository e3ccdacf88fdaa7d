"""What `sweep` returns."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from queuetail.sweeps.rows import Row, kind_of, read_cell

if TYPE_CHECKING:
    import pandas as pd

_DTYPES = {int: "Int64", bool: "boolean", str: "string", float: "float64"}


@dataclass(frozen=True, repr=False)
class Sweep:
    """A row for each finished point, in the grid's order, exactly as a sweep file holds it."""

    names: tuple[str, ...]
    _cells: tuple[tuple[str, ...], ...]
    resumed: int  # the rows that were read from the file, not computed

    @classmethod
    def from_rows(cls, names: Sequence[str], rows: Iterable[Row], resumed: int) -> "Sweep":
        ordered = sorted(rows, key=lambda row: int(row["point"]))
        return cls(tuple(names), tuple(tuple(row[name] for name in names) for row in ordered), resumed)

    def __len__(self) -> int:
        return len(self._cells)

    def columns(self) -> dict[str, NDArray[Any]]:
        """What is missing is NaN in a column of real numbers, and None in one of counts or truths."""
        columns = {}
        for place, name in enumerate(self.names):
            kind = kind_of(name)
            values = [read_cell(kind, cells[place]) for cells in self._cells]
            columns[name] = np.array(values, float if kind is float else object)
        return columns

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point."""
        import pandas as pd  # half a second, which only this needs

        columns, dtypes = self.columns(), {name: _DTYPES[kind_of(name)] for name in self.names}
        if max(columns["seed"], default=0) >= 2**63:
            dtypes["seed"] = "object"
        return pd.DataFrame({name: pd.Series(column, dtype=dtypes[name]) for name, column in columns.items()})

    def to_csv(self) -> str:
        """The text of a sweep file."""
        return csv_lines([self.names, *self._cells])

    def tally(self) -> str:
        """`12 points: 10 ok, 2 unstable`."""
        place = self.names.index("status")
        statuses = sorted(Counter(cells[place] for cells in self._cells).items())
        counts = ", ".join(f"{count:,} {status}" for status, count in statuses)
        return f"{len(self):,} point{'' if len(self) == 1 else 's'}{': ' if counts else ''}{counts}"

    def __repr__(self) -> str:
        return f"<Sweep of {self.tally()}>"


def csv_lines(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
