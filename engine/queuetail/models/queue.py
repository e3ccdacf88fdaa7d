"""The queue with Poisson arrivals."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from queuetail import limits, numerals
from queuetail.errors import QueueError, quote
from queuetail.laws import Law, parse_law
from queuetail.models.base import Model

if TYPE_CHECKING:
    from queuetail.simulation import Run  # noqa: F401 (named in quotes below)
    from queuetail.theory import Solution  # noqa: F401


MAX_CAPACITY = limits.MAX_J
MAX_POPULATION = limits.MAX_J
_MAX_FINITE_LOAD = 1 / limits.MIN_LOAD


class UnstableError(QueueError):
    """The queue grows without end, so it has no long run. A finite day of it can still be simulated."""

    def __init__(self, message: str, like: tuple[float, Law | str, int] | None = None) -> None:
        super().__init__(message)
        self.like = like  # the arrival rate, service law and servers of the nearest M/G/s queue, for such a day


class NoFormulaError(QueueError):
    """The queue is sound and can be simulated, but `solve` has no formula for it."""


@dataclass(frozen=True, init=False)
class Queue(Model["Solution", "Run"]):
    """M/G/s: Poisson arrivals, independent service times, identical servers, first come first served.

    `capacity` is the most that the system holds, in service or waiting; an arrival that finds it full is lost.
    `population` is the number of sources. Each sends one customer at a time, at `arrival_rate` while it has none in
    the system. With either of these, the load may be 1 or more.
    `first_service` is the law of the service of a customer who finds the system empty.
    """

    arrival_rate: float
    service: Law
    servers: int
    capacity: int | None
    population: int | None
    first_service: Law | None

    def __init__(
        self,
        arrival_rate: float | str,
        service: Law | str,
        servers: int | str = 1,
        capacity: int | str | None = None,
        population: int | str | None = None,
        first_service: Law | str | None = None,
    ) -> None:
        object.__setattr__(self, "arrival_rate", check_arrival_rate(arrival_rate))
        object.__setattr__(self, "service", parse_law(service))
        object.__setattr__(self, "servers", check_servers(servers))
        object.__setattr__(self, "capacity", None if capacity is None else check_capacity(capacity))
        object.__setattr__(self, "population", None if population is None else check_population(population))
        object.__setattr__(self, "first_service", None if first_service is None else parse_law(first_service))
        self._check_room()
        self._check_sizes()
        self._check_stable()

    @property
    def is_plain(self) -> bool:
        """Whether this is M/G/s and no more: unlimited room and customers, and all services alike."""
        return self.highest_level is None and self.first_service is None

    @property
    def highest_level(self) -> int | None:
        """The most customers that can be in the system at once; None if there is no limit."""
        return min((limit for limit in (self.capacity, self.population) if limit is not None), default=None)

    @property
    def topic(self) -> str:
        return "plain" if self.is_plain else "variants"

    @property
    def offered_load(self) -> float:
        """Arrival rate × mean service time, with every source idle. In a plain queue, the mean of busy servers."""
        return (self.population or 1) * self.arrival_rate * self.service.mean

    @property
    def load(self) -> float:
        """ρ, the offered load for each server. In a plain queue, the share of the time that a server is busy."""
        return self.offered_load / self.servers

    def __repr__(self) -> str:
        options = {"capacity": self.capacity, "population": self.population, "first_service": self.first_service}
        given = "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)
        rate = numerals.exact(self.arrival_rate)
        return f"Queue(arrival_rate={rate}, service={self.service!r}, servers={self.servers}{given})"

    def _check_room(self) -> None:
        if self.capacity is not None and self.capacity < self.servers:
            raise QueueError(
                f"The capacity is {self.capacity:,}, and must be at least the number of servers, {self.servers:,}: "
                "it counts those in service as well as those waiting. Raise the capacity, or take fewer servers."
            )

    def _check_sizes(self) -> None:
        loads = {"The load per server": self.load}
        if self.first_service is not None:
            loads["The arrival rate × the mean first service"] = self.arrival_rate * self.first_service.mean
        for name, load in loads.items():
            if load < limits.MIN_LOAD:
                rule = f"at least {limits.MIN_LOAD:g}"
            elif load > _MAX_FINITE_LOAD and (self.highest_level is not None or self.load <= limits.MAX_LOAD):
                rule = f"at most {_MAX_FINITE_LOAD:g}"
            else:
                continue
            raise QueueError(
                f"{name} is {load:.4g}, and must be {rule}. "
                "Check that the arrival rate and the service time use the same unit of time."
            )

    def _check_stable(self) -> None:
        if self.load <= limits.MAX_LOAD or self.highest_level is not None:
            return
        offered = self.offered_load
        needed = math.floor(min(offered / limits.MAX_LOAD, limits.MAX_SERVERS)) + 1
        need = f"at least {needed:,}" if needed <= limits.MAX_SERVERS else f"more than {limits.MAX_SERVERS:,}"
        state = "unstable" if self.load >= 1 else "too nearly unstable to compute"
        raise UnstableError(
            f"The queue is {state}: the load {offered:.6g} (arrival rate × mean service time) needs {need} servers, "
            f"and there {'is' if self.servers == 1 else 'are'} {self.servers:,}. Add servers, shorten the service, "
            f"or bring the arrival rate below {self.servers / self.service.mean:.6g}.",
            like=(self.arrival_rate, self.service, self.servers),
        )


def check_arrival_rate(value: object) -> float:
    return numerals.positive("The arrival rate", value)


def check_servers(value: object) -> int:
    return numerals.whole("The number of servers", value, 1, limits.MAX_SERVERS)


def check_capacity(value: object) -> int:
    return numerals.whole("The capacity", value, 1, MAX_CAPACITY)


def check_population(value: object) -> int:
    return numerals.whole("The population", value, 1, MAX_POPULATION)


def check_max_j(value: object) -> int:
    return numerals.whole("The depth max_j", value, 0, limits.MAX_J)


def check_queue(value: object) -> Queue:
    if not isinstance(value, Queue):
        raise QueueError(f"{quote(value)} is not a queue. Build one with Queue(arrival_rate=…, service=…, servers=…).")
    return value
