"""A log's usual day: its days pooled by the time of day, and by weekday where weekdays differ."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from queuetail import units
from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.arrivals import Arrivals
from queuetail.data.days import handovers, pace, slots
from queuetail.data.log import Log
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.models import Timetable
from queuetail.models.timetable import MAX_SLOTS
from queuetail.tables import Columns

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ALL = "all"
_USUAL_SLOT = 1_800.0  # seconds
_MANY_SLOTS = 300
_SURPRISE = math.log(1_000)  # arrivals that a stretch would have had, for its emptiness to mean that it was not watched
_LEVEL = 0.05
_BURSTY = 1.5
_MOST_CELLS = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class UsualDay(Framed):
    """`timetable` has one server throughout, for `but(servers=…)` or `staff_timetable(**demand)` to replace."""

    timetable: Timetable
    days: int
    weekday: str  # a name, or "all"
    weekdays: tuple[str, ...]  # those that the log has
    begins: Floats  # of each pooled day's first slot, on the clock of the log's arrivals
    note: str
    warning: str | None  # where the log's arrivals are not what a timetable assumes

    @property
    def demand(self) -> dict[str, Any]:
        """The arguments of `staff_timetable` and of `Timetable` that the log gives."""
        names = ("slot", "arrivals", "service", "patience", "between", "variation", "stretch", "opens", "unit")
        return {name: getattr(self.timetable, name) for name in names}

    @property
    def example_wait(self) -> str:
        """A round target to start from: about a tenth of a service."""
        wait, unit = units.fitting(self.timetable.service.mean / 10, self.timetable.unit)
        return f"{float(f'{wait:.1g}'):g} {unit}".strip()

    def columns(self) -> Columns:
        return {"slot": np.array(self.timetable.labels), "arrivals": np.array(self.timetable.arrivals)}

    def __repr__(self) -> str:
        return f"<UsualDay of {self.timetable.slots:,} slots. {self.note}>"


def usual_day(
    log: Log, slot: float | str | None = None, weekday: str | None = None, *, service: Law | str | None = None
) -> UsualDay:
    """The mean arrivals in each slot, over the days of one `weekday` or of "all".

    By default it is all days, or the busiest weekday if the weekdays differ by more than their own days do.
    """
    arrivals, length = slots.arrivals_of(log), slots.length(log, slot, _USUAL_SLOT)
    if slot is None and not arrivals.slot:  # periods may be very unequal, and without a clock one may last for months
        span = min(slots.longest_period(arrivals), arrivals.day or math.inf)
        length = max(length, slots.round_length(log, span / _MANY_SLOTS))
    begins, table = _by_day(arrivals, length)
    dates = None if arrivals.first_date is None or not arrivals.day or length >= arrivals.day else arrivals.first_date
    names = np.zeros(begins.size, dtype=np.int64)
    if dates is not None and arrivals.day:  # 1 January 1970 was a Thursday
        middles = begins + arrivals.time_of_day + table.shape[1] * length / 2
        names = (dates + 3 + middles // arrivals.day).astype(np.int64) % 7
    known = () if dates is None else tuple(WEEKDAYS[name] for name in np.unique(names))
    name, why = _weekday(weekday, known, table, names)
    chosen = np.ones(names.size, dtype=bool) if name == ALL else names == WEEKDAYS.index(name)
    means = _means(table[chosen])
    first, last = np.flatnonzero(means)[[0, -1]]
    variation = _variation(table, 0 * names if name == ALL else names)
    begins, size, times = begins[chosen] + first * length, int(last - first) + 1, pace.times_of(log) + 1e-9 * length
    places = (times - begins[np.maximum(np.searchsorted(begins, times, side="right") - 1, 0)]) // length
    law, stretch = pace.measure(log, service, np.where(places < size, places, -1).clip(-1).astype(np.int64), size)
    day = Timetable(
        length,
        means[first : last + 1],
        1,
        law,
        slots.patience_of(log),
        between=handovers.time_between(log.customers),
        variation=variation,
        stretch=stretch,
        opens=slots.opening(arrivals, begins[0]),
        unit=log.unit,
    )
    count = int(chosen.sum())
    kind = "day" if name == ALL else name
    pooled = f"the mean of {count:,} {kind}s" if count > 1 else f"from one {kind}"
    note = f"The usual day is {pooled}, in slots of {units.time_text(length, log.unit, 3)}.{why}"
    note += f" Whole days vary by {variation:.0%} beyond chance, which the model allows for." * bool(variation)
    note += " Services are slower in some slots than in others, and so are the model's." * bool(day.stretch)
    starts = (begins[:, None] + length * np.arange(size)).ravel()
    return UsualDay(day, count, name, known, begins, note, _bursts(arrivals, starts, length))


def _bursts(arrivals: Arrivals, starts: Floats, length: float) -> str | None:
    """Slots in which the place opened or shut are uneven for that reason."""
    opened, closed = slots.periods(arrivals)
    if length > 1.25 * slots.longest_period(arrivals):
        return "A slot is longer than the log was ever open, which thins its arrivals out. Take a shorter slot."
    whole = starts + length <= closed[np.maximum(np.searchsorted(opened, starts, side="right") - 1, 0)]
    if (uneven := slots.unevenness(arrivals, starts[whole & (starts >= opened[0])], length)) < _BURSTY:
        return None
    return (
        f"Within a slot, the log's arrivals vary {uneven:.2g} times as much as the plan assumes, so real waits will be "
        "longer than the plan's. Shorter slots help if that is a steep rush; if people come in groups, add a margin."
    )


def _by_day(arrivals: Arrivals, length: float) -> tuple[Floats, Floats]:
    """When each day begins, and its arrivals by slot: NaN where it was not watched.

    Each period is a day if there is no clock, or if the slots are too short to fill one. With slots of a day or more
    the whole log is one.
    """
    opened, closed = slots.periods(arrivals)
    if arrivals.day and arrivals.day / MAX_SLOTS <= length < arrivals.day:
        first, span = _first_morning(arrivals, length, arrivals.day), arrivals.day
        begins = first + span * np.unique((arrivals.times - first) // span)
    elif arrivals.day and length >= arrivals.day:
        begins, span = np.zeros(1), float(closed[-1]) + 1e-6 * length * (not arrivals.slot)
    else:
        begins, span = opened, slots.longest_period(arrivals) + 1e-6 * length * (not arrivals.slot)
    if (size := math.ceil(span / length - 1e-9)) > MAX_SLOTS or size * begins.size > _MOST_CELLS:
        raise QueueError(
            f"That makes {size:,} slots a day and {size * begins.size:,} in all. The limits are {MAX_SLOTS:,} and "
            f"{_MOST_CELLS:,}. Take a longer slot."
        )
    ends = np.minimum(begins + span, np.append(begins[1:], math.inf))
    edges = np.minimum(begins[:, None] + length * np.arange(size + 1), ends[:, None])
    table = np.append(slots.counts(arrivals, edges.ravel()), 0).reshape(edges.shape)[:, :-1]
    within = np.searchsorted(opened, edges[:, 1:] - 1e-9 * length) > np.searchsorted(
        closed, edges[:, :-1] + 1e-9 * length
    )
    watched = (within & (np.diff(edges) > 0)) | (table > 0)
    usual = _means(np.where(watched, table, np.nan))
    for row, seen in zip(table, watched, strict=True):
        stretch = np.cumsum(seen)
        row[~seen & (np.bincount(stretch, usual * ~seen)[stretch] > _SURPRISE)] = np.nan
    used = np.nansum(table, axis=1) > 0
    return begins[used], table[used]


def _first_morning(arrivals: Arrivals, length: float, day: float) -> float:
    """Days part at midnight; or, for a place that is open then and shut later, in the hours when it is shut."""
    hours = np.unique((arrivals.times + arrivals.time_of_day) % day)
    empty = np.diff(hours, append=hours[0] + day)
    shut = int(empty.argmax())
    start = hours[shut + 1] if shut < hours.size - 1 and empty[shut] > max(day / 12, 2 * arrivals.slot) else 0.0
    start = start // length * length + (round(hours[0] / arrivals.slot, 6) % 1 * arrivals.slot if arrivals.slot else 0)
    return float(start - arrivals.time_of_day - day * (start > arrivals.time_of_day + 1e-9 * day))


def _means(table: Floats) -> Floats:
    return np.asarray(np.nansum(table, axis=0) / np.maximum(np.isfinite(table).sum(axis=0), 1))


def _totals(table: Floats) -> tuple[Floats, Floats]:
    """Each day's arrivals, and those of a mean day in the slots that it was watched."""
    return np.nansum(table, axis=1), np.isfinite(table) @ _means(table)


def _weekday(wanted: str | None, known: tuple[str, ...], table: Floats, names: Ints) -> tuple[str, str]:
    if wanted is not None and (text := str(wanted).strip().lower()):
        found = [name for name in (*known, ALL) if len(text) > 1 and name.lower().startswith(text)]
        if not found:
            have = f"The log has {', '.join(known)}" if known else "The log has no dates"
            raise QueueError(f"There is no weekday {quote(wanted)} to pool. {have}; {ALL} pools every day.")
        return found[0], ""
    seen, expected = _totals(table)
    groups, days = len(known), np.bincount(names)
    if groups < 2 or names.size < groups + 2:
        return ALL, ""
    levels = np.bincount(names, seen / expected) / np.maximum(days, 1)
    among = days @ (levels - np.mean(seen / expected)) ** 2 / (groups - 1)
    within = max(((seen / expected - levels[names]) ** 2).sum() / (names.size - groups), 1 / expected.mean())
    if special.fdtrc(groups - 1, names.size - groups, among / within) > _LEVEL / 5:
        return ALL, ""
    busiest = np.bincount(names, seen) / np.maximum(days, 1)
    return WEEKDAYS[int(busiest.argmax())], " The weekdays differ, and this is the busiest."


def _variation(table: Floats, groups: Ints) -> float:
    """The spread of the days' totals within their groups, beyond Poisson's; 0 if chance explains it."""
    members: list[Bools] = [groups == group for group in np.unique(groups)]
    seen, expected = np.hstack([_totals(table[own]) for own in members])
    statistic, freedom = float(((seen - expected) ** 2 / expected).sum()), len(table) - len(members)
    if not freedom or special.chdtrc(freedom, statistic) > _LEVEL:
        return 0.0
    return min(round(math.sqrt((statistic / freedom - 1) / expected.mean()), 3), 2.0)
