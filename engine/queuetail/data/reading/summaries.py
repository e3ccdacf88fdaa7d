"""Tables whose rows are no customers: a slot with its calls, or a value with how often it was seen."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Floats
from queuetail.data.reading import proposal
from queuetail.data.reading.cells import durations, kind
from queuetail.data.reading.cells.column import Column, texts
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.formats import typed
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word, named_unit, tokens
from queuetail.errors import QueueError

_DASH = r" ?(?:-|–|—|~|to|bis|à|a) ?"
_CLOCK = r"\d\d?[:.]\d\d(?::\d\d)?(?: ?[aApP][mM])?"
_SLOT = rf"^((?:[^T]* )?{_CLOCK}){_DASH}({_CLOCK})$"
_NUMBER = r"\d{1,9}(?:[.,]\d{1,9})?"
_CLASS = re.compile(rf"[\[(]?({_NUMBER})(?:{_DASH}<? ?|; ?|, )({_NUMBER})[\])\[]?( ?[^\W\d]+)?")
_OPEN_CLASS = re.compile(
    rf"(?:(<|≤|under|less than|up to)=?|>=?|≥|over|more than)? ?({_NUMBER})\+?( ?[^\W\d]+)?( or more| and over)?"
)
_MOST_CLASSES, _MOST_COLUMNS = 2_000, 40


@dataclass(frozen=True)
class Summary:
    key: Column  # of the slots, or of the values
    count: Column
    by_slot: bool
    sure: bool  # whether its names say so too, and not only its shape

    @property
    def description(self) -> str:
        kind = (
            "an interval report, with a row for each slot"
            if self.by_slot
            else "a frequency table, with a row for each value"
        )
        return (
            f"The file {'is' if self.sure else 'may be'} {kind} of {self.key.label}, and a count in {self.count.label}."
        )


def with_plain_classes(table: Table, context: Context) -> Table:
    """A slot like 08:00-08:30 as its start, and a class like 2-4 as its middle."""
    changed = {
        column: _slots(table, column) or _classes(table, column, context) for column in table.columns[:_MOST_COLUMNS]
    }
    return replace(table, columns=[changed.get(c) or c for c in table.columns]) if any(changed.values()) else table


def _slots(table: Table, column: Column) -> Column | None:
    cells = table.samples[column]
    is_length = named_unit(column.name) or proposal.merit(table, column) > 1
    if table.kinds[column] == "number" and has_word(column.name, "hour") and not is_length:
        of_a_day = all(cell.isdecimal() and len(cell) < 3 and int(cell) < 24 for cell in cells[:-1])
        if of_a_day and len(cells) > 2 and np.mean(np.diff(proposal.amounts(table, column)) == 1) > 0.7:
            return replace(
                column, text=pc.replace_substring_regex(column.text, r"^(\d\d?)$", r"\1:00:00"), numbers=None
            )
    ends = [found[2] for cell in cells if (found := re.match(_SLOT, cell[:80]))]
    if len(ends) < 0.7 * len(cells) or len(set(ends)) < 3:  # 08:00-05:00 may be a time with its zone
        return None
    return replace(column, text=pc.replace_substring_regex(column.text, _SLOT, r"\1"), numbers=None)


def _classes(table: Table, column: Column, context: Context) -> Column | None:
    if table.height > _MOST_CLASSES or table.kinds[column] != "text":
        return None
    cells = [cell[:80].lower() for cell in column.text.to_pylist()]
    closed = {row: found for row, cell in enumerate(cells) if (found := _CLASS.fullmatch(cell))}
    low, high = (np.array([float(found[side].replace(",", ".")) for found in closed.values()]) for side in (1, 2))
    if len(closed) < max(len(cells) - 4, 2) or (high < low).any() or (low[1:] < high[:-1]).any():
        return None
    middles, unit = np.full(len(cells), np.nan), next(iter(closed.values()))[3] or ""
    middles[list(closed)] = (low + high) / 2
    for row, cell in enumerate(cells):
        if row not in closed and (found := _OPEN_CLASS.fullmatch(cell)):
            edge = float(found[2].replace(",", "."))
            middles[row] = edge / 2 if found[1] else edge + (high[-1] - low[-1]) / 2 * (kind(cell) != "number")
    context.note(
        f"The classes in {column.label} were taken at their middles, and an open one as if it were as wide as the one "
        "before. So the mean is rough, and the longest services are unknown."
    )
    text = typed.written(middles, column.text)
    if unit:
        text = texts(
            [
                f"{own}{unit}" if known else own
                for own, known in zip(text.to_pylist(), np.isfinite(middles), strict=True)
            ]
        )
    return replace(column, text=text, numbers=None if unit else middles)


def find(table: Table, duration: Column | None = None) -> Summary | None:
    """`duration` is the column that the user named as such."""
    valued = table.valued[:_MOST_COLUMNS]
    moments = [column for column in valued if proposal.is_moment(table, column)]
    keys = moments or [column for column in valued if table.kinds[column] == "date"]
    counts = sorted((c for c in valued if c not in keys and _may_count(table, c)), key=lambda c: _as_count(table, c))
    if not counts or table.height < 3:
        return None
    if not keys:
        return _frequencies(table, valued, counts[-1], duration)
    counts = [column for column in counts if column is not duration or _is_called_count(column)]
    step = _step(proposal.head_of(keys[0]))
    if not counts or not step:
        return None
    sure = _is_called_count(counts[-1]) or any(has_word(column.name, "mean") for column in valued)
    return Summary(keys[0], counts[-1], True, sure) if sure or (step >= 60 and table.height > 4) else None


def _is_called_count(column: Column) -> bool:
    return has_word(column.name, "count") or has_word(column.name, "offered") or tokens(column.name) in (["n"], ["f"])


def _may_count(table: Table, column: Column) -> bool:
    name = column.name
    if table.kinds[column] != "number" or proposal.is_length(name) or named_unit(name) or has_word(name, "time"):
        return False
    values = proposal.amounts(table, column)
    values = values[np.isfinite(values)]
    if (
        values.size < 3
        or values.min() < 0
        or not np.ptp(values)
        or (np.diff(values) > 0).mean() > 0.95 > 4 / values.size
    ):
        return False
    whole = not (values % 1).any() and not has_word(name, "identifier") and not has_word(name, "service")
    return _is_called_count(column) or whole


def _as_count(table: Table, column: Column) -> tuple[bool, bool, bool, float]:
    """All who came are more than those who were answered, or who gave up."""
    name = column.name
    other = any(has_word(name, role) for role in ("server", "gave up", "identifier", "wait"))
    return (
        not other,
        has_word(name, "offered"),
        _is_called_count(column),
        float(np.nansum(proposal.amounts(table, column))),
    )


def _step(values: Floats) -> float:
    """By which they mostly follow each other, each as often as the next; 0 if they do not."""
    _, first, times = np.unique(values[np.isfinite(values)], return_index=True, return_counts=True)
    steps, often = np.unique(np.abs(np.diff(values[np.isfinite(values)][np.sort(first)])).round(9), return_counts=True)
    if often.sum() < 2 or often.max() < 0.7 * often.sum():
        return 0.0
    usual = np.median(times)
    even = np.mean(times == usual) >= 0.75 or (np.diff(values) != 0).all()
    return float(steps[often.argmax()]) if even and usual <= 40 else 0.0


def _frequencies(table: Table, valued: list[Column], count: Column, duration: Column | None) -> Summary | None:
    if table.height > _MOST_CLASSES or len(valued) > 6:
        return None
    others = [column for column in valued if column is not count and not has_word(column.name, "identifier")]
    key = (
        duration
        if duration and duration is not count
        else max(others, key=lambda c: proposal.merit(table, c), default=None)
    )
    if key is None or (
        duration is count and not _is_called_count(count) and table.has_names and proposal.merit(table, key) < 1
    ):
        return None
    values, often = proposal.amounts(table, key), proposal.amounts(table, count)
    known = np.isfinite(values + often)
    values, often, steps = values[known], often[known], np.diff(values[known])
    if values.size < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return None
    named = proposal.merit(table, key) >= 1
    if _is_called_count(count) and (named or not has_word(key.name, "count")):
        return Summary(key, count, False, named or not proposal.counts_rows(key) or _has_one_hump(often))
    shaped = values.size >= (5 if named else 8) and _step(values) and (named or _has_one_hump(often))
    return Summary(key, count, False, False) if shaped else None


def _has_one_hump(counts: Floats) -> bool:
    """Counts of neighbouring values are alike, as the services of neighbouring customers are not."""
    least = 2 * counts.max() - counts[0] - counts[-1]
    return bool(np.abs(np.diff(counts)).sum() <= 1.4 * least and counts[-1] < counts.max() / 3)


def read_counts(column: Column, context: Context) -> Floats:
    """NaN for a row that has none."""
    counts = durations.read(column, context).numbers
    if (wrong := (counts < 0) | (counts > 1e15)).any():
        raise QueueError(
            f"A count must be from 0 to 1e15, and one is {column.cite(wrong)}. Correct it, or choose another column."
        )
    if not np.nansum(counts):
        raise QueueError(
            f"There is no count above 0 in {column.label}. Choose the column with the numbers of customers."
        )
    return counts
