"""A square table as users type or paste it, or as an array. The text is parsed, never evaluated.

    0.9 0.1        [[0.9, 0.1],       dry: * 1/10       dry -> wet 0.1
    0.5 0.5         [0.5, 0.5]]       wet: 1/2 *        wet -> dry 1/2

Names may head the columns, the rows or both. A `*` on the diagonal is read as NaN, for the caller to fill in.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from queuetail import grids, limits, numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError, quote

MOST_ROWS = 2_000
_LONGEST_NAME = 60
_OPENING = re.compile(r"(?:\w+\s*=\s*)?(?:(?:np\.|numpy\.)?(?:array|matrix)(?=\())?(?=[\[({])")
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_BETWEEN_ROWS = " \t\r\n,;[](){}"
_ARROW = re.compile(r"(.+?)\s*(?:->|→)\s*(.+?)[\s:=,]+([^\s:=,]+)")
_NUMBER_START = re.compile(r"[-+−]?\.?\d[\d.,/eE+−_-]*$|\*$")


class Table(NamedTuple):
    values: Floats
    names: tuple[str, ...] | None


def read(value: object, noun: str, most: int) -> Table:
    """A table with a row and a column for each of at most `most` states or stations, which `noun` says."""
    names: Sequence[object] | None = None
    shape = getattr(value, "shape", ())
    if len(shape) == 2 and max(shape) > most:  # before a sparse matrix is written out
        _check_size(max(shape), noun, most)
    if isinstance(value, str):
        text = _tidy(value)
        if "->" in text or "→" in text:
            return _arrows(text, noun, most)
        rows, names = _named(_rows(text), noun)
    elif hasattr(value, "columns") and hasattr(value, "to_numpy"):  # a DataFrame
        rows, names = list(value.to_numpy()), list(value.columns)
    else:
        rows = _listed(value.toarray() if hasattr(value, "toarray") else value, "The table")
        rows = [row if isinstance(row, np.ndarray) and row.ndim == 1 else _listed(row, "Each row") for row in rows]
    _check_size(len(rows), noun, most)
    values = np.empty((len(rows), len(rows)))
    for i, row in enumerate(rows):
        values[i] = _numbers(row, i, len(rows), noun)
    return Table(values, None if names is None else check_names(names, len(rows), noun))


def check_names(names: object, count: int, noun: str) -> tuple[str, ...]:
    """From a list, or from text with commas between the names."""
    given = names.split(",") if isinstance(names, str) else _listed(names, f"The names of the {noun}s")
    checked = tuple(" ".join(str(name).split()) for name in given)
    if len(checked) != count:
        raise QueueError(f"There are {len(checked):,} names for {count:,} {noun}s. Give one for each, or none.")
    for name, uses in Counter(checked).items():
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise QueueError(f"A {noun}'s name must be 1 to {_LONGEST_NAME} plain characters, and is {quote(name)}.")
        if uses > 1:
            raise QueueError(f"The name {quote(name)} is given to {uses} {noun}s. Give each a name of its own.")
    return checked


def find(names: tuple[str, ...], value: object, noun: str) -> int:
    """The place of a name. Where no name is a number, a whole number counts places from 0."""
    if (name := " ".join(str(value).split())) in names:
        return names.index(name)
    if isinstance(value, int | np.integer) and 0 <= value < len(names) and not any(map(str.isdigit, names)):
        return int(value)
    raise QueueError(f"There is no {noun} {quote(name)}. Choose from {listing(names)}.")


def one_or_more(value: object) -> list[object]:
    """The items of a list, or a lone name or number in one."""
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", None) != 0:
        return grids.at_most("The entries of a list", value, limits.MAX_J)
    return [value]


def listing(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more


def _check_size(count: int, noun: str, most: int) -> None:
    if not 0 < count <= most:
        raise QueueError(f"The table has {count:,} {noun}s, and must have from 1 to {most:,}, with a row for each.")


def _listed(value: object, what: str) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = np.asarray(value) if value.ndim else value.item()
    if isinstance(value, str | bytes | dict | set) or not isinstance(value, Iterable):
        raise QueueError(f"{what} must be a list, and is {quote(value)}. A table looks like [[0.9, 0.1], [0.5, 0.5]].")
    return grids.at_most(what, value, 2 * MOST_ROWS)


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff")
    return re.sub(r"(?<=\d) */ *(?=\d)", "/", text) if " /" in text or "/ " in text else text


def _rows(text: str) -> list[list[str]]:
    lines = [line for line in text.splitlines() if line.strip()]
    if lines and all(":" in line and "\t" not in line.partition(":")[0] for line in lines):
        parts = (line.rpartition(":") for line in lines)
        return [[f"{name}:", *_cells(cells.strip(_BETWEEN_ROWS))] for name, _, cells in parts]
    if opening := _OPENING.match(text.strip()):
        pieces = _INNERMOST.split(text.strip()[opening.end() :])
        if not any(piece.strip(_BETWEEN_ROWS) for piece in pieces[::2]):
            if len(pieces) > 3:  # brackets around each row, which may then run over several lines
                return [_cells(" ".join(row.split())) for row in pieces[1::2]]
            lines = [line.strip() for piece in pieces[1:2] for line in piece.splitlines()]
    lines = [line.rstrip(" ;") for line in lines]
    if len(lines) == 1:
        lines = lines[0].split(";")
    return [_cells(line) for line in lines if line.strip()]


def _cells(line: str) -> list[str]:
    """Between tabs or semicolons a name may hold spaces, a cell may be empty, and a comma is a decimal point."""
    for mark in "\t;":
        if mark in line and f",{mark}" not in line:
            if not any(other in line for other in ' ",'):
                return line.split(mark)
            cells = [cell.strip(' "') for cell in line.split(mark)]
            return [cell.replace(",", ".") if "," in cell and _NUMBER_START.match(cell) else cell for cell in cells]
    return [cell.strip(' \t"') for cell in line.rstrip(" ,").split(",")] if "," in line else line.split()


def _named(rows: list[list[str]], noun: str) -> tuple[list[Any], list[str] | None]:
    """Take the names off the top and the left."""

    def is_name(cell: str) -> bool:
        return bool(cell) and not _NUMBER_START.match(cell) and cell.lower() not in ("nan", "inf", "-inf")

    top = left = None
    rows = [row for row in rows if row]
    if len(rows) > 1:
        first, count = rows[0], len(rows) - 1
        worded = len(first) > 1 and all(map(is_name, first[1:])) and not first[0].endswith(":")
        numbered = first[-count:] in ([str(k + base) for k in range(count)] for base in (0, 1))
        if worded or (numbered and count > 1 and len(first) - (not first[0]) == count):
            top, rows = first[1:] if len(first) == count + 1 else first, rows[1:]
    if rows and all(is_name(row[0]) or (top and len(row) == len(top) + 1) for row in rows):
        left, rows = [row[0].removesuffix(":").strip() for row in rows], [row[1:] for row in rows]
    if top and left and top != left:
        raise QueueError(
            f"The columns are named {listing(top)}, and the rows {listing(left)}. "
            f"Give the {noun}s the same names, in the same order, in both."
        )
    return rows, top or left


def _numbers(row: Any, i: int, count: int, noun: str) -> Floats:
    if len(row) != count:
        raise QueueError(
            f"Row {i + 1:,} has {len(row):,} {'entry' if len(row) == 1 else 'entries'}, and the table has {count:,} "
            f"{'row' if count == 1 else 'rows'}. It must be square, with a row and a column for each {noun}."
        )
    kinds = {row.dtype.type} if isinstance(row, np.ndarray) else set(map(type, row))
    if kinds <= {str, int, float, np.float64, np.float32, np.int64}:
        try:
            if np.isfinite(values := np.array(row, float)).all():
                return values
        except (ValueError, OverflowError):
            pass  # fractions, or a fault that the slow way names
    known: dict[str, float] = {"": 0.0}

    def number(j: int, cell: object) -> float:
        if isinstance(cell, str) and cell in known:
            return known[cell]
        if i == j and isinstance(cell, str) and cell == "*":
            return np.nan
        value = numerals.real(f"The entry in row {i + 1:,}, column {j + 1:,},", cell)
        return known.setdefault(cell, value) if isinstance(cell, str) else value

    return np.array([number(j, cell) for j, cell in enumerate(row)])


def _arrows(text: str, noun: str, most: int) -> Table:
    """One move on each line. A diagonal entry that is not given is a `*`."""
    moves: dict[tuple[str, str], float] = {}
    for line in filter(None, (" ".join(line.split()) for line in re.split(r"[\n;]", text))):
        if len(line) > 4 * _LONGEST_NAME or not (match := _ARROW.fullmatch(line)):
            raise QueueError(f"The line {quote(line)} is not a move. Write each as: from -> to 0.5")
        if (match[1], match[2]) in moves:
            raise QueueError(f"The move from {quote(match[1])} to {quote(match[2])} is given twice. Keep one.")
        moves[match[1], match[2]] = numerals.real(f"The last entry of {quote(line)}", match[3])
    names = list(dict.fromkeys(name for pair in moves for name in pair))
    _check_size(len(names), noun, most)
    if all(name.isdecimal() for name in names):
        names.sort(key=int)
    place = {name: k for k, name in enumerate(names)}
    values = np.diag(np.full(len(names), np.nan))
    for (source, target), value in moves.items():
        values[place[source], place[target]] = value
    return Table(values, check_names(names, len(names), noun))
