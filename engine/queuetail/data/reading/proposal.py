"""Which columns seem to hold the service times and the arrivals. A proposal is shown or quoted, never just used."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetail import units
from queuetail.compiled import Floats
from queuetail.data.reading.cells import numbers, stamps
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import Options
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word, named_unit
from queuetail.errors import QueueError

_HEAD = 200
_MOST_COMPARED = 8
_GUESSES = Options(dates="day-first")


def candidates(table: Table) -> list[Column]:
    """The columns that hold values and do more than number the rows."""
    valued = [column for column, kind in table.kinds.items() if kind not in ("blank", "text")]
    return [column for column in valued if len(valued) == 1 or not _counts_rows(column)]


def propose(table: Table) -> dict[str, Column]:
    """By role: duration, or start and end; and arrival, where there seems to be one."""
    columns = candidates(table)
    moments = [column for column in columns if _is_moment(table, column)]
    roles: dict[str, Column] = {}
    for role in ("arrival", "start", "end"):
        named = [c for c in columns if c not in roles.values() and has_word(c.name, role) and _may_be(table, c, role)]
        if named:
            roles[role] = max(named, key=lambda c: (c in moments, has_word(c.name, "service"), c is named[0]))
    start = roles.get("start")
    lengths = [c for c in columns if c not in roles.values() and table.kinds[c] in ("number", "span", "clock")]
    best = max(lengths, key=lambda column: _merit(table, column), default=None)
    if best is not None and (_merit(table, best) >= 3 or len(columns) == 1):
        roles = {"duration": best} | {role: column for role, column in roles.items() if role == "arrival"}
    elif not {"start", "end"} <= set(roles):
        if len(ordered := _in_order_of_time(moments)) >= 2:
            roles = dict(zip(("end", "start"), ordered[::-1], strict=False))
            roles |= {"arrival": ordered[0]} if len(ordered) > 2 else {}
        elif best is not None:
            roles = {"duration": best} | {role: column for role, column in roles.items() if role == "arrival"}
    if "arrival" not in roles and len(spare := [c for c in moments if c not in roles.values()]) == 1 == len(moments):
        roles["arrival"] = spare[0]
    elif (
        "arrival" not in roles and start is not None and start in moments
    ):  # whoever starts has arrived, so the rate is the same
        roles["arrival"] = start
    return roles


def unit_from_stamps(table: Table, column: Column, values: Floats) -> tuple[float, str] | None:
    """The unit, in seconds, in which a column of bare numbers is the time between two others; and which two."""
    moments = [other for other in candidates(table) if other is not column and _is_moment(table, other)]
    heads = _heads(moments[:_MOST_COMPARED])
    head = values[:_HEAD]
    for start, begins in heads.items():
        for end, ends in heads.items():
            between = ends - begins
            known = (between > 0) & (head > 0)
            if known.sum() < max(3, (head > 0).sum() / 2):
                continue
            ratio = between[known] / head[known]
            for _, seconds in units.UNITS.values():
                if np.mean(np.abs(ratio / seconds - 1) < 0.05) > 0.7:
                    return seconds, f"it is the time from {start.label} to {end.label}"
    return None


def _counts_rows(column: Column) -> bool:
    head = [int(cell) for cell in column.text[:_HEAD].to_pylist() if cell.isdecimal() and len(cell) < 9]
    return len(head) > 1 and float(np.mean(np.diff(head) == 1)) > 0.9 and not has_word(column.name, "duration")


def _is_moment(table: Table, column: Column) -> bool:
    kind, sample = table.kinds[column], table.samples[column]
    if kind == "number":  # Unix time
        whole = [cell.partition(".")[0] for cell in sample]
        return sum(len(cell) in (10, 13, 16, 19) and cell[0] == "1" for cell in whole) > 0.9 * len(sample)
    short = sum(cell.startswith(("0:", "00:", "00.")) for cell in sample) > 0.8 * len(sample)
    return kind == "stamp" or (kind == "clock" and not short and not has_word(column.name, "duration"))


def _may_be(table: Table, column: Column, role: str) -> bool:
    if has_word(column.name, "gap") or has_word(column.name, "duration") or table.kinds[column] == "span":
        return False
    return table.kinds[column] != "date" or (role != "arrival" and "clock" not in table.kinds.values())


def _merit(table: Table, column: Column) -> int:
    name = column.name
    merit = 3 * has_word(name, "duration") + 2 * has_word(name, "service") + has_word(name, "time")
    merit += bool(named_unit(name)) + (table.kinds[column] != "number")
    return merit - 4 * (has_word(name, "wait") or has_word(name, "gap")) - 6 * _is_moment(table, column)


def _heads(columns: list[Column]) -> dict[Column, Floats]:
    """The first moments of each column that can be read without a question."""
    heads = {}
    for column in columns:
        own = None if column.numbers is None else column.numbers[:_HEAD]
        head = replace(column, text=column.text[:_HEAD], numbers=own)
        with suppress(QueueError):
            month_first = any(_is_month_first(cell) for cell in head.text.to_pylist())
            options = replace(_GUESSES, dates="month-first") if month_first else _GUESSES
            heads[column] = stamps.read([head], Context(options, []))[0].values
    return heads


def _is_month_first(cell: str) -> bool:
    parts = cell.replace("-", "/").split("/")
    return len(parts) > 2 and len(parts[0]) <= 2 and numbers.is_number(parts[1]) and parts[1].zfill(2) > "12"


def _in_order_of_time(columns: list[Column]) -> list[Column]:
    heads = {c: head for c, head in _heads(columns[:_MOST_COMPARED]).items() if np.isfinite(head).any()}

    def lateness(column: Column) -> int:
        gaps = (heads[column] - other for other in heads.values())
        return sum(int(((gap > 0) & (gap < 1_000 * DAY)).sum()) for gap in gaps)

    return sorted(heads, key=lateness)
