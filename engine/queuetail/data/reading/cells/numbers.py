"""Numbers with a decimal point or a decimal comma, and thousands set off in any usual way."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats
from queuetail.data.reading.cells.column import Column, Texts, matches
from queuetail.data.reading.options import Options, ask


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d{{1,3}})?"


PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_COMPILED = {mark: re.compile(pattern) for mark, pattern in PATTERNS.items()}
_LARGEST = 1e100


@dataclass(frozen=True)
class Context:
    """What the reader of one column may know of the rest, and where it says what it did."""

    options: Options
    notes: list[str]
    decimal: str = ""  # what the file's other numbers show
    separator: str = ""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _COMPILED.values())


def shown_decimal(cells: list[str]) -> str:
    """The decimal mark, if some of these cells can be read with it alone, and none with the other alone."""
    readings = [[mark for mark, pattern in _COMPILED.items() if pattern.fullmatch(cell)] for cell in cells]
    marks = {marks[0] for marks in readings if len(marks) == 1}
    return marks.pop() if len(marks) == 1 else ""


def read_column(column: Column, context: Context) -> Floats:
    """NaN for each cell that is not a number."""
    if column.numbers is None:
        return read(column.cells, context, column.cite)
    typed = np.isfinite(column.numbers)
    return np.where(typed, column.numbers, read(pc.if_else(typed, "", column.cells), context, column.cite))


def read(cells: Texts, context: Context, cite: Callable[[Bools], str]) -> Floats:
    point, comma = matches(cells, PATTERNS["point"]), matches(cells, PATTERNS["comma"])
    mark = context.options.decimal
    if mark:
        point, comma = point & (mark == "point"), comma & (mark == "comma")
    else:
        doubtful = point & comma & matches(cells, ".*[.,].*")
        only_point, only_comma = point & ~comma, comma & ~point
        if only_point.any() and only_comma.any():
            context.note(f"Both decimal marks occur, and each was read as one: {cite(only_point)}, {cite(only_comma)}.")
        if doubtful.any():
            mark = _settle(cells, doubtful, only_point, only_comma, context, cite)
        point, comma = (only_point, comma) if mark == "comma" else (point, only_comma)
    values = np.full(len(cells), np.nan)
    for where, thousands in ((point, ","), (comma, ".")):
        if where.any():
            digits = cells.filter(where)
            if matches(digits, f".*[{thousands} '’].*").any():
                digits = pc.replace_substring_regex(digits, f"[{thousands} '’]", "")
            digits = pc.replace_substring(digits, ",", ".") if thousands == "." else digits
            values[where] = pc.cast(digits, pa.float64()).to_numpy()
    return np.where(np.abs(values) <= _LARGEST, values + 0.0, np.nan)


def _settle(
    cells: Texts, doubtful: Bools, only_point: Bools, only_comma: Bools, context: Context, cite: Callable[[Bools], str]
) -> str:
    """The mark for cells like 1,234, from their neighbours."""
    points, commas = int(only_point.sum()), int(only_comma.sum())
    if points or commas:
        # One stray cell must not turn a column of thousands into fractions, or the reverse.
        if max(points, commas) > 20 * min(points, commas) and max(points, commas) > doubtful.sum() / 500:
            return "point" if points > commas else "comma"
    elif context.decimal:
        context.note(f"{cite(doubtful)} was read with a decimal {context.decimal}, like the file's other numbers.")
        return context.decimal
    if not commas and not matches(cells.filter(doubtful), ".*,.*").any():
        whole = matches(cells, r"[1-9]\d{0,2}").any()  # as 987 would stand beside 1.234, if that were a thousand
        if context.separator == "comma" or (context.separator != "semicolon" and not whole):
            context.note(f"The point in {cite(doubtful)} was read as a decimal point. If not, set decimal to comma.")
            return "point"
    raise ask(f"Does {cite(doubtful)} have a decimal mark, or a thousands separator?", "decimal")
