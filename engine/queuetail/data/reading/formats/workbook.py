"""From a workbook (xlsx, xls or ods) to cells. Formulas give the values that were saved with them."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from queuetail.compiled import Floats
from queuetail.data.reading import source
from queuetail.data.reading.cells import kind
from queuetail.data.reading.cells.column import Texts, texts
from queuetail.data.reading.formats import typed
from queuetail.data.reading.grid import Grid, check_extent, letter_index
from queuetail.data.reading.options import Ambiguous, Options
from queuetail.data.reading.words import plain
from queuetail.errors import QueueError, quote

_GLANCE = 60
_NUMERIC = frozenset({float, int})
_DAY_ZERO = datetime(1899, 12, 31)


def is_workbook(data: bytes) -> bool:
    return source.is_zip(data) or data.startswith(b"\xd0\xcf\x11\xe0")


def read(data: bytes, options: Options, notes: list[str]) -> Grid:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(_checked(data) if source.is_zip(data) else data)) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            names = [sheet.name for sheet in sheets]
            if options.sheet:
                sheet = book.get_sheet_by_name(_named(options.sheet, names))
            else:
                visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
                sheet = _only_table([book.get_sheet_by_name(name) for name in visible or names], options)
                if len(names) > 1:
                    notes.append(
                        f"Of the {len(names)} sheets, {quote(sheet.name)} was read: no other has such a table."
                    )
            if sheet.end is None:
                raise QueueError(f"The sheet {quote(sheet.name)} is empty. Choose another sheet, or another file.")
            check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
            columns = [_column(cells) for cells in _cells(sheet, *sheet.end)]
    except BaseException as error:  # a panic in the Rust reader is no Exception
        if not isinstance(error, CalamineError | OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise QueueError(
            "The file cannot be read as a workbook: it is of another kind, damaged, or locked by a password. "
            "Save the log as xlsx or CSV."
        ) from None
    return Grid([text for text, _ in columns], [numbers for _, numbers in columns], "", sheet.name, tuple(names))


def _checked(data: bytes) -> bytes:
    """The archive again, unpacked within the limit. The reader fills the rectangle up to a sheet's last cell, so one
    stray cell far away is refused before it can exhaust the memory."""
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name, content in source.members(data).items():
            if name.lower().endswith("workbook.bin"):
                raise QueueError("Binary workbooks (xlsb) are not read. Save the log as xlsx or CSV.")
            if b"sheetData" in content:
                _check_reach(content)
            archive.writestr(name, content)
    return stored.getvalue()


def _check_reach(sheet: bytes) -> None:
    far = re.findall(rb"""r=["']([A-Za-z]{2,9}|[A-Za-z](?=\d{8}))\d+["'][^>]*(?<!/)>""", sheet)
    if far:
        rows = max(map(int, set(re.findall(rb"""r=["'][A-Za-z]+(\d{1,20})\d*["'][^>]*(?<!/)>""", sheet))))
        check_extent(rows, max(letter_index(letters.decode()) for letters in set(far)) + 1)


def _named(wanted: str, names: list[str]) -> str:
    for same in (str, plain):
        if found := [name for name in names if same(name) == same(wanted)]:
            return found[0]
    if re.fullmatch(r"[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise Ambiguous(f"There is no sheet {quote(wanted)}.", "sheet", dict.fromkeys(names, ""))


def _only_table(sheets: list[CalamineSheet], options: Options) -> CalamineSheet:
    if not sheets:
        raise QueueError("The workbook has no sheet with cells. Choose another file.")
    if len(sheets) == 1:
        return sheets[0]
    tops = {sheet.name: [[_text(cell) for cell in row] for row in sheet.to_python(nrows=_GLANCE)] for sheet in sheets}
    tables = [
        sheet
        for sheet in sheets
        if sum(any(kind(cell) not in ("blank", "text") for cell in row) for row in tops[sheet.name]) > 1
    ]
    wanted = {plain(name) for name in options.columns}
    named = [sheet for sheet in tables if wanted <= {plain(cell) for row in tops[sheet.name] for cell in row}]
    choices = named or tables or sheets[:1]
    if len(choices) > 1:
        names = dict.fromkeys((sheet.name for sheet in choices), "")
        raise Ambiguous(f"{len(choices)} sheets hold a table. Which is the log?", "sheet", names)
    return choices[0]


def _cells(sheet: CalamineSheet, last_row: int, last_column: int) -> list[list[object]]:
    """By column, from A1. A million rows are not kept as lists: the garbage collector would take seconds over them."""
    flat: list[object] = list(chain.from_iterable(sheet.iter_rows()))
    above = [""] * (last_row + 1 - len(flat) // sheet.width)
    empty: list[object] = [""] * (last_row + 1)
    return [empty] * (last_column + 1 - sheet.width) + [[*above, *flat[i :: sheet.width]] for i in range(sheet.width)]


def _column(cells: Sequence[object]) -> tuple[Texts, Floats]:
    numbers = np.array([cell if type(cell) in _NUMERIC else np.nan for cell in cells], dtype=float)
    others = texts(["" if type(cell) in _NUMERIC else _text(cell) for cell in cells])
    return typed.written(numbers, others), numbers


def _text(cell: object) -> str:
    if isinstance(cell, date) and cell.year <= _DAY_ZERO.year + 1:  # a time of 24 hours or more
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    if isinstance(cell, timedelta):
        seconds, milliseconds = divmod(round(abs(cell).total_seconds() * 1e3), 1_000)
        clock = f"{seconds // 3_600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return "-" * (cell < timedelta()) + clock + (f".{milliseconds:03}" if milliseconds else "")
    return str(cell).strip()
