"""A staff for each slot of a day."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail import limits, numerals, units
from queuetail.compiled import Bools, Ints
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential
from queuetail.laws.typed import in_one_unit
from queuetail.models import Timetable
from queuetail.planning import slot_search, targets
from queuetail.planning.chances import Chances
from queuetail.planning.demand import Demand
from queuetail.planning.server_search import Search, fewest
from queuetail.planning.slot_search import Judge
from queuetail.planning.staffing import check_together
from queuetail.planning.targets import Limit
from queuetail.results.estimate import Estimates
from queuetail.results.run import Progress
from queuetail.simulation.day import timetable as simulator
from queuetail.simulation.day.slots import BATCHES
from queuetail.simulation.day.timetable import TimetableRun
from queuetail.simulation.running.threads import check_run
from queuetail.tables import Columns

CUSTOMERS, _MOST_DAYS = 8_000_000, 20_000  # on which each staff is tried, by default
_ROUGH, _FRESH = 8, 2  # the first steps take so many times fewer days, and the last so many times more
_FEWEST_MISSES = 30  # that the busiest slot may have in the simulated days, for its target to be seen at all


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """A run held against limits, slot by slot."""

    run: TimetableRun
    limits: tuple[Limit, ...]

    @cached_property
    def _shares(self) -> list[Estimates]:
        return [_share(self.run, limit) for limit in self.limits]

    @property
    def fails(self) -> Bools:
        return self._any([found.value > limit.most for found, limit in zip(self._shares, self.limits, strict=True)])

    @property
    def close(self) -> Bools:
        """The slots in which a limit lies within the 95% interval."""
        pairs = zip(self._shares, self.limits, strict=True)
        return self._any([(found.low <= limit.most) & (limit.most <= found.high) for found, limit in pairs])

    @staticmethod
    def _any(rows: list[Bools]) -> Bools:
        return np.asarray(np.any(rows, axis=0))


def _share(run: TimetableRun, limit: Limit) -> Estimates:
    if limit.measure == "wait":
        value, low, high, reliable = run.p_served_within(limit.time)
        return Estimates(1 - value, 1 - high, 1 - low, reliable)
    if limit.measure == "sojourn":
        return run.p_sojourn_exceeds(limit.time)
    return run.p_abandon if limit.measure == "abandonment" else run.utilisation


@dataclass(frozen=True, eq=False, repr=False)
class DayPlan(Framed):
    """`run` is of days that the search did not see, and `erlang_c_run` is of the same days with Erlang C's staff."""

    run: TimetableRun
    erlang_c_run: TimetableRun
    limits: tuple[Limit, ...]
    shrinkage: float

    @property
    def timetable(self) -> Timetable:
        return self.run.timetable

    @property
    def servers(self) -> list[int]:
        return list(self.timetable.servers)

    @property
    def scheduled(self) -> list[int]:
        """The servers to put on the rota, of whom the share `shrinkage` is away at any time."""
        return [targets.scheduled(servers, self.shrinkage) for servers in self.servers]

    @property
    def erlang_c_servers(self) -> list[int]:
        return list(self.erlang_c_run.timetable.servers)

    @property
    def erlang_c_fails(self) -> Bools:
        """The slots in which Erlang C's staff misses a limit."""
        return Verdict(self.erlang_c_run, self.limits).fails

    @property
    def hours(self) -> float:
        """Of service, before shrinkage. Without a unit, it is in the day's own time."""
        return hours_of(self.timetable)

    @property
    def erlang_c_hours(self) -> float:
        return hours_of(self.erlang_c_run.timetable)

    @property
    def note(self) -> str:
        close = int(Verdict(self.run, self.limits).close.sum())
        return (
            f"Every slot meets the target on {self.run.days:,} simulated days that the search did not see."
            + f" In {close:,} of the {self.timetable.slots:,} slots the margin is within the simulation's error."
            * bool(close)
        )

    def summary(self) -> dict[str, object]:
        names = ("hours", "erlang_c_hours", "shrinkage", "note")
        return {name: getattr(self, name) for name in names} | {
            "erlang_c_failing_slots": int(self.erlang_c_fails.sum())
        }

    def columns(self) -> Columns:
        erlang = {"erlang_c_servers": np.array(self.erlang_c_servers), "erlang_c_fails": self.erlang_c_fails}
        if (wait := wait_in(self.limits)) is not None:
            erlang["erlang_c_service_level"] = self.erlang_c_run.p_served_within(wait).value
        return {**rota(self.run, self.limits, self.shrinkage), **erlang}

    def __repr__(self) -> str:
        shown = self.servers if self.timetable.slots <= 24 else f"{min(self.servers)} to {max(self.servers)}"
        cost = "hours" if self.timetable.unit else "units of time"
        return (
            f"<DayPlan: servers={shown}, {numerals.plain(self.hours, 5)} {cost}; Erlang C's "
            f"{numerals.plain(self.erlang_c_hours, 5)} fail in {self.erlang_c_fails.sum()} slots>"
        )


def sentence(plan: DayPlan) -> str:
    """The answer, in a planner's words."""
    day, fails = plan.timetable, int(plan.erlang_c_fails.sum())
    staff = " to ".join(f"{count:,}" for count in dict.fromkeys((min(plan.servers), max(plan.servers))))
    rota_ = f" ({cost_text(day.but(servers=plan.scheduled))} on the rota)" if plan.shrinkage else ""
    fate = f"fail in {fails:,} of the {day.slots:,} slots" if fails else "do too"
    return (
        f"To {aim(plan.limits, day.unit)} in every slot you need {staff} on duty, {cost_text(day)} in all{rota_}. "
        f"Erlang C's {cost_text(plan.erlang_c_run.timetable)} would {fate}."
    )


def aim(asked: tuple[Limit, ...], unit: str) -> str:
    """`answer 80% within 20 s`."""
    first, verb = asked[0], {"wait": "answer", "sojourn": "finish"}.get(asked[0].measure)
    words = (
        f"{verb} {100 * (1 - first.most):.6g}% within {units.time_text(first.time, unit)}"
        if verb
        else "keep the limits"
    )
    return words + " and keep the other limits" * bool(verb and len(asked) > 1)


def cost_text(day: Timetable) -> str:
    hours = numerals.plain(hours_of(day), 4)
    if day.unit and hours_of(day) < 0.999:
        return units.time_text(day.server_time, day.unit, 3)
    return f"{hours} {'units of time' if not day.unit else 'hour' if hours == '1' else 'hours'}"


def hours_of(day: Timetable) -> float:
    return day.server_time * (units.seconds(day.unit) / 3_600 if day.unit else 1)


def wait_in(asked: tuple[Limit, ...]) -> float | None:
    return next((limit.time for limit in asked if limit.measure == "wait"), None)


def rota(run: TimetableRun, asked: tuple[Limit, ...], shrinkage: float) -> Columns:
    """A row for each slot: its staff, and what that achieves."""
    own = dict(run.columns())
    first = {name: own.pop(name) for name in ("slot", "arrivals", "servers")}
    first["scheduled"] = np.array([targets.scheduled(servers, shrinkage) for servers in run.timetable.servers])
    level = {} if (wait := wait_in(asked)) is None else run.p_served_within(wait).flat("service_level")
    return first | ({"meets_target": ~Verdict(run, asked).fails} if asked else {}) | level | own


def staff_timetable(
    slot: float | str,
    arrivals: object,
    service: Law | str,
    wait: float | str | None = None,
    miss: float | str | None = None,
    patience: Law | str | None = None,
    seed: int | None = 1,
    *,
    sojourn: float | str | None = None,
    max_abandon: float | str | None = None,
    max_occupancy: float | str | None = None,
    shrinkage: float | str | None = None,
    backlog: int | str = 0,
    between: float | str = 0,
    variation: float | str = 0,
    stretch: object = (),
    opens: str = "",
    unit: str = "",
    customers: int | None = None,
    workers: int | None = None,
    progress: Progress = None,
) -> DayPlan:
    """A staff with which every slot meets the limits of `staff`, and from which no one server can be taken.

    The other arguments are those of `Timetable` and of `simulate`. Each staff is tried on about `customers`. The one
    that is found is then run on twice as many fresh ones, and any slot that fails there gets another server.
    """
    times = {"slot": slot, "between": between, "wait": wait, "sojourn": sojourn}
    unit, given = in_one_unit(unit, service=service, patience=patience, **times)
    more = {"between": given["between"], "variation": variation, "stretch": stretch, "opens": opens, "unit": unit}
    day = Timetable(given["slot"], arrivals, 1, given["service"], given["patience"], backlog, **more)
    asked = targets.check_limits(given["wait"], miss, given["sojourn"], max_abandon, max_occupancy)
    check_together(asked, day.service, day.patience, unit)
    away = targets.check_shrinkage(shrinkage)
    size, seed, workers = check_run(CUSTOMERS if customers is None else customers, seed, workers)
    days = max(min(simulator.days_for(day, size), _MOST_DAYS if customers is None else size), BATCHES)
    _check_visible(day, asked, days)
    meter, erlang = _Meter(progress), _erlang_c(day, asked)

    def judge(count: int, own_seed: int, until: float) -> Judge:
        return Judge(day, asked, max(count, BATCHES), own_seed, workers, meter.stage(until))

    searched, rough = (seed + 1) % 2**128, days // _ROUGH
    staff = slot_search.approach(first := judge(rough, searched, 0.1), erlang)
    reach = slot_search.reach(first, staff)
    staff = slot_search.prune(second := judge(days, searched, 0.8), slot_search.repair(second, staff), *reach)
    staff = slot_search.repair(last := judge(_FRESH * days, seed, 0.99), staff)
    runs = (
        simulator.simulate_days(day.but(servers=own.tolist()), last.days, seed, workers, last.report, wait_in(asked))
        for own in (staff, erlang)
    )
    return DayPlan(next(runs), next(runs), asked, away)


def _check_visible(day: Timetable, asked: tuple[Limit, ...], days: int) -> None:
    strictest = min((limit.most for limit in asked if limit.measure != "occupancy"), default=1)
    seen = _FRESH * days * (max(day.arrivals) + day.backlog)
    if strictest * seen < _FEWEST_MISSES:
        raise QueueError(
            f"A share of {strictest:.3g} is too small to judge from the {seen:,.0f} customers that are simulated in "
            "the busiest slot. Loosen the target, or simulate more customers."
        )


def _erlang_c(day: Timetable, asked: tuple[Limit, ...]) -> Ints:
    """Each slot as a steady queue of its own. It knows no patience, so it has an answer only for the other limits."""
    usable = [limit for limit in asked if limit.measure != "abandonment"]
    chances, known = Chances(), dict[tuple[float, float], int]()
    slots = list(
        zip((np.array(day.arrivals) / day.slot).tolist(), (day.mean_services + day.between).tolist(), strict=True)
    )
    for rate, mean in sorted({own for own in slots if own[0]}):
        demand, load = Demand(max(rate, 1e-12 / mean), Exponential(mean=mean), unit=day.unit), rate * mean
        searches, least = [Search(demand, limit, None, chances) for limit in usable], demand.fewest_servers

        def enough(servers: int, searches: list[Search] = searches) -> bool:
            return all(search.erlang_c(servers).meets(search.limit.most) for search in searches)

        guess = min(max(math.ceil(load + math.sqrt(load)), least), limits.MAX_SERVERS)
        known[rate, mean] = fewest(enough, guess, least, min(4 * guess + 100, limits.MAX_SERVERS)) or guess
    return np.maximum([known.get(own, 0) for own in slots], slot_search.fewest_by_slot(day))


class _Meter:
    """Progress through stages whose number of runs is not known: each run covers a part of what is left of its own."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._done = progress, 0.0

    def stage(self, until: float) -> Callable[[float], None]:
        def report(share: float) -> None:
            part = (until - self._done) * 0.1 * share
            if self._progress:
                self._progress(self._done + part)
            self._done += part * (share >= 1)

        return report
