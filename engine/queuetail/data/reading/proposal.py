"""Which columns seem to hold the service times and the arrivals. A proposal is used only when asked for."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetail import units
from queuetail.compiled import Floats
from queuetail.data.reading.cells import compact_dates, durations, numbers, stamps
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import Options
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import bare, has_word, named_unit, tokens
from queuetail.errors import QueueError

_HEAD = 200
_MOST_COMPARED = 8
_GUESSES = Options(dates="day-first")
# Programs that write milliseconds without saying so: the names that tell their logs, and their columns of times.
PROGRAMS = {
    "a JMeter": ({"timestamp", "elapsed", "label"}, ("elapsed", "latency", "idletime", "connect")),
    "an ApacheBench": ({"seconds", "ctime", "dtime", "ttime"}, ("ttime", "dtime", "ctime", "wait")),
}


def candidates(table: Table) -> list[Column]:
    """The columns that hold values and do more than number the rows."""
    valued = table.valued
    return [column for column in valued if len(valued) == 1 or not counts_rows(column)]


def program(table: Table) -> str:
    """Which of `PROGRAMS` wrote the file, or ""."""
    names = {bare(column.name).replace(" ", "") for column in table.columns}
    return next((name for name, (telling, _) in PROGRAMS.items() if telling <= names), "")


def propose(table: Table) -> dict[str, Column]:
    """By role: duration, or start and end; and arrival, where there seems to be one."""
    columns = candidates(table)
    moments = [column for column in columns if is_moment(table, column)]
    if len(columns) == 1 and table.kinds[columns[0]] == "clock" and not has_word(columns[0].name, "arrival"):
        return {"duration": columns[0]}
    roles: dict[str, Column] = {}
    for role in ("arrival", "start", "end"):
        named = [c for c in columns if c not in roles.values() and has_word(c.name, role) and _may_be(table, c, role)]
        if role == "end" and len(named) > 1:  # the exit from an earlier stage is no end of the service
            stem = set(tokens(roles["start"].name)) if "start" in roles else set()
            named = sorted(_in_order_of_time(named)[::-1] or named, key=lambda c: not stem & set(tokens(c.name)))
        if named:
            roles[role] = max(named, key=lambda c: (c in moments, has_word(c.name, "service"), c is named[0]))
    start, end = roles.get("start"), roles.get("end")
    if not (start and end) and len(ordered := _in_order_of_time(moments)) >= 2:
        timed = dict(zip(("end", "start"), ordered[::-1], strict=False))
        timed |= {"arrival": ordered[0]} if len(ordered) > 2 else {}
    else:
        timed = roles if start and end else {}
    lengths = [
        c for c in columns if c not in (*roles.values(), *moments) and table.kinds[c] in ("number", "span", "clock")
    ]
    best = max(lengths, key=lambda column: (merit(table, column), _size(table, column)), default=None)
    if best is None or (timed and (merit(table, best) < 3 or _is_cut_short(table, best, timed))):
        roles = dict(timed or {role: column for role, column in roles.items() if role == "arrival"})
    else:
        roles = {"duration": best} | {role: column for role, column in roles.items() if role == "arrival"}
    if "arrival" not in roles and (arrival := _arrival(moments, roles, start, end)):
        roles["arrival"] = arrival
    return roles


def _arrival(
    moments: list[Column], roles: dict[str, Column], start: Column | None, end: Column | None
) -> Column | None:
    """The earliest moment, unless that is an end. Whoever starts has arrived, so a start gives the same rate."""
    ends = [end, roles.get("end")]
    spare = [c for c in _in_order_of_time(moments) or moments if c not in ends and not has_word(c.name, "birth")]
    if not spare or (spare[0] is roles.get("start") and spare[0] is not start):
        return None
    return spare[0] if start in spare or not has_word(spare[0].name, "end") else None


def amounts(table: Table, column: Column, most: int = _HEAD) -> Floats:
    """A column's first numbers, or seconds, without a question."""
    context = Context(Options(clock="mm:ss", decimal=table.decimal or "point"), [])
    read = durations.read(column.head(most), context)
    return np.fmax(read.numbers, read.seconds)


def _size(table: Table, column: Column) -> float:
    """Of several times that are named alike, the longest is the whole."""
    return float(np.nansum(amounts(table, column))) if "time" in bare(column.name) else 0.0


def _is_cut_short(table: Table, column: Column, timed: dict[str, Column]) -> bool:
    """Whether it is the time from start to end in whole minutes or hours, where the clock shows more."""
    found, values = heads([timed["start"], timed["end"]]), amounts(table, column)
    if len(found) < 2:
        return False
    between = (found[timed["end"]] - found[timed["start"]]) % DAY
    known = np.isfinite(between + values)
    between, values = between[known], values[known]
    for tick in (60, 3_600) if known.any() else ():
        for seconds in (values * tick, values):
            if not (seconds % tick).any() and np.mean(np.abs(between - seconds % DAY) < tick) > 0.9:
                return bool(np.mean(between % tick != 0) > 0.5)
    return False


def unit_from_stamps(table: Table, column: Column, values: Floats) -> tuple[float, str] | None:
    """The unit, in seconds, in which a column of bare numbers is the time between two others; and which two."""
    moments = [other for other in candidates(table) if other is not column and is_moment(table, other)]
    found, head = heads(moments[:_MOST_COMPARED]), values[:_HEAD]
    for start, begins in found.items():
        for end, ends in found.items():
            between = ends - begins
            known = (between > 0) & (head > 0)
            if known.sum() < max(3, (head > 0).sum() / 2):
                continue
            ratio = between[known] / head[known]
            for _, seconds in units.UNITS.values():
                if np.mean(np.abs(ratio / seconds - 1) < 0.05) > 0.7:
                    return seconds, f"it is the time from {start.label} to {end.label}"
    return None


def counts_rows(column: Column) -> bool:
    head = [int(cell) for cell in column.text[:_HEAD].to_pylist() if cell.isdecimal() and len(cell) < 9]
    return len(head) > 1 and float(np.mean(np.diff(head) == 1)) > 0.9 and not has_word(column.name, "duration")


def is_moment(table: Table, column: Column) -> bool:
    kind, sample = table.kinds[column], table.samples[column]
    if has_word(column.name, "identifier") and len(tokens(column.name)) < 3 and kind != "stamp":
        return False
    if kind == "number":  # Unix time, which unlike a count of nanoseconds hardly varies
        whole = [cell.partition(".")[0] for cell in sample]
        unix = [cell[:2] for cell in whole if len(cell) in (10, 13, 16, 19) and cell[0] == "1"]
        return len(unix) > 0.9 * len(sample) and len(set(unix)) <= 4
    short = sum(cell.startswith(("0:", "00:", "00.")) for cell in sample) > 0.8 * len(sample)
    return kind == "stamp" or (kind == "clock" and not short and not is_length(column.name))


def is_length(name: str) -> bool:
    return has_word(name, "duration") or has_word(name, "mean")


def _may_be(table: Table, column: Column, role: str) -> bool:
    if has_word(column.name, "gap") or has_word(column.name, "duration") or table.kinds[column] == "span":
        return False
    if table.kinds[column] == "number" and has_word(column.name, "count") and not is_moment(table, column):
        return "time" in tokens(column.name) or bool(named_unit(column.name))
    return table.kinds[column] != "date" or (role != "arrival" and "clock" not in table.kinds.values())


def merit(table: Table, column: Column) -> int:
    """As the column of service times: 3 or more where its name says that it is."""
    name = column.name
    score = 3 * has_word(name, "duration") + 2 * has_word(name, "service") + has_word(name, "time")
    score += bool(named_unit(name)) + (table.kinds[column] != "number") + 3 * ("aht" in tokens(name))
    score += 3 * bool((own := program(table)) and bare(name) == PROGRAMS[own][1][0])
    score += any(word in ("value", "run", "request", "response", "taken") for word in tokens(name))
    return score - 4 * (has_word(name, "wait") or has_word(name, "gap")) - 2 * has_word(name, "identifier")


def heads(columns: list[Column]) -> dict[Column, Floats]:
    """The first moments of each column that can be read without a question."""
    found = {}
    for column in columns:
        head = column.head(_HEAD)
        with suppress(QueueError):
            month_first = any(_is_month_first(cell) for cell in head.text.to_pylist())
            options = replace(_GUESSES, dates="month-first") if month_first else _GUESSES
            is_date = compact_dates.are_dates(head.text.to_pylist(), named=has_word(column.name, "date"))
            head = compact_dates.spelled_out(head, Context(Options(), []), is_date=is_date)
            found[column] = stamps.read([head], Context(options, []))[0].values
    return found


def head_of(column: Column) -> Floats:
    """Its first moments; empty if they cannot be read without a question."""
    return heads([column]).get(column, np.empty(0))


def _is_month_first(cell: str) -> bool:
    parts = cell.replace("-", "/").split("/")
    return len(parts) > 2 and len(parts[0]) <= 2 and numbers.is_number(parts[1]) and parts[1].zfill(2) > "12"


def _in_order_of_time(columns: list[Column]) -> list[Column]:
    found = {c: head for c, head in heads(columns[:_MOST_COMPARED]).items() if np.isfinite(head).any()}

    def lateness(column: Column) -> list[int]:
        """Two clocks may differ by a second or two, so clear gaps count first."""
        gaps = np.concatenate([found[column] - other for other in found.values()])
        return [int(((gaps > least) & (gaps < 1_000 * DAY)).sum()) for least in (2, 0)]

    return sorted(found, key=lateness)
