"""Dates and times of day that are written out."""

import re
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.data.reading.cells import layouts
from queuetail.data.reading.cells.column import Column, Shaped, matches
from queuetail.data.reading.cells.layouts import Layout
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import ask

DAY = 86_400.0

_THREE_DOTTED = r"\d\d?\.\d\d?\.\d\d"
_LEAP_YEAR = 2000  # for dates without a year


@dataclass(frozen=True)
class _Part:
    column: Column
    group: Shaped
    layout: Layout

    def field(self, name: str) -> Floats:
        return self.group.whole(self.layout.spans.get(name))

    def cite(self, where: Bools | None = None) -> str:
        marked = np.zeros(len(self.column), dtype=bool)
        marked[self.group.places] = True if where is None else where
        return self.column.cite(marked)


def read(columns: list[Column], context: Context) -> list[tuple[Floats, Floats, float]]:
    """For each column: days since 1970, infinite for a time without a date; seconds into the day; and its usual zone.

    Both are NaN for a cell that is neither.
    """
    parts, dotted = [], _has_dotted_dates(columns, context)
    for column in columns:
        found = ((group, layouts.of(group.shape, dotted_dates=dotted)) for group in column.by_shape(~column.blank))
        parts.append([_Part(column, group, layout) for group, layout in found if layout])
    everything = [part for some in parts for part in some]
    order, stopwatch = _date_order(everything, context), _is_stopwatch(everything, context)
    results = []
    for column, some in zip(columns, parts, strict=True):
        days, times = np.full(len(column), np.nan), np.full(len(column), np.nan)
        for part in some:
            days[part.group.places] = _days(part, order) if part.layout.has_date else np.inf
            times[part.group.places] = _times(part, stopwatch=stopwatch)
        late = np.isinf(days) & (times >= 1.25 * DAY)  # a timetable may run to 25:30, and a stopwatch much further
        if late.sum() <= max(1, len(column) / 20) and not stopwatch:
            times[late] = np.nan
        results.append((days, times, float(np.median(_zone(some[0]))) if some else 0.0))
    return results


def _has_dotted_dates(columns: list[Column], context: Context) -> bool:
    """Whether 07.01.14 is a date. Times soon have a 13th month, and their seconds vary as years do not."""
    found = {column: dotted for column in columns if (dotted := matches(column.cells, _THREE_DOTTED)).any()}
    if not found or context.options.stamps in ("clock", "dates"):
        return context.options.stamps == "dates"
    some = (c.cells.take(np.flatnonzero(dotted)[:: 1 + int(dotted.sum()) // 5_000]) for c, dotted in found.items())
    first, second, third = np.array([cell.split(".") for cells in some for cell in cells.to_pylist()], dtype=int).T
    as_time = int(((first < 24) & (second < 60) & (third < 60)).sum())
    as_date = int(((first >= 1) & (first <= 31) & (second >= 1) & (second <= 12)).sum())
    if as_date == as_time > 0 and np.ptp(third) <= 2:
        column, dotted = next(iter(found.items()))
        raise ask(f"Is {column.cite(dotted)} a time of day, or a date?", "stamps", "clock", "dates")
    return as_date > as_time


def _date_order(parts: list[_Part], context: Context) -> str:
    open_parts = [part for part in parts if "first" in part.layout.spans]
    if context.options.dates or not open_parts:
        return context.options.dates
    first, second, third = (np.concatenate([p.field(name) for p in open_parts]) for name in ("first", "second", "y"))
    example = open_parts[0].cite()
    if third.max() < 100 and np.unique(third).size > max(np.unique(first).size, 2):
        raise ask(f"Does {example} start with the day, the month or the year?", "dates")
    day_first, month_first = int(((first > 12) & (second <= 12)).sum()), int(((second > 12) & (first <= 12)).sum())
    if max(day_first, month_first) > 20 * min(day_first, month_first):
        return "day-first" if day_first > month_first else "month-first"
    if not day_first and all(part.layout.dotted for part in open_parts):
        context.note(f"Dates like {example} were read with the day first, as dates with dots are written.")
        return "day-first"
    mixed = " The file has dates of both kinds." if day_first else ""
    raise ask(f"Does {example} start with the day, or with the month?{mixed}", "dates", "day-first", "month-first")


def _is_stopwatch(parts: list[_Part], context: Context) -> bool:
    """Whether 08:30 is minutes and seconds. As a moment it is a time of day, unless the column shows otherwise."""
    short = [part for part in parts if _has_two_parts(part.layout)]
    if context.options.clock or not short:
        return context.options.clock == "mm:ss"
    for part in short:
        if "f" in part.layout.spans or re.search(r"(?<!:)\bmm? ?: ?ss?\b", part.column.name.lower()):
            context.note(f"Times like {part.cite()} were read as minutes and seconds.")
            return True
    hours = np.concatenate([part.field("h") for part in short])
    if (hours > 24).sum() > hours.size / 20:
        part = next(part for part in short if (part.field("h") > 24).any())
        raise ask(f"Is {part.cite(part.field('h') > 24)} in minutes and seconds, or in hours and minutes?", "clock")
    context.note(f"Times like {short[0].cite()} were read as times of day. For a stopwatch, set clock to mm:ss.")
    return False


def _has_two_parts(layout: Layout) -> bool:
    return layout.has_time and not layout.has_date and "s" not in layout.spans and layout.afternoon is None


def _days(part: _Part, order: str) -> Floats:
    spans = part.layout.spans
    if "first" not in spans:
        names = ("y", "mo", "d")
    elif order == "year-first" and spans["y"][1] - spans["y"][0] <= 2:
        names = ("first", "second", "y")
    else:
        names = ("y", "first", "second") if order == "month-first" else ("y", "second", "first")
    year, month, day = map(part.field, names)
    month += part.layout.month
    if "y" not in spans:
        year += _LEAP_YEAR
    elif spans[names[0]][1] - spans[names[0]][0] <= 2:
        year += np.where(year < 70, 2000, 1900)
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    begins, ends = (edge.astype("datetime64[D]").astype(np.int64) for edge in (months, months + np.timedelta64(1, "M")))
    # The years 0001 and 9999 stand for "never".
    valid = (year > 1800) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= ends - begins)
    return np.where(valid, begins + day - 1, np.nan)


def _times(part: _Part, *, stopwatch: bool) -> Floats:
    layout = part.layout
    hours, minutes, seconds = map(part.field, "hms")
    fraction = part.group.fraction(layout.spans.get("f"))
    valid = (minutes < 60) & (seconds <= 60)
    if stopwatch and _has_two_parts(layout):
        return np.where(valid, 60 * hours + minutes + fraction, np.nan)
    if layout.afternoon is not None:  # 13:05 PM is met too
        valid &= hours < (24 if layout.afternoon else 13)
        hours = hours % 12 + 12 * layout.afternoon
    if layout.has_date:
        valid &= hours <= 24
    return np.where(valid, 3_600 * hours + 60 * minutes + seconds + fraction - _zone(part), np.nan)


def _zone(part: _Part) -> Floats:
    return 3_600 * part.layout.zone_hours + part.layout.zone_sign * (3_600 * part.field("zh") + 60 * part.field("zm"))
