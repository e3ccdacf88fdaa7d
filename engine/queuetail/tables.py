"""Tables as named columns indexed by j, and their CSV and xlsx."""

import csv
import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import numerals

Columns = Mapping[str, NDArray[Any]]

_WIDEST_LOG10 = 307
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def simulated(columns: Columns, size: int, only: tuple[str, ...] = ("",)) -> Columns:
    """A run's columns whose names start with one of `only`, renamed and cut or lengthened to stand beside a solution's.

    Levels above the highest seen have a count of 0, and no estimate.
    """
    out = {}
    for name, column in columns.items():
        if name.startswith(only):
            fitted = out[f"simulated_{name}"] = np.full(size, np.nan if column.dtype.kind == "f" else 0, column.dtype)
            fitted[: column.size] = column[:size]
    return out


def with_levels(columns: Columns) -> Columns:
    return {"j": np.arange(len(next(iter(columns.values())))), **columns}


def log10_name(name: str) -> str:
    """The column that holds the logarithm of this one, if the table has it."""
    return name.replace("simulated_", "simulated_log10_", 1) if name.startswith("simulated_") else f"log10_{name}"


def to_csv(columns: Columns) -> str:
    """Every number at full precision, and an empty cell for NaN. Text that a spreadsheet would run gets a `'`.

    Where `x` is out of a double's range and the table has `log10_x`, the cell is written from that: `1.1e-703`, not 0.
    """
    cells = {name: [_cell(value) for value in column.tolist()] for name, column in columns.items()}
    for name in cells:
        if (logs := columns.get(log10_name(name))) is not None:
            for j in np.flatnonzero(np.isfinite(logs) & (np.abs(logs) > _WIDEST_LOG10)):
                cells[name][j] = numerals.from_log10(float(logs[j]), digits=13)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, cells))
    writer.writerows(zip(*cells.values(), strict=True))
    return text.getvalue()


def to_xlsx(**sheets: Columns) -> bytes:
    """A workbook with a sheet for each table. Text is stored as text, and never as a formula."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, columns in sheets.items():
        sheet = book.create_sheet(title)
        for across, (name, column) in enumerate(columns.items(), 1):
            for down, value in enumerate((name, *column.tolist()), 1):
                cell = sheet.cell(
                    down, across, None if isinstance(value, float) and not math.isfinite(value) else value
                )
                cell.data_type = "s" if isinstance(value, str) else cell.data_type
            sheet.column_dimensions[cell.column_letter].width = max(len(name) + 2, 10)
        sheet.freeze_panes = "B2"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _cell(value: float | str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r") else value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if math.isnan(value) else repr(value)
