"""Start, end and arrival columns as numbers: joined with their dates, and carried over midnight."""

from dataclasses import replace

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.data.log import list_rows
from queuetail.data.reading.cells import compact_dates, stamps
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.grid import letter_index
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word, tokens
from queuetail.errors import QueueError

_HOUR = 3_600.0


def read(table: Table, roles: dict[str, Column], context: Context) -> dict[str, Stamps]:
    """A time of day takes its date from the column beside it, where that can matter."""
    columns = list(dict.fromkeys(roles.values()))
    dated = {column.letter for column, kind in table.kinds.items() if kind == "date" and not context.options.stamps}
    spelled = [compact_dates.spelled_out(column, context, is_date=column.letter in dated) for column in columns]
    read = dict(zip(columns, stamps.read(spelled, context), strict=True))
    moments = {role: read[column] for role, column in roles.items()}
    dates = {role: _date_column(table, roles[role], context) for role in roles if moments[role].kind == "clock"}
    if dates.get("start") is dates.get("end"):  # one date says nothing about a length
        dates = {"arrival": dates["arrival"]} if "arrival" in dates else {}
    known = {role: column for role, column in dates.items() if column is not None}
    sources = list(dict.fromkeys(known.values()))
    as_dates = replace(context, options=replace(context.options, stamps="dates"))
    spelled = [compact_dates.spelled_out(column, context, is_date=True) for column in sources]
    days = dict(zip(sources, stamps.read(spelled, as_dates), strict=True))
    for role, column in known.items():
        if days[column].kind != "dated" or not np.isfinite(days[column].values).any():
            raise QueueError(f"No dates were found in {column.label}. Choose the column of dates with the option date.")
        # A date is often written once, for the rows below it too.
        latest = np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column))))
        midnights = days[column].values[latest] // DAY * DAY
        moments[role] = Stamps(midnights + moments[role].values, "dated", moments[role].zone)
        context.note(f"The times in {roles[role].label} take their dates from {column.label}.")
    return moments


def _date_column(table: Table, times: Column, context: Context) -> Column | None:
    if context.options.date:
        return table.column(context.options.date)
    at = letter_index(times.letter)

    def nearness(column: Column) -> tuple[int, bool, int]:
        shared = len(set(tokens(column.name)) & set(tokens(times.name)))
        return shared, letter_index(column.letter) < at, -abs(letter_index(column.letter) - at)

    dates = [column for column, kind in table.kinds.items() if kind == "date" and not has_word(column.name, "birth")]
    return max(dates, key=nearness, default=None)


def between(start: Stamps, end: Stamps, column: Column, context: Context) -> Floats:
    """From each start to its end. `column` is that of the ends."""
    if (start.kind == "plain") != (end.kind == "plain"):
        raise QueueError(
            "One of the start and end columns holds clock times, and the other plain numbers. "
            "Choose two of a kind, or a column of durations."
        )
    if start.kind == "plain":
        lengths = end.values - start.values
        largest = float(np.abs(end.values[np.isfinite(lengths)]).max(initial=0))
        return lengths.round(14 - int(np.ceil(np.log10(largest)))) if largest > 1e-100 else lengths
    if start.kind == end.kind == "dated":
        return (end.values - start.values).round(6)
    same_kind = start.kind == end.kind
    lengths = (end.values - start.values if same_kind else end.values % DAY - start.values % DAY).round(6)
    if same_kind and not (start.values >= 13 * _HOUR).any() and not (end.values >= 13 * _HOUR).any():
        noon = (start.values >= 11 * _HOUR) & (end.values >= _HOUR) & (lengths < -9 * _HOUR)
        lengths = _carry(lengths, noon, 12 * _HOUR, "pass 1 o'clock on a 12-hour clock", column, context)
    # An end a little before its start is a slip, not a service of nearly a day.
    longest = min(max(12 * _HOUR, 1.5 * float(lengths[lengths >= 0].max(initial=0))), 23 * _HOUR)
    return _carry(lengths, (lengths < 0) & (lengths + DAY <= longest), DAY, "cross midnight", column, context)


def _carry(lengths: Floats, where: Bools, seconds: float, what: str, column: Column, context: Context) -> Floats:
    if where.any():
        context.note(f"The times up to {column.label} were taken to {what} in {list_rows(column.rows[where])}.")
    return np.where(where, (lengths + seconds).round(6), lengths)
