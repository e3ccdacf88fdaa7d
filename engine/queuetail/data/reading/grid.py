"""A sheet or a text file as a rectangle of cells, before anything is known of what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from queuetail.compiled import Floats
from queuetail.data.reading.cells.column import Texts
from queuetail.errors import QueueError

MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
MAX_ROWS = 20_000_000
MAX_NESTING = 32


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Texts]
    numbers: Sequence[Floats | None] | None = None  # the cells that the file itself calls numbers
    separator: str = ""
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    width: int = 0  # the cells that most rows of a text file have
    ragged: dict[int, int] = field(default_factory=dict)  # the cells of each row that has another number
    names: list[str] | None = None  # of the columns, in a format that has them apart from its rows

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        return [list(row) for row in zip(*(column[start:stop].to_pylist() for column in self.columns), strict=True)]


def check_extent(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise QueueError(
            f"The table spans {rows:,} rows and {columns:,} columns, and the limits are {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Copy the columns with times to a file of their own."
        )


def too_nested() -> QueueError:
    return QueueError(f"The file's fields are nested more than {MAX_NESTING} deep, the limit. Export a flatter table.")


def letter(index: int) -> str:
    """A, B, …, Z, AA, … from 0."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def letter_index(letters: str) -> int:
    return sum(26**place * (ord(c) - ord("A") + 1) for place, c in enumerate(reversed(letters.upper()))) - 1
