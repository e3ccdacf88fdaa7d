"""All the options that a table's own columns suggest."""

from dataclasses import replace
from typing import Any

import numpy as np

from queuetail.data.reading import conditions, proposal, summaries
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import MOMENTS, NONE, Options
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import bare, has_word, tokens
from queuetail.errors import quote

_HEAD, _MOST_COLUMNS, _MOST_LABELS = 20_000, 40, 12
_YES = ("1", "true", "yes", "y", "ja", "oui", "si", "x")


def guessed(table: Table, *, by_customer: bool = False) -> dict[str, Any]:
    """As arguments of `read_log`. With `by_customer`, the user has said that the table is no summary."""
    summary = None if by_customer else summaries.find(table)
    if summary is not None:
        roles = _of_summary(table, summary)
    elif events := _of_events(table):
        return events | _abandonment(table)
    else:
        roles = proposal.propose(table)
        roles |= _waits(table, roles) | _staff(table, roles)
    found = {role: table.handle(column) for role, column in roles.items()}
    return found if summary else found | _abandonment(table)


def completed(table: Table, context: Context) -> Options:
    """The user's options, and the guesses for what those leave open."""
    options = context.options
    found = guessed(table, by_customer=options.count == NONE)
    if options.duration or options.start or options.end or (options.event and "event" not in found):
        found = {name: value for name, value in found.items() if name not in ("duration", "start", "end")}
    if "event" in found and not options.event and (options.duration or options.arrival or options.start):
        found = {}  # the user has named columns, and not events
    if "event" in found and not {"start", "end"} & (
        found.keys() | {role for role in MOMENTS if getattr(options, role)}
    ):
        found = {}
    taken = {name: value for name, value in found.items() if not getattr(options, name)}
    if taken:
        context.note(f"These were guessed: {as_flags(taken)}.")
    return replace(options, **taken)


def as_flags(found: dict[str, Any]) -> str:
    pairs = ((name, one) for name, value in found.items() for one in (value if isinstance(value, tuple) else [value]))
    return " ".join(f"--{name} {quote(value)}" for name, value in pairs)


def _of_summary(table: Table, summary: summaries.Summary) -> dict[str, Column]:
    roles = {"count": summary.count} if summary.sure else {}
    if not summary.by_slot:
        return {"duration": summary.key, **roles}
    others = [column for column in proposal.candidates(table) if column not in (summary.key, summary.count)]
    lengths = [c for c in others if table.kinds[c] != "date" and not proposal.is_moment(table, c)]
    lengths = [
        c for c in lengths if not has_word(c.name, "count") or has_word(c.name, "time") or proposal.is_length(c.name)
    ]

    def merit(column: Column) -> int:
        name = column.name
        no_time = any(has_word(name, role) for role in ("server", "gave up")) or "%" in name or "level" in tokens(name)
        return proposal.merit(table, column) + has_word(name, "mean") - 6 * (no_time or "asa" in tokens(name))

    if lengths and merit(best := max(lengths, key=merit)) >= (len(others) > 1):
        roles["duration"] = best
    staff = [c for c in others if has_word(c.name, "server") and table.kinds[c] == "number" and c not in roles.values()]
    return {"arrival": summary.key, **roles} | ({"staff": staff[0]} if staff else {})


def _waits(table: Table, roles: dict[str, Column]) -> dict[str, Column]:
    """A column of waits; or else, beside durations, the starts from which they follow."""
    others = [column for column in proposal.candidates(table) if column not in roles.values()]
    for column in [] if proposal.program(table) else others:
        named = has_word(column.name, "in line") or tokens(column.name) == ["q", "time"]
        counted = has_word(column.name, "count") or any(
            word in ("length", "size", "position") for word in tokens(column.name)
        )
        if named and not counted and not has_word(column.name, "identifier") and not proposal.is_moment(table, column):
            return {"wait": column} if table.kinds[column] != "date" else {}
    starts = [column for column in others if has_word(column.name, "start") and proposal.is_moment(table, column)]
    came = "duration" in roles and "arrival" in roles and not has_word(roles["arrival"].name, "start")
    return {"start": starts[0]} if starts and came else {}


def _staff(table: Table, roles: dict[str, Column]) -> dict[str, Column]:
    words = ("agent", "agents", "server", "servers", "staff", "clerk", "teller", "cashier", "operator")
    named = [
        c
        for c in table.columns
        if c not in roles.values() and set(tokens(c.name)) - {"id", "name"} in [{w} for w in words]
    ]
    return {"staff": named[0]} if named and "arrival" in roles else {}


def _labels(column: Column) -> list[str]:
    cells = column.head(_HEAD).codes()[1]
    return [cell for cell in cells.to_pylist() if cell] if len(cells) <= _MOST_LABELS else []


def _abandonment(table: Table) -> dict[str, tuple[str, ...]]:
    for column in table.columns[:_MOST_COLUMNS]:
        if table.kinds[column] != "text" and not has_word(column.name, "gave up"):
            continue
        labels = _labels(column)
        if has_word(column.name, "gave up"):
            left = [label for label in labels if bare(label) in _YES and len(labels) <= 2]
        else:
            left = [label for label in labels if has_word(label, "gave up")]
        if left and (len(left) < len(labels) or column.blank.any()):
            return {"abandoned": tuple(conditions.equal(table.handle(column), label) for label in left)}
    return {}


def _of_events(table: Table) -> dict[str, str]:
    """One column of moments, one of a few labels, and one whose every value meets each label about once."""
    valued = proposal.candidates(table)
    moments = [column for column in valued if proposal.is_moment(table, column)]
    if len(moments) != 1 or any(proposal.merit(table, c) >= 2 for c in valued if c is not moments[0]):
        return {}
    others = [column for column in table.columns[:_MOST_COLUMNS] if column is not moments[0]]
    codes = {column: column.head(_HEAD).codes()[0] for column in others}
    for event in (column for column in others if table.kinds[column] == "text" and len(_labels(column)) > 1):
        for case in others:
            size, cases = codes[case].size, codes[case].max() + 1
            pairs = np.unique(codes[case] * _MOST_LABELS + codes[event]).size
            if 3 <= cases <= pairs / 1.7 and pairs > 0.8 * size and (named := _in_turn(event, case, moments[0])):
                return {"case": table.handle(case), "event": table.handle(event), **named}
    return {}


def _in_turn(event: Column, case: Column, time: Column) -> dict[str, str]:
    """The events' roles, by their names or else by their usual order within a case."""
    times = proposal.head_of(time)
    (kinds, labels), cases = event.head(times.size).codes(), case.head(times.size).codes()[0]
    later = ((cases[:, None] == cases) & (times[:, None] > times)).sum(axis=1)
    often = np.bincount(kinds)
    usual = np.flatnonzero(often > often.max(initial=0) / 10)  # a rare label is a slip, or a side road
    order = labels.take(usual[np.argsort(np.bincount(kinds, later)[usual] / often[usual])]).to_pylist()
    order = [label for label in order if label and not has_word(label, "gave up")]
    if not later.any() or len(order) < 2:
        return {}
    if len(order) <= 3:
        return dict(zip(MOMENTS[3 - len(order) :], order, strict=True))
    named = {role: label for role in MOMENTS for label in order[::-1] if has_word(label, role)}
    return {"arrival": order[0], "end": order[-1]} | named if "start" in named else {}
