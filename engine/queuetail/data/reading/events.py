"""A log with a row for each event, as one with a row for each customer."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from queuetail.compiled import Bools, Ints
from queuetail.data.reading import conditions, moments, proposal
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import MOMENTS, NONE, Ambiguous
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import bare
from queuetail.errors import QueueError, quote

_MOST_EVENTS = 5_000


def by_case(table: Table, context: Context) -> tuple[Table, dict[str, Column]]:
    """The table, and the column of each named event's times. Any other column keeps a case's first value."""
    options = context.options
    if not (options.case and options.event):
        raise QueueError("A log of events needs two columns: --case, which names the customer, and --event.")
    case, event = table.column(options.case), table.column(options.event)
    marks = {role: _rows_of(event, name) for role in MOMENTS if (name := getattr(options, role)) not in ("", NONE)}
    if not marks:
        raise QueueError(f"Name the events with --arrival, --start and --end. They are {conditions.values_of(event)}.")
    time, left = _time_column(table, context, case, event), conditions.gave_up(table, context)
    visits = _visits(table, case, time, marks, context)
    rows = {role: _first(visits, mark, last=role == "end") for role, mark in marks.items()}
    last, left_in = list(rows)[-1], _first(visits, left)
    if len(rows) > 1:
        rows[last] = np.where(rows[last] < 0, left_in, rows[last])
    kept = np.flatnonzero(np.max(list(rows.values()), axis=0) >= 0)
    if not kept.size:
        raise QueueError(f"The rows of those events have nothing in {case.label}. Choose the column of the customers.")
    first = _first(visits, visits >= 0)
    kept = kept[np.argsort(first[kept], kind="stable")]
    numbers, tested = table.rows[first[kept]], [conditions.Condition.parse(t, table).column for t in options.abandoned]
    columns = []
    for column in table.columns:
        own = _first(visits, ~column.blank)
        columns.append(_gathered(column, np.where((left_in >= 0) & (column in tested), left_in, own)[kept], numbers))
    times = {role: replace(_gathered(time, rows[role][kept], numbers), name=getattr(options, role)) for role in rows}
    context.note(f"The {table.height:,} rows are the events of {kept.size:,} customers, timed by {time.label}.")
    if repeated := sum(int(mark.sum() - (_first(visits, mark) >= 0).sum()) for mark in marks.values()):
        context.note(f"{repeated:,} events are repeats or have no case. A case has its first start, and its last end.")
    hinted = {role: replace(column, hint=time.hint or time.name.rpartition("(")[2]) for role, column in times.items()}
    return replace(table, columns=columns, overfull=np.zeros(kept.size, dtype=bool)), hinted


def _rows_of(event: Column, name: str) -> Bools:
    codes, labels = event.codes()
    found = np.isin(codes, [i for i, label in enumerate(labels[:_MOST_EVENTS].to_pylist()) if _same(label, name)])
    if not found.any():
        raise QueueError(f"There is no event {quote(name)} in {event.label}. It holds {conditions.values_of(event)}.")
    return found


def _same(label: str, name: str) -> bool:
    return label == name or bare(label) == bare(name) != ""


def _time_column(table: Table, context: Context, *taken: Column) -> Column:
    if context.options.time:
        return table.column(context.options.time)
    others = [column for column in proposal.candidates(table) if column not in taken]
    found = [column for column in others if proposal.is_moment(table, column)] or others
    if not found:
        raise QueueError(f"No column holds the events' times. The columns are {table.listing()}.")
    if len(found) > 1:
        raise Ambiguous("Which column holds the events' times?", "time", {table.handle(c): "" for c in found[:12]})
    return found[0]


def _visits(table: Table, case: Column, time: Column, marks: dict[str, Bools], context: Context) -> Ints:
    """A number for each row's customer, or −1. A ticket's number may come again: its first event opens a new visit."""
    codes, opening = case.codes()[0], next(iter(marks.values()))
    if np.bincount(codes[opening]).max() > 1:
        read = moments.read(table, {"arrival": time}, replace(context, notes=[]))["arrival"]
        order = np.lexsort((~opening, table.rows if read.kind == "clock" else read.values, codes))
        codes[order] = np.cumsum(opening[order] | (np.diff(codes[order], prepend=-1) != 0)) - 1
    return np.where(case.blank, -1, codes)


def _first(visits: Ints, marked: Bools, *, last: bool = False) -> Ints:
    """The place of each visit's first marked row, or −1."""
    places, found = np.flatnonzero(marked & (visits >= 0)), np.full(visits.max() + 1, -1 if last else visits.size)
    (np.maximum if last else np.minimum).at(found, visits[places], places)
    return np.where(found == visits.size, -1, found)


def _gathered(column: Column, places: Ints, rows: Ints) -> Column:
    text = column.text.take(pa.array(places, mask=places < 0)).fill_null("")
    numbers = None if column.numbers is None else np.where(places < 0, np.nan, column.numbers[places])
    return replace(column, text=text, rows=rows, numbers=numbers)
