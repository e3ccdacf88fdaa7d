"""The fewest servers that meet a planner's limits."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits, numerals, units
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.laws.typed import in_one_unit
from queuetail.models import Queue
from queuetail.numerics.logarithms import LN10
from queuetail.planning import targets
from queuetail.planning.chances import Chances
from queuetail.planning.demand import Demand, fewest_stable
from queuetail.planning.server_search import Search, fewest
from queuetail.planning.targets import Chance, Limit, by_the_way

_MOST_ROWS = 9
_TARGETS = {"abandonment": "max_abandon", "occupancy": "max_occupancy", "blocking": "max_blocking"}


@dataclass(frozen=True, eq=False, repr=False)
class Staffing(Framed):
    """`servers` is the fewest that meet every limit. `certain` says that the method's error cannot change it.

    `wait`, `miss` and the chances beside them are those of the first limit: the wait's, if there is one.
    """

    queue: Queue
    wait: float
    miss: float
    erlang_c_servers: int | None  # what Erlang's formula asks for the first limit; None if above the most servers
    certain: bool
    note: str
    decided_by: str  # the limit that one server fewer would break; "stability" if none is needed for that
    shrinkage: float
    _searches: tuple[Search, ...]

    @property
    def _search(self) -> Search:
        return self._searches[0]

    @property
    def limits(self) -> tuple[Limit, ...]:
        return tuple(search.limit for search in self._searches)

    def chance(self, limit: Limit, fewer: int = 0) -> Chance:
        """Any limit's measure with these servers, or with so many fewer."""
        known = (search for search in self._searches if search.limit.asks_as(limit))
        return next(known, self._search.of(limit)).best(self.servers - fewer)

    @property
    def scheduled(self) -> int:
        """The servers to put on the rota, of whom the share `shrinkage` is away at any time."""
        return targets.scheduled(self.servers, self.shrinkage)

    @property
    def p_abandon(self) -> float:
        return self._others["p_abandon"].value

    @property
    def occupancy(self) -> float:
        return self._others["occupancy"].value

    @cached_property
    def _others(self) -> dict[str, Chance]:
        return by_the_way(self.queue, self.chance)

    @property
    def servers(self) -> int:
        return self.queue.servers

    @property
    def p_wait_exceeds(self) -> float:
        """With patience, those who give up count too."""
        return self._search.best(self.servers).value

    @property
    def service_level(self) -> float:
        """The share of the customers whose service starts within `wait`."""
        return -math.expm1(self._search.best(self.servers).log)

    @property
    def p_wait_exceeds_with_one_fewer(self) -> float:
        """1 if the queue would be unstable."""
        return self._search.best(self.servers - 1).value

    @property
    def method(self) -> str:
        return self._search.best(self.servers).method

    @property
    def exact(self) -> bool:
        return self._search.best(self.servers).exact

    @property
    def relative_error(self) -> float:
        """That of `p_wait_exceeds`; NaN where it is unknown."""
        return self._search.best(self.servers).error

    def summary(self) -> dict[str, object]:
        names = ["servers"]
        if self.limits[0].measure == "wait":
            names += ["wait", "miss", "p_wait_exceeds", "service_level", "p_wait_exceeds_with_one_fewer"]
        names += ["erlang_c_servers", "method", "exact", "relative_error", "certain", "note"]
        facts: dict[str, object] = {name: getattr(self, name) for name in names} | {"load": self.queue.load}
        facts |= {name: getattr(self, name) for name in ("scheduled", "shrinkage", "decided_by")}
        for limit in self.limits:
            asked = (
                {_TARGETS[limit.measure]: limit.most}
                if limit.measure in _TARGETS
                else {limit.measure: limit.time, "miss": limit.most}
            )
            facts |= asked | self.chance(limit).facts(limit.name)
        return facts | {name: fact for own, chance in self._others.items() for name, fact in chance.facts(own).items()}

    def columns(self) -> dict[str, NDArray[Any]]:
        """A row for each of about ten numbers of servers around the answer. They are solved on first use."""
        servers, own, erlang = zip(*self._rows, strict=True)
        logs, erlang_logs = (np.array([chance.log for chance in chances]) for chances in (own, erlang))
        return {
            "servers": np.array(servers),
            "service_level": -np.expm1(logs),
            "p_wait_exceeds": np.exp(logs),
            "log10_p_wait_exceeds": logs / LN10,
            "relative_error": np.array([chance.error for chance in own]),
            "method": np.array([chance.method for chance in own]),
            "exact": np.array([chance.exact for chance in own]),
            "erlang_c_service_level": -np.expm1(erlang_logs),
            "log10_erlang_c_p_wait_exceeds": erlang_logs / LN10,
        }

    @cached_property
    def _rows(self) -> list[tuple[int, Chance, Chance]]:
        rate, service = self.queue.arrival_rate, self.queue.service
        least, answers = self._search.demand.fewest_servers, (self.servers, self.erlang_c_servers or self.servers)
        spare = max(3, math.ceil(min(max(answers) - least, math.sqrt(self.servers)) * 0.75))
        low, high = max(least, min(answers) - spare), min(max(answers) + spare, limits.MAX_SERVERS)
        spaced = np.linspace(low, high, _MOST_ROWS).round().astype(int).tolist()
        return [
            (s, self._search.quick(s), self._search.erlang_c(s))
            for s in sorted({*spaced, *answers, max(self.servers - 1, least)})
            if rate * service.mean / s >= limits.MIN_LOAD
        ]

    def __repr__(self) -> str:
        first = self.limits[0]
        time = units.time_text(first.time, self.queue.unit, 6)
        measure = {"wait": f"P(W > {time})", "sojourn": f"P(T > {time})"}.get(first.measure, first.measure)
        more = f", scheduled={self.scheduled}" * bool(self.shrinkage)
        more += f", decided by {self.decided_by}" * (len(self.limits) > 1)
        return (
            f"<Staffing: servers={self.servers}{'' if self.certain else ' (not certain)'}{more}, {measure} = "
            f"{numerals.supported(self.p_wait_exceeds, self.relative_error)} ≤ {self.miss:.6g}, {self.method}, "
            f"erlang_c_servers={self.erlang_c_servers}>"
        )


def staff(
    arrival_rate: float | str | None = None,
    service: Law | str | None = None,
    wait: float | str | None = None,
    miss: float | str | None = None,
    *,
    seconds: float | None = None,
    interarrival: Law | str | None = None,
    patience: Law | str | None = None,
    sojourn: float | str | None = None,
    max_abandon: float | str | None = None,
    max_occupancy: float | str | None = None,
    blocking: float | str | None = None,
    shrinkage: float | str | None = None,
    unit: str = "",
) -> Staffing:
    """The fewest servers with which at most the share `miss` of the customers are not served within `wait`.

    With `sojourn`, at most that share may stay longer in all. `max_abandon` and `max_occupancy` limit those shares too.
    With `blocking` there is no waiting room, and at most that share may be turned away.

    `seconds` is the time allowed for each of the two or three queues that decide the answer. By default it is short,
    and longer only for a close call. Where no solver reaches, a seeded simulation answers, and `method` says so.
    """
    laws = {"service": service, "interarrival": interarrival, "patience": patience}
    unit, given = in_one_unit(unit, arrival_rate=arrival_rate, wait=wait, sojourn=sojourn, **laws)
    demand, away = Demand.of(unit, given, no_room=blocking is not None), targets.check_shrinkage(shrinkage)
    asked = targets.check_limits(given["wait"], miss, given["sojourn"], max_abandon, max_occupancy, blocking)
    check_together(asked, demand.service, demand.patience, unit)
    chances, seconds = Chances(), targets.check_seconds(seconds)
    searches = tuple(Search(demand, limit, seconds, chances) for limit in asked)
    needs = [search.fewest() or _refuse(search) for search in searches]
    servers, first, least = max(needs), searches[0], demand.fewest_servers
    deciding = searches[needs.index(servers)]
    fewer = deciding.best(servers - 1) if servers > least else None
    certain, note = targets.verdict(deciding.limit.most, deciding.best(servers), fewer, "server")
    for search in searches:
        if certain and not search.best(servers).is_clear_of(search.limit.most):
            certain, note = targets.verdict(search.limit.most, search.best(servers), None, "server")
    start = min(max(least, math.ceil(demand.offered_load)), limits.MAX_SERVERS)
    erlang = fewest(lambda s: first.erlang_c(s).meets(first.limit.most), start, least)
    decided_by = deciding.limit.measure if servers > least or least == 1 else "stability"
    return Staffing(
        demand.queue(servers), asked[0].time, asked[0].most, erlang, certain, note, decided_by, away, searches
    )


def check_together(asked: tuple[Limit, ...], service: Law, patience: Law | None, unit: str) -> None:
    """Refuse limits that have no meaning, or that no number of servers could meet."""
    by_measure = {limit.measure: limit for limit in asked}
    if "blocking" in by_measure and ("wait" in by_measure or patience):
        raise QueueError(
            "A limit on blocking sizes a system with no waiting room, so a wait and patience have no meaning in it. "
            "Leave them out, or give the servers to find the places."
        )
    if "abandonment" in by_measure and patience is None:
        raise QueueError("A limit on abandonment needs customers who give up. Give their patience too.")
    if stay := by_measure.get("sojourn"):
        longer = math.exp(service.log_survival(np.array([max(stay.time, 1e-300)]))[0])
        if longer >= stay.most:
            raise QueueError(
                f"The service alone takes longer than {units.time_text(stay.time, unit)} for {longer:.3g} of the "
                f"customers, and the target is {stay.most:.6g}. No number of servers helps: loosen the target."
            )


def _refuse(search: Search) -> int:
    raise QueueError(
        f"Even with {limits.MAX_SERVERS:,} servers, the most there can be, {search.limit.name} is "
        f"{search.best(limits.MAX_SERVERS).value:.3g}, and the target is {search.limit.most:.6g}. Loosen the target."
    )


__all__ = ["Staffing", "fewest_stable", "staff"]
