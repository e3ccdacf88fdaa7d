"""The unit of time of a log. Bare numbers keep the file's unit; clock times and cells with units are in seconds."""

from dataclasses import dataclass

import numpy as np

from queuetail import units
from queuetail.compiled import Floats
from queuetail.data.reading import proposal
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.durations import Durations
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import MICROSECONDS, ask
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import bare, named_unit

_NAMES = {seconds: f"{name}s" for name, seconds in units.UNITS.values()} | {1e-6: "microseconds", 1e-9: "nanoseconds"}


@dataclass(frozen=True)
class Scale:
    seconds: float | None  # the unit's length; None where the file does not tell

    @property
    def symbol(self) -> str:
        return next((symbol for symbol, (_, seconds) in units.UNITS.items() if seconds == self.seconds), "")


def of_durations(table: Table, column: Column, read: Durations, context: Context) -> tuple[Floats, Scale]:
    plain, worded = np.isfinite(read.numbers), np.isfinite(read.seconds)
    if worded.any() and not read.numbers[plain].any():  # a bare 0 is 0 in any unit
        return _from_seconds(np.where(plain, 0, read.seconds), context)
    seconds = _stated([column], context)
    if seconds is None and (found := _implied(table, column, read.numbers)):
        seconds = found[0]
        context.note(f"The unit of {column.label} is {_NAMES[seconds]}: {found[1]}.")
    if not worded.any():
        return read.numbers, Scale(seconds)
    if seconds is None:
        question = f"{column.cite(worded)} has a unit, and {column.cite(plain & (read.numbers != 0))} has none."
        raise ask(f"{question} What is the unit of the bare numbers?", "unit")
    return np.where(plain, read.numbers, read.seconds / seconds), Scale(seconds)


def of_stamps(lengths: Floats, start: Stamps, columns: list[Column], context: Context) -> tuple[Floats, Scale]:
    return (lengths, Scale(_stated(columns, context))) if start.kind == "plain" else _from_seconds(lengths, context)


def of_arrivals_alone(column: Column, context: Context, *, in_seconds: bool) -> Scale:
    return Scale(_chosen(context) or 1.0) if in_seconds else Scale(_stated([column], context))


def factor_of(column: Column, scale: Scale, context: Context, *, in_seconds: bool) -> float:
    """What turns a column of arrivals or waits into the unit of the service times."""
    own = 1.0 if in_seconds else _in_header(column)
    if own is None:
        unit = _NAMES[scale.seconds] if scale.seconds else "the log's one unit of time"
        context.note(f"The numbers in {column.label} were taken to be in {unit}.")
        return 1.0
    if scale.seconds is None:
        raise ask(
            f"The service times are bare numbers, and those in {column.label} are not. What is their unit?", "unit"
        )
    return own / scale.seconds


def _from_seconds(values: Floats, context: Context) -> tuple[Floats, Scale]:
    seconds = _chosen(context) or 1.0
    return values / seconds, Scale(seconds)


def _chosen(context: Context) -> float | None:
    if (unit := context.options.unit) == MICROSECONDS:
        context.note("Times are in microseconds, as chosen, and rates are per microsecond.")
        return 1e-6
    return units.seconds(unit) if unit else None


def _in_header(column: Column) -> float | None:
    return named_unit(f"({column.hint.strip('()[]')})") or named_unit(column.name)


def _stated(columns: list[Column], context: Context) -> float | None:
    named = next(filter(None, map(_in_header, columns)), None)
    if not context.options.unit:
        if named and not Scale(named).symbol:
            context.note(f"Times are in {_NAMES[named]}, as the header says, and rates are per {_NAMES[named][:-1]}.")
        return named
    seconds = _chosen(context) or 1.0
    if named and named != seconds:
        context.note(f"The header says {_NAMES[named]}, but the numbers were taken as {_NAMES[seconds]}, as chosen.")
    return seconds


def _implied(table: Table, column: Column, values: Floats) -> tuple[float, str] | None:
    if (program := proposal.program(table)) and bare(column.name).replace(" ", "") in proposal.PROGRAMS[program][1]:
        return 1e-3, f"the file is {program} log"
    return proposal.unit_from_stamps(table, column, values)
