"""The table in a file: named columns, without the titles above them."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Ints
from queuetail.data.reading import header
from queuetail.data.reading.cells import Kind, compact_dates, kind, numbers
from queuetail.data.reading.cells.column import Column, Texts, flags
from queuetail.data.reading.formats import read_grid
from queuetail.data.reading.grid import Grid, letter, letter_index
from queuetail.data.reading.options import Options
from queuetail.data.reading.source import Source, load
from queuetail.data.reading.words import bare, has_word, plain
from queuetail.errors import QueueError, quote

_TOP_ROWS = 120
_SAMPLE = 120
_MOST_LISTED = 30


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    has_names: bool
    overfull: Bools  # rows with more cells than the table has, which may therefore be in the wrong columns
    separator: str
    sheet: str
    sheets: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def rows(self) -> Ints:
        return self.columns[0].rows

    def take(self, places: Ints) -> "Table":
        return replace(self, columns=[column.take(places) for column in self.columns], overfull=self.overfull[places])

    @property
    def height(self) -> int:
        return len(self.columns[0])

    @cached_property
    def samples(self) -> dict[Column, list[str]]:
        """Some of each column's cells that are not empty, from all over."""
        samples = {}
        for column in self.columns:
            places = np.flatnonzero(~column.blank)
            samples[column] = column.text.take(places[:: 1 + places.size // _SAMPLE]).to_pylist()
        return samples

    @cached_property
    def kinds(self) -> dict[Column, Kind]:
        kinds: dict[Column, Kind] = {}
        for column, cells in self.samples.items():
            kinds[column] = header.usual_kinds([[kind(cell)] for cell in cells] or [["blank"]])[0]
            if kinds[column] == "clock" and has_word(column.name, "date") and ":" not in "".join(cells):
                kinds[column] = "date"  # 07.01.14
            elif kinds[column] == "number" and compact_dates.are_dates(cells, named=has_word(column.name, "date")):
                kinds[column] = "date"
        return kinds

    @property
    def valued(self) -> list[Column]:
        """The columns of numbers or of times."""
        return [column for column, found in self.kinds.items() if found not in ("blank", "text")]

    @cached_property
    def decimal(self) -> str:
        """The decimal mark that the numeric columns show, if they agree on one."""
        numeric = [c for c, found in self.kinds.items() if found == "number" and c.numbers is None]
        return numbers.shown_decimal([cell for column in numeric for cell in self.samples[column]])

    def column(self, wanted: str) -> Column:
        """By its name in any letter case; else by its letter; else by its number from 1."""
        for same in (str, plain, bare, lambda name: bare(name).replace(" ", "")):
            found = [column for column in self.columns if same(column.name) == same(wanted) != ""]
            if len(found) > 1:
                letters = " and ".join(column.letter for column in found[:_MOST_LISTED])
                raise QueueError(f"Columns {letters} are all named {quote(wanted)}. Choose one by its letter.")
            if found:
                return found[0]
        index = letter_index(wanted) if re.fullmatch("[A-Za-z]{1,3}", wanted) else -1
        index = int(wanted) - 1 if re.fullmatch("[0-9]{1,4}", wanted) else index
        if 0 <= index < len(self.columns):
            return self.columns[index]
        unitless = [column for column in self.columns if bare(re.sub(r"[(\[（].*", "", column.name)) == bare(wanted)]
        if len(unitless) == 1 and bare(wanted):  # Dauer, for Dauer (min)
            return unitless[0]
        close = difflib.get_close_matches(wanted, [column.name[:200] for column in self.columns], n=1)
        hint = f" Did you mean {quote(close[0])}?" if close else ""
        hint += "" if self.has_names else " No header was found; the option header gives its row."
        raise QueueError(f"There is no column {quote(wanted)}.{hint} The columns are {self.listing()}.")

    def handle(self, column: Column) -> str:
        """What chooses this column: its name where that is its own, and otherwise its letter or its number."""
        for wanted in (column.name, column.letter):
            try:
                if wanted and self.column(wanted) is column:
                    return wanted
            except QueueError:
                continue
        return str(self.columns.index(column) + 1)

    def listing(self) -> str:
        used = [column for column in self.columns if column.name or self.samples[column]]
        names = [f"{c.letter} {quote(c.name)}" if c.name else c.letter for c in used[:_MOST_LISTED]]
        return ", ".join(names) + (", …" if len(used) > _MOST_LISTED else "")


def read_table(source: Source, options: Options) -> Table:
    notes: list[str] = []
    grid = read_grid(load(source), options, notes)
    return _from_grid(replace(grid, columns=[_unwrapped(cells) for cells in grid.columns]), options, notes)


def _unwrapped(cells: Texts) -> Texts:
    """Exports write `="00:01:05"` to keep a spreadsheet from changing the text."""
    if not flags(pc.starts_with(cells, '="')).any():
        return cells
    return pc.replace_substring_regex(cells, '^="([^"]*)"$', r"\1")


def _from_grid(grid: Grid, options: Options, notes: list[str]) -> Table:
    used = np.zeros(grid.height, dtype=bool)
    for cells in grid.columns:
        used |= flags(pc.not_equal(cells, ""))
    places = np.flatnonzero(used)
    if not places.size:
        raise QueueError("The file has no cell with anything in it. Export it again, or paste the times.")
    end = int(places[-1]) + 1 - (grid.columns[0][int(places[-1])].as_py() == "```")
    names, hints, body, width = grid.names, [""] * len(grid.columns), 0, grid.width
    if names is None:
        names, hints, body, width = _top(grid, int(places[0]), end, options, notes)
    overfull = np.zeros(grid.height, dtype=bool)
    overfull[[place for place, count in grid.ragged.items() if count > width]] = True
    rows, typed = np.arange(body + 1, end + 1), grid.numbers or [None] * len(grid.columns)
    columns = [
        Column(" ".join(name.split()), letter(i), cells[body:end], rows, None if own is None else own[body:end], hint)
        for i, (name, cells, own, hint) in enumerate(zip(names, grid.columns, typed, hints, strict=True))
    ]
    return Table(columns, any(names), overfull[body:end], grid.separator, grid.sheet, grid.sheets, tuple(notes))


def _top(grid: Grid, first: int, end: int, options: Options, notes: list[str]) -> tuple[list[str], list[str], int, int]:
    """The columns' names and units, the place of the first row of values, and the most cells that a row may have."""
    given = int(options.header) if options.header else None
    if given and given > end:
        raise QueueError(
            f"The header cannot be in row {given:,}: the last row is {end:,}. Give its row, or 0 for none."
        )
    skip = given - 1 if given else first
    rows = grid.rows(skip, skip + _TOP_ROWS)
    top = header.find(rows, options.columns, given and 1)
    body = skip + top.body
    if body >= end:
        raise QueueError("The file has a header and no rows below it. Export it again with its data.")
    names, hints = ([""] * len(grid.columns) if place is None else rows[place] for place in (top.header, top.units))
    header_row = 0 if top.header is None else skip + top.header + 1
    if top.header and any(map(any, rows[: top.header])):
        notes.append(f"The header is in row {header_row:,}; the rows above it were left out.")
    elif len(names) == 1 and re.search(r"\b\d", names[0]):
        notes.append(
            f"Row {header_row:,}, {quote(names[0])}, was taken for the header. If it is none, set header to 0."
        )
    return names, hints, body, _header_width(grid, header_row, body)


def _header_width(grid: Grid, header_row: int, body: int) -> int:
    width = grid.ragged.get(header_row - 1, grid.width)
    beyond = grid.columns[width : grid.width]
    if width > 1 and any(flags(pc.not_equal(cells[body:], "")).mean() > 0.5 for cells in beyond):
        raise QueueError(
            f"The header in row {header_row:,} has {width} cells and most rows have {grid.width}, so the names may not "
            "stand over their columns. Decimal commas without quotes do that. Save the file with semicolons, or set "
            "header to 0 and choose columns by letter."
        )
    return max(width, grid.width)
