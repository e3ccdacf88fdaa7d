"""One line before identical servers."""

import math
from dataclasses import dataclass, fields
from typing import Any

from queuetail import limits, numerals
from queuetail.errors import QueueError, quote
from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential
from queuetail.laws.typed import in_one_unit

MAX_CAPACITY = limits.MAX_J
MAX_POPULATION = limits.MAX_J
_MAX_FINITE_LOAD = 1 / limits.MIN_LOAD


class UnstableError(QueueError):
    """The queue grows without end, so it has no long run. A finite day of it can still be simulated."""

    def __init__(self, message: str, like: tuple[float, Law | str, int] | None = None) -> None:
        super().__init__(message)
        self.like = like  # the arrival rate, service law and servers of the nearest M/G/s queue, for such a day


@dataclass(frozen=True, init=False)
class Queue:
    """G/G/s: independent gaps and service times, identical servers, first come first served.

    Arrivals are Poisson at `arrival_rate`, or come after gaps of the law `interarrival`.
    `patience` is the law of how long a customer will wait before giving up. With it, the load may be 1 or more.
    `capacity` is the most that the system holds, in service or waiting; an arrival that finds it full is lost.
    `population` is the number of sources. Each sends one customer at a time, at `arrival_rate` while it has none in
    the system. With either of these, the load may be 1 or more.
    `first_service` is the law of the service of a customer who finds the system empty.
    Rates and times may name units, as in "300/h". All results are then in `unit`, by default the service time's.
    """

    arrival_rate: float
    service: Law
    servers: int
    capacity: int | None
    population: int | None
    first_service: Law | None
    interarrival: Law | None
    patience: Law | None
    unit: str

    def __init__(
        self,
        arrival_rate: float | str | None = None,
        service: Law | str | None = None,
        servers: int | str = 1,
        capacity: int | str | None = None,
        population: int | str | None = None,
        first_service: Law | str | None = None,
        interarrival: Law | str | None = None,
        patience: Law | str | None = None,
        unit: str = "",
    ) -> None:
        laws = {"service": service, "first_service": first_service, "interarrival": interarrival, "patience": patience}
        unit, values = in_one_unit(unit, arrival_rate=arrival_rate, **laws)
        values |= {
            "arrival_rate": check_arrivals(values["arrival_rate"], values["interarrival"]),
            "service": check_service(values["service"]),
            "servers": check_servers(servers),
            "capacity": None if capacity is None else check_capacity(capacity),
            "population": None if population is None else check_population(population),
            "unit": unit,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        self._check_room()
        self._check_sizes()
        self._check_stable()

    def arguments(self) -> dict[str, Any]:
        """What builds this queue, without what is left at its default."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.interarrival is not None:
            del values["arrival_rate"]
            values = {"interarrival": self.interarrival} | values
        return {name: value for name, value in values.items() if value not in (None, "")}

    def but(self, **changes: Any) -> "Queue":
        """The same queue with other arguments. `interarrival=None` makes its arrivals Poisson, at the same rate."""
        values = self.arguments() | changes
        if "arrival_rate" in changes and "interarrival" not in changes and self.interarrival is not None:
            values["interarrival"] = self.interarrival.with_mean(1 / check_arrival_rate(changes["arrival_rate"]))
        values["arrival_rate"] = None if values.get("interarrival") else values.get("arrival_rate", self.arrival_rate)
        return Queue(**values)

    @property
    def gaps(self) -> Law:
        """The law of the time between arrivals, also where those are Poisson."""
        return self.interarrival or Exponential(rate=self.arrival_rate)

    @property
    def is_poisson(self) -> bool:
        return self.interarrival is None or self.interarrival.phases == 1

    @property
    def is_general(self) -> bool:
        """Whether its arrivals are not Poisson, or its customers give up."""
        return not self.is_poisson or self.patience is not None

    @property
    def is_open(self) -> bool:
        """Whether this is G/G/s and no more: all who come are served, and all services are alike."""
        return self.highest_level is None and self.first_service is None and self.patience is None

    @property
    def is_plain(self) -> bool:
        """Whether this is M/G/s and no more."""
        return self.is_open and self.is_poisson

    @property
    def highest_level(self) -> int | None:
        """The most customers that can be in the system at once; None if there is no limit."""
        return min((limit for limit in (self.capacity, self.population) if limit is not None), default=None)

    @property
    def offered_load(self) -> float:
        """Arrival rate × mean service time, with every source idle. In a plain queue, the mean of busy servers."""
        return (self.population or 1) * self.arrival_rate * self.service.mean

    @property
    def load(self) -> float:
        """ρ, the offered load for each server. In a plain queue, the share of the time that a server is busy."""
        return self.offered_load / self.servers

    def __repr__(self) -> str:
        written = {name: repr(value) for name, value in self.arguments().items()}
        written |= {"arrival_rate": numerals.exact(self.arrival_rate)} if self.interarrival is None else {}
        return f"Queue({', '.join(f'{name}={text}' for name, text in written.items())})"

    def _check_room(self) -> None:
        if self.population is not None and self.interarrival is not None:
            raise QueueError(
                "A population and a law of gaps have no meaning together: with few sources, the gaps depend on how "
                "many are idle. Give the arrival rate of one source, or leave out the population."
            )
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
            elif load > _MAX_FINITE_LOAD and (self._is_limited or self.load <= limits.MAX_LOAD):
                rule = f"at most {_MAX_FINITE_LOAD:g}"
            else:
                continue
            raise QueueError(
                f"{name} is {load:.4g}, and must be {rule}. "
                "Check that the arrival rate and the service time use the same unit of time."
            )

    @property
    def _is_limited(self) -> bool:
        return self.highest_level is not None or self.patience is not None

    def _check_stable(self) -> None:
        if self.patience is not None and self.highest_level is None:
            line = self.arrival_rate * self.patience.mean * (1 - 1 / self.load)
            if line > limits.MAX_IMPATIENT_LINE:
                raise QueueError(
                    f"So patient a crowd would keep about {line:.2g} waiting, and the limit is "
                    f"{limits.MAX_IMPATIENT_LINE:,}. Add servers, or check that all times use the same unit."
                )
        if self.load <= limits.MAX_LOAD or self._is_limited:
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


def check_arrivals(arrival_rate: object, interarrival: Law | None) -> float:
    """The arrival rate, from the one of the two that is given."""
    if (arrival_rate is None) == (interarrival is None):
        raise QueueError(
            "Give either arrival_rate, for Poisson arrivals, or interarrival, the law of the gaps between them. "
            f"{'Neither is' if interarrival is None else 'Both are'} given."
        )
    return check_arrival_rate(arrival_rate) if interarrival is None else 1 / interarrival.mean


def check_service(law: Law | None) -> Law:
    if law is None:
        raise QueueError("The law of the service time is missing. Give one such as exponential(mean=3).")
    return law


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
