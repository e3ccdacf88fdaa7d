"""A model of each of a log's days, simulated with fresh customers and held against the waits that the log observed."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import numerals, units
from queuetail.compiled import Floats, Ints
from queuetail.data.arrivals import Arrivals
from queuetail.data.days import handovers, on_duty, pace, periods, slots
from queuetail.data.days.periods import Cut
from queuetail.data.days.usual import UsualDay
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.models import Queue, Timetable, check_servers
from queuetail.models.timetable import clock
from queuetail.planning.answers import solve_or_simulate
from queuetail.results.estimate import Estimate
from queuetail.results.run import Progress
from queuetail.simulation.day import slots as sums
from queuetail.simulation.running.draws import check_seed
from queuetail.tables import Columns

CLOSE = 1.25  # a model within this factor of the observed mean wait has not missed
_LOGS, _CUSTOMERS = 400, 8_000_000  # whole logs are simulated, up to so many or to so many customers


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
        shown = units.fitting(self.observed_mean_wait or self.predicted_mean_wait, unit)[1]
        scale = units.seconds(unit) / units.seconds(shown) if unit else 1.0
        seen, own, steady = (
            f"{numerals.plain(wait * scale, 3)} {shown}".strip()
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
        paced = ", and are slower in the hours when the log's were" * any(own.stretch for own in self.timetables)
        length = units.time_text(day.slot, day.unit, 3)
        return (
            f"The model has the log's own count of arrivals in each slot of {length}, over "
            f"{len(self.timetables):,} period{'s' * (len(self.timetables) > 1)}. The servers are {self.staff_source}"
            f"{lost}. Its customers and their services are drawn afresh{paced}."
        )

    def staff_on(self, usual: UsualDay) -> list[int]:
        """The mean staff in each slot of the usual day, over the days that it pools."""
        day, days = usual.timetable, zip(self.begins, self.timetables, strict=True)
        middles = np.hstack([begin + own.slot * (np.arange(own.slots) + 0.5) for begin, own in days])
        staff, length = np.hstack([own.servers for own in self.timetables]), self.timetables[0].slot
        parts = min(math.ceil(day.slot / length), 60)
        wanted = usual.begins[:, None, None] + day.slot * np.add.outer(
            (np.arange(parts) + 0.5) / parts, np.arange(day.slots)
        )
        near = np.interp(wanted, middles, np.arange(middles.size)).round().astype(np.int64)
        known = np.abs(middles[near] - wanted) <= max(day.slot, length)
        means = (staff[near] * known).sum(axis=(0, 1)) / np.maximum(known.sum(axis=(0, 1)), 1)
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
    Without `slot`, the slots are as short as the log's bursts need.
    """
    arrivals, seed = slots.arrivals_of(log), check_seed(seed)
    if log.observed_mean_wait is None:
        raise QueueError("The log has no waits to check a model against. Read it with its starts, or its waits.")
    servers = None if servers is None else check_servers(servers)
    given = handovers.time_between(log.customers, servers) if between is None else between
    lost, cut = slots.time_in(log, "The time between customers", given), periods.cut(log, slot)
    rows, blocks = cut.places(pace.times_of(log))
    law, stretch = pace.measure(log, service, rows, int(blocks[-1][-1]) + 1)
    source, staffs = on_duty.staffs(log, cut.periods, servers, lost, seed)
    days = tuple(
        Timetable(
            cut.slot,
            own.arrivals,
            staff,
            law,
            slots.patience_of(log),
            between=lost,
            exact_counts=not (own.arrivals % 1).any(),
            stretch=stretch[block],
            opens=slots.opening(arrivals, own.edges[0]),
            unit=log.unit,
        )
        for own, staff, block in zip(cut.periods, staffs, blocks, strict=True)
    )
    places, labels = _times_of_day(arrivals, cut, days)
    came, waited = _simulated(days, places, seed, progress)
    observed = np.hstack([(own.timed, own.waiting) for own in cut.periods])
    timed, waiting = (np.bincount(np.hstack(places), own) for own in observed)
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
        np.array([own.edges[0] for own in cut.periods]),
        columns,
    )


def _times_of_day(arrivals: Arrivals, cut: Cut, days: tuple[Timetable, ...]) -> tuple[list[Ints], list[str]]:
    """Each slot's row in the table, and the rows' labels. Without a clock, periods are laid over each other."""
    longest, period = max(zip(days, cut.periods, strict=True), key=lambda pair: pair[1].blocks[-1])
    if not arrivals.day or cut.block >= arrivals.day or (len(days) == 1 and longest.slots * cut.slot <= arrivals.day):
        return [own.blocks for own in cut.periods], np.take(longest.labels, np.unique(period.blocks, True)[1]).tolist()
    origin = (period.edges[0] + arrivals.time_of_day) % cut.block if arrivals.slot else 0.0
    middles = ((own.edges[:-1] + cut.slot / 2 + arrivals.time_of_day - origin) % arrivals.day for own in cut.periods)
    places = [(middle // cut.block).astype(np.int64) for middle in middles]
    used = np.unique(np.hstack(places))
    labels = [clock((origin + place * cut.block) / arrivals.day * 86_400) for place in used.tolist()]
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
    except QueueError:  # unstable, or so overloaded that not even patience keeps its line within bounds
        if slots.arrivals_of(log).rate * days[0].service.mean < servers:
            raise
        return math.inf
    wait = solve_or_simulate(queue, servers + 20, seconds=0.25).mean_wait
    return wait.value if isinstance(wait, Estimate) else wait
