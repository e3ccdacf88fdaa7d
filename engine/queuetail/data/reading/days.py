"""Times of day that have no dates: which day is each row on?"""

import numpy as np

from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import ask
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import WEEKDAYS, bare, has_word

_MOST_COLUMNS = 40


def over_days(times: Floats, table: Table, context: Context) -> Floats:
    """A clock that jumps far back begins a new day, unless the rows are sorted by something else, such as the desk."""
    known, days = np.flatnonzero(np.isfinite(times)), np.zeros(times.size)
    steps = np.diff(times[known])
    if (steps < 0).sum() > 4 * (steps > 0).sum():  # the newest row is first
        known = known[::-1]
    if known.size > 1 and context.options.days != "same":
        days[known] = _days(times[known], known, table, context)
    return times + DAY * days


def _days(times: Floats, known: Ints, table: Table, context: Context) -> Ints:
    steps = np.diff(times)
    back = steps < -min(max(600, 20 * float(np.median(np.abs(steps)))), DAY / 6)
    # One mistyped time jumps back too, but its neighbours carry on from each other.
    padded = np.concatenate([[np.inf], times, [-np.inf]])
    back &= (padded[3:] < padded[1:-2]) & (padded[2:-1] < padded[:-3])
    days, columns = np.append(0, np.cumsum(back)), table.columns[:_MOST_COLUMNS]
    for column in (column for column in columns if _names_days(table, column) and not context.options.days):
        codes = column.take(known).codes()[0]
        if 0 < codes.max() <= times.size / 3 and not column.blank.any() and _overlap(times, codes):
            context.note(f"The arrivals have no dates. Their days were taken from {column.label}.")
            turns = np.diff(codes) != 0
            return np.append(0, np.cumsum(turns)) if back.sum() <= turns.sum() <= 2 * back.sum() else codes
    if not back.any() or (steps < 0).sum() > max(1, steps.size / 3):
        return np.zeros_like(days)
    for column in [] if context.options.days else sorted(columns, key=lambda c: not has_word(c.name, "server")):
        turns = np.diff(column.take(known).codes()[0]) != 0
        if not _sorts(turns, steps):
            continue
        if not has_word(column.name, "server"):
            question = (
                f"The clock jumps back where {column.label} changes. Are the rows sorted by it, or is it the day?"
            )
            raise ask(question, "days")
        context.note(
            f"The rows are sorted by {column.label}. Where that changes, the clock jumps back on the same day."
        )
        days -= np.maximum.accumulate(np.where(np.append(False, turns), days, 0))
        break
    if days.any():
        context.note(
            f"The arrivals have no dates. A new day was begun where the clock jumps back: {days.max():,} in all. "
            "If the rows are sorted by something else, set days to same."
        )
    return days


def _names_days(table: Table, column: Column) -> bool:
    return has_word(column.name, "day") or {bare(cell[:20]) for cell in table.samples[column] or [""]} <= WEEKDAYS


def _overlap(times: Floats, codes: Ints) -> bool:
    """Whether the labels share hours of the day, as days do and the sessions of one day do not."""
    return bool((np.diff(codes[np.argsort(times, kind="stable")]) != 0).sum() > codes.max())


def _sorts(turns: Bools, steps: Floats) -> bool:
    """Whether a column changes seldom, and nearly always as the clock goes back."""
    return bool(0 < turns.sum() <= steps.size / 3 and (steps[turns] < 0).mean() >= 0.75)
