"""What a given staff achieves, and the places that it needs."""

import math
from dataclasses import dataclass

from queuetail import limits, numerals, units
from queuetail.errors import QueueError
from queuetail.framed import FramedRow
from queuetail.laws import Law
from queuetail.laws.typed import in_one_unit
from queuetail.models import Queue, check_queue, check_servers
from queuetail.planning import targets
from queuetail.planning.chances import LOOK, Chances
from queuetail.planning.demand import Demand
from queuetail.planning.server_search import fewest
from queuetail.planning.targets import Chance, Limit


@dataclass(frozen=True, eq=False, repr=False)
class ServiceLevel(FramedRow):
    """`service_level` is the share that is served within `wait`, or without one that is done within `sojourn`."""

    queue: Queue
    wait: float | None
    sojourn: float | None
    service_level: float
    method: str
    exact: bool
    relative_error: float  # of 1 − service_level; NaN where it is unknown
    note: str
    _others: dict[str, Chance]

    @property
    def p_abandon(self) -> float:
        return self._others["p_abandon"].value

    @property
    def occupancy(self) -> float:
        return self._others["occupancy"].value

    def summary(self) -> dict[str, object]:
        names = ("wait", "sojourn", "service_level", "method", "exact")
        facts = {name: getattr(self, name) for name in (*names, "relative_error", "note")}
        for name, chance in self._others.items():
            facts |= chance.facts(name)
        return {name: fact for name, fact in facts.items() if fact is not None} | {"load": self.queue.load}

    def __repr__(self) -> str:
        time = units.time_text(self.sojourn or 0 if self.wait is None else self.wait, self.queue.unit)
        level = numerals.supported(self.service_level, self.relative_error)
        return f"<ServiceLevel: {level} within {time}, {self.method}>"


def service_level(
    queue: Queue, wait: float | str | None = None, *, sojourn: float | str | None = None, seconds: float | None = None
) -> ServiceLevel:
    """By a solver where one reaches, and by a seeded simulation where not."""
    if wait is None and sojourn is None:
        raise QueueError("A service level needs a time. Give the acceptable wait, or sojourn.")
    given = {"wait": wait, "sojourn": sojourn}
    times = [units.convert(f"The {name}", time, "time", check_queue(queue).unit) for name, time in given.items()]
    asked, chances = targets.check_limits(times[0], 0.5, times[1]), Chances()

    def chance(limit: Limit) -> Chance:
        return chances.any(queue, limit, targets.check_seconds(seconds))

    first = chance(asked[0])
    return ServiceLevel(
        queue,
        None if wait is None else asked[0].time,
        None if sojourn is None else asked[-1].time,
        -math.expm1(first.log),
        *(first.method, first.exact, first.error, targets.source(first)),
        {limit.name: chance(limit) for limit in asked} | targets.by_the_way(queue, chance),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Places(FramedRow):
    """`places` counts those in service. `certain` says that the method's error cannot change it."""

    queue: Queue
    places: int
    max_blocking: float
    blocking: float
    method: str
    exact: bool
    relative_error: float
    certain: bool
    note: str

    @property
    def waiting_places(self) -> int:
        return self.places - self.queue.servers

    def summary(self) -> dict[str, object]:
        names = ("places", "waiting_places", "max_blocking", "blocking", "method", "exact", "relative_error", "certain")
        return {name: getattr(self, name) for name in (*names, "note")} | {"load": self.queue.load}

    def __repr__(self) -> str:
        blocking, doubt = (
            numerals.supported(self.blocking, self.relative_error),
            "" if self.certain else " (not certain)",
        )
        return f"<Places: places={self.places}{doubt}, blocking = {blocking} ≤ {self.max_blocking:.6g}, {self.method}>"


def fewest_places(
    arrival_rate: float | str | None = None,
    service: Law | str | None = None,
    servers: int | str = 1,
    blocking: float | str = 0.01,
    *,
    interarrival: Law | str | None = None,
    patience: Law | str | None = None,
    seconds: float | None = None,
    unit: str = "",
) -> Places:
    """The least capacity with which at most the share `blocking` of the arrivals are turned away."""
    laws = {"service": service, "interarrival": interarrival, "patience": patience}
    demand, count = Demand.of(*in_one_unit(unit, arrival_rate=arrival_rate, **laws)), check_servers(servers)
    (limit,), chances = targets.check_limits(blocking=blocking), Chances()
    allowed, excess = targets.check_seconds(seconds) or LOOK, 1 - count / demand.offered_load
    if demand.patience is None and excess >= limit.most:
        raise QueueError(
            f"The servers cannot keep up with {excess:.3g} of the arrivals, however many places there are, and the "
            f"target is {limit.most:.6g}. Add servers, or loosen the target."
        )

    def chance(places: int) -> Chance:
        return chances.any(demand.queue(count, places), limit, allowed)

    guess = fewest(
        lambda k: chances.textbook(demand.queue(count, k), limit).meets(limit.most), count, count, limits.MAX_J
    )
    places = guess and fewest(lambda k: chance(k).meets(limit.most), guess, count, limits.MAX_J)
    if not places:
        raise QueueError(f"That needs more than {limits.MAX_J:,} places, the limit. Add servers, or loosen the target.")
    met = chance(places)
    certain, note = targets.verdict(limit.most, met, chance(places - 1) if places > count else None, "place")
    queue = demand.queue(count, places)
    return Places(queue, places, limit.most, met.value, met.method, met.exact, met.error, certain, note)
