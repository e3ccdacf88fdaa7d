"""A model of each of a log's days, simulated with fresh customers and held against the waits that the log observed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail import limits, units
from queuetail.compiled import Floats, Ints
from queuetail.data.days import on_duty, replay, slots
from queuetail.data.days.usual import UsualDay
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.models import Queue, Timetable, check_servers
from queuetail.models.queue import UnstableError
from queuetail.models.timetable import MAX_SLOTS, clock
from queuetail.planning.answers import solve_or_simulate
from queuetail.results.estimate import Estimate
from queuetail.results.run import Progress
from queuetail.simulation.day import slots as sums
from queuetail.simulation.running.draws import check_seed
from queuetail.tables import Columns

CLOSE = 1.25  # a model within this factor of the observed mean wait has not missed
_USUAL_SLOT = 900.0  # seconds
_MOST_SLOTS = 20_000  # of all periods; a longer log is checked on its latest
_LOGS, _CUSTOMERS = 400, 8_000_000  # whole logs are simulated, up to so many or to so many customers


class Period(NamedTuple):
    """A stretch of open time, by slot."""

    edges: Floats
    arrivals: Floats
    timed: Floats  # the customers whose waits are known
    waiting: Floats  # their waits in all


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Framed):
    """Its table pools the days by the time of day. The band holds 95% of the logs that the model would write."""

    timetables: tuple[Timetable, ...]  # one for each period of open time
    observed_mean_wait: float
    predicted: Estimate  # the model's mean wait, with the simulation's own error
    band: tuple[float, float]
    steady_mean_wait: float  # of a steady Poisson queue at the mean rate and staff; inf if that is unstable
    staff_source: str
    seed: int
    begins: Floats  # of each timetable, on the clock of the log's arrivals
    _columns: Columns

    @property
    def predicted_mean_wait(self) -> float:
        return self.predicted.value

    @property
    def between(self) -> float:
        return self.timetables[0].between

    @property
    def ratio(self) -> float:
        """Predicted ÷ observed."""
        if not self.observed_mean_wait:
            return math.inf if self.predicted_mean_wait else 1.0
        return self.predicted_mean_wait / self.observed_mean_wait

    @property
    def misses(self) -> bool:
        """By more than a quarter, and by more than a hundredth of a service."""
        apart = abs(self.predicted_mean_wait - self.observed_mean_wait) > self.timetables[0].service.mean / 100
        return apart and not 1 / CLOSE <= self.ratio <= CLOSE

    @property
    def verdict(self) -> str:
        unit, ratio = self.timetables[0].unit, self.ratio
        seen, own, steady = (
            units.time_text(wait, unit, 3)
            for wait in (self.observed_mean_wait, self.predicted_mean_wait, self.steady_mean_wait)
        )
        text = f"the mean wait was {seen} in the log, and is {own} in the model"
        steady = "has no limit" if self.steady_mean_wait == math.inf else f"gives {steady}"
        if not self.misses:
            return f"The model reproduces the log: {text}. A steady queue at the mean rate {steady}."
        size = (
            f", {max(ratio, 1 / ratio):.2g} times too {'long' if ratio > 1 else 'short'}"
            if 0 < ratio < math.inf
            else ""
        )
        chance = self.band[0] <= self.observed_mean_wait <= self.band[1]
        why = "So short a log may differ that much by chance" if chance else "That is more than chance explains"
        lean = "more staff than you need" if ratio > 1 else "too few staff"
        return f"The model misses the log: {text}{size}. {why}, and a plan may have {lean}. A steady queue {steady}."

    @property
    def method(self) -> str:
        day = self.timetables[0]
        lost = f", each losing {units.time_text(day.between, day.unit, 2)} between two customers" * bool(day.between)
        return (
            f"The model has each slot's own arrivals, in slots of {units.time_text(day.slot, day.unit, 3)}, over "
            f"{len(self.timetables):,} period{'s' * (len(self.timetables) > 1)}. The servers are {self.staff_source}"
            f"{lost}. Its customers are drawn afresh."
        )

    def staff_on(self, usual: UsualDay) -> list[int]:
        """The mean staff in each slot of the usual day, over the days that it pools."""
        day, starts = (
            usual.timetable,
            [at + own.slot * np.arange(own.slots) for at, own in zip(self.begins, self.timetables, strict=True)],
        )
        middles, staff = (
            np.hstack(starts) + self.timetables[0].slot / 2,
            np.hstack([t.servers for t in self.timetables]),
        )
        wanted = usual.begins[:, None] + day.slot * (np.arange(day.slots) + 0.5)
        near = np.interp(wanted, middles, np.arange(middles.size)).round().astype(np.int64)
        known = np.abs(middles[near] - wanted) <= max(day.slot, self.timetables[0].slot)
        means = (staff[near] * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        return [max(round(mean), 1) for mean in means.tolist()]

    def summary(self) -> dict[str, object]:
        names = ("observed_mean_wait", "predicted_mean_wait", "steady_mean_wait", "ratio", "misses", "between")
        return {name: getattr(self, name) for name in names}

    def columns(self) -> Columns:
        return dict(self._columns)

    def __repr__(self) -> str:
        return f"<Backtest. {self.verdict}>"


def backtest(
    log: Log,
    servers: int | str | None = None,
    slot: float | str | None = None,
    seed: int | None = 1,
    *,
    service: Law | str | None = None,
    between: float | str | None = None,
    progress: Progress = None,
) -> Backtest:
    """Build a timetable for each of the log's days, simulate it, and compare the waits.

    Without `servers`, the staff is read from the log's column of staff, or inferred from its starts and ends. `service`
    is by default the log's own times, and `between` the time that the log shows to be lost between two customers.
    """
    length, seed = slots.length(log, slot, _USUAL_SLOT), check_seed(seed)
    if log.observed_mean_wait is None:
        raise QueueError("The log has no waits to check a model against. Read it with its starts, or its waits.")
    if between is None:
        between = on_duty.time_between(log.customers) if log.customers else 0.0
    laws = slots.service_of(log, service), slots.patience_of(log)
    lost, periods = slots.time_in(log, "The time between customers", between), _periods(log, length)
    source, staffs = _staffs(log, periods, servers, lost, seed)
    days = tuple(
        Timetable(length, own.arrivals, staff, *laws, between=lost, opens=opening(log, own.edges[0]), unit=log.unit)
        for own, staff in zip(periods, staffs, strict=True)
    )
    places, labels = _times_of_day(log, periods, days)
    came, waited = _simulated(days, places, seed, progress)
    timed, waiting = (np.bincount(np.hstack(places), np.hstack([own[part] for own in periods])) for part in (2, 3))
    with np.errstate(invalid="ignore", divide="ignore"):
        table = {"observed_mean_wait": waiting / timed, "predicted_mean_wait": waited.sum(axis=0) / came.sum(axis=0)}
    low, high = np.quantile(waited / np.maximum(came, 1), [0.025, 0.975], axis=0)
    whole = np.quantile(waited.sum(axis=1) / np.maximum(came.sum(axis=1), 1), [0.025, 0.975])
    columns = {"slot": np.array(labels), "customers": timed, **table, "predicted_low": low, "predicted_high": high}
    return Backtest(
        days,
        float(waiting.sum() / timed.sum()),
        Estimate.of(waited.sum(axis=1), came.sum(axis=1)),
        (float(whole[0]), float(whole[1])),
        _steady(log, days),
        source,
        seed,
        np.array([own.edges[0] for own in periods]),
        columns,
    )


def opening(log: Log, time: float) -> str:
    arrivals = slots.arrivals_of(log)
    return clock((time + arrivals.time_of_day) / arrivals.day * 86_400) if arrivals.day else ""


def _periods(log: Log, length: float) -> list[Period]:
    """Each begins with its first arrival. One that is too long for a timetable is cut."""
    arrivals, found, total = slots.arrivals_of(log), list[Period](), 0
    if log.report:
        places, report = np.unique(log.report.start, return_inverse=True)[1], log.report
        timed = np.bincount(places, report.count * np.isfinite(report.mean_wait)).astype(float)
        waits = np.bincount(places, np.nan_to_num(report.count * report.mean_wait)).astype(float)
    else:
        assert log.customers is not None
        timed, waits = 1.0 * np.isfinite(log.customers.wait), np.nan_to_num(log.customers.wait)
    begins, ends = slots.periods(arrivals)
    for begin, end in zip(begins.tolist()[::-1], ends.tolist()[::-1], strict=True):
        size = math.ceil((end - begin) / length - 1e-9) if arrivals.slot else int((end - begin) / length + 1e-9) + 1
        for first in range(0, size, MAX_SLOTS)[::-1]:
            edges = begin + length * np.arange(first, min(first + MAX_SLOTS, size) + 1)
            within = np.minimum(edges, end + 1e-6 * length)
            own = Period(edges, *(slots.counts(arrivals, within, values) for values in (None, timed, waits)))
            found, total = [own] * bool(own.timed.any()) + found, total + own.arrivals.size
            if total >= _MOST_SLOTS and found:
                return found
    if not found:
        raise QueueError("No row has both an arrival and a wait. Check those two columns.")
    return found


def _staffs(log: Log, periods: list[Period], servers: object, between: float, seed: int) -> tuple[str, list[Ints]]:
    if servers is not None:
        return "as given", [np.full(own.arrivals.size, check_servers(servers)) for own in periods]
    rows = log.report or log.customers
    if rows and rows.on_duty is not None and (known := np.isfinite(rows.on_duty)).any():
        times = (log.report.start if log.report else replay.customers_of(log).arrival)[known]
        source, found = "those of the log's column", [_listed(times, rows.on_duty[known], own) for own in periods]
    elif log.customers is None or not log.durations.size:
        raise QueueError("The log does not show how many served. Give the servers, or its column of staff.")
    else:
        needs = replay.needs(log, seed)
        source, found = "inferred from a replay", [_inferred(log, needs, own.edges, between) for own in periods]
    return source, [np.append(staff[:-1], max(staff[-1], 1)).clip(0, limits.MAX_SERVERS) for staff in found]


def _listed(times: Floats, on_duty: Floats, period: Period) -> Ints:
    """The mean of each slot's rows, or else the last before it."""
    places = np.searchsorted(times, period.edges - 1e-9 * np.ptp(period.edges))
    rows, sums = np.diff(places), np.diff(np.append(0, np.cumsum(on_duty))[places])
    before = on_duty[np.maximum(places[:-1] - 1, 0)]
    return np.where(rows > 0, sums / np.maximum(rows, 1), before).round().astype(np.int64)


def _inferred(log: Log, needs: tuple[Floats, Floats], edges: Floats, between: float) -> Ints:
    everyone = replay.customers_of(log)
    own = slice(*np.searchsorted(everyone.arrival, edges[[0, -1]]))
    customers = everyone.take(own)
    most = on_duty.most_at_once(customers, edges)
    most = np.maximum(most, on_duty.named(customers, edges)) if customers.server is not None else most
    return on_duty.by_replay(customers, (needs[0][own], needs[1][own]), edges, between, np.maximum(most, 1))


def _times_of_day(log: Log, periods: list[Period], days: tuple[Timetable, ...]) -> tuple[list[Ints], list[str]]:
    """Each slot's row in the table, and the rows' labels. Without a clock, periods are laid over each other."""
    arrivals, longest = slots.arrivals_of(log), max(days, key=lambda day: day.slots)
    if (
        not arrivals.day
        or longest.slot >= arrivals.day
        or (len(days) == 1 and longest.slots * longest.slot <= arrivals.day)
    ):
        return [np.arange(day.slots) for day in days], longest.labels
    origin = (periods[0].edges[0] + arrivals.time_of_day) % longest.slot if arrivals.slot else 0.0
    middles = ((own.edges[:-1] + longest.slot / 2 + arrivals.time_of_day - origin) % arrivals.day for own in periods)
    places = [(middle // longest.slot).astype(np.int64) for middle in middles]
    used = np.unique(np.hstack(places))
    labels = [clock((origin + place * longest.slot) / arrivals.day * 86_400) for place in used.tolist()]
    return [np.searchsorted(used, own) for own in places], labels


def _simulated(days: tuple[Timetable, ...], places: list[Ints], seed: int, progress: Progress) -> tuple[Floats, Floats]:
    """The customers and their waits in all, with a row for each simulated log."""
    logs = min(max(int(_CUSTOMERS / sum(day.expected_customers for day in days)), 40), _LOGS)
    totals = np.zeros((2, logs, max(int(own.max()) for own in places) + 1))
    for index, (day, own) in enumerate(zip(days, places, strict=True)):
        np.add.at(totals.T, own, sums.by_day(day, logs, seed, index)[..., [sums.CAME, sums.WAITING]].swapaxes(0, 1))
        if progress:
            progress((index + 1) / len(days))
    return totals[0], totals[1]


def _steady(log: Log, days: tuple[Timetable, ...]) -> float:
    servers = max(round(float(np.hstack([day.servers for day in days]).mean())), 1)
    try:
        queue = Queue(slots.arrivals_of(log).rate, days[0].service, servers, patience=days[0].patience)
    except UnstableError:
        return math.inf
    wait = solve_or_simulate(queue, servers + 20, seconds=0.25).mean_wait
    return wait.value if isinstance(wait, Estimate) else wait
