"""An open network of M/M/s stations: a Jackson network."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Bools, Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.models import square_table
from queuetail.models.queue import UnstableError
from queuetail.models.square_table import listing
from queuetail.numerics import elimination
from queuetail.numerics.classes import classify, leading_to

MAX_STATIONS = 100
CELLS = 40  # along each side of a joint distribution
_ROUNDING = 1e-7  # by which a row may pass 1: enough for entries printed to eight decimals

Station = str | int
Numbers = Iterable[float | str] | float | str
_Value = TypeVar("_Value")


@dataclass(frozen=True, init=False)
class Network:
    """Poisson arrivals from outside, exponential services, and a random choice of the next station.

    `routing[i][j]` is the probability of going from station i to j; what a row lacks of 1 leaves the network. Without
    it the stations stand in tandem. A single arrival rate is that of the first station, and a single number of servers
    that of every one. `pair` names the two stations whose joint distribution a simulation keeps: by default 1 and 2.
    """

    arrival_rates: tuple[float, ...]
    service_rates: tuple[float, ...]
    servers: tuple[int, ...]
    routing: tuple[tuple[float, ...], ...]
    stations: tuple[str, ...]
    pair: tuple[str, str] | None

    def __init__(
        self,
        arrival_rates: Numbers,
        service_rates: Numbers,
        servers: Numbers = 1,
        routing: object = None,
        stations: Iterable[object] | str | None = None,
        pair: Iterable[Station] | None = None,
    ) -> None:
        arrivals, services, counts = map(entries, (arrival_rates, service_rates, servers))
        size = len(services)
        if not 0 < size <= MAX_STATIONS:
            raise QueueError(f"Give from 1 to {MAX_STATIONS} service rates, one for each station. There are {size:,}.")
        table, names = (
            (np.eye(size, k=1), None) if routing is None else square_table.read(routing, "station", MAX_STATIONS)
        )
        if len(table) != size:
            raise QueueError(f"The routing table has {len(table)} rows for {size} service rates. Give one of each.")
        table, names = _in_order(
            table, names, None if stations is None else square_table.check_names(stations, size, "station")
        )

        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        keep("stations", names)
        arrivals, counts = (
            arrivals + [0] * (size - 1) * (len(arrivals) == 1),
            counts * (size if len(counts) == 1 else 1),
        )
        keep("arrival_rates", self._each("arrival rate", arrivals, lambda name, value: _rate(name, value, zero=True)))
        keep("service_rates", self._each("service rate", services, lambda name, value: _rate(name, value, zero=False)))
        keep("servers", self._each("number of servers", counts, _servers))
        keep("routing", self._checked_routing(np.nan_to_num(table)))
        keep("pair", self._checked_pair(pair))
        if not any(self.arrival_rates):
            raise QueueError("No customer ever enters the network. Give some station an arrival rate above 0.")
        self._check_exits()
        self._check_loads()

    def index(self, station: object) -> int:
        return square_table.find(self.stations, station, "station")

    @cached_property
    def leaving(self) -> Floats:
        """The probability of leaving the network after each station."""
        rest = np.array([math.fsum((1, *(-p for p in row))) for row in self.routing])
        return np.where(rest > 1e-15, rest, 0)

    @cached_property
    def flows(self) -> Floats:
        """Each station's total arrival rate: the solution of the traffic equations λ_j = γ_j + Σ_i λ_i p_ij."""
        return self._flows(np.zeros(len(self.stations), bool))

    @property
    def capacities(self) -> Floats:
        return np.asarray(np.multiply(self.service_rates, self.servers))

    @property
    def loads(self) -> Floats:
        """ρ, the share of the time that a server is busy, at each station."""
        return self.flows / self.capacities

    def cells(self, station: Station) -> Ints:
        """Edges that cut the likely numbers at a station into 40 equal ranges: 0, 1, 2, … unless they are many."""
        i = self.index(station)
        offered, load = float(self.flows[i]) / self.service_rates[i], max(float(self.loads[i]), 1e-9)
        high = offered + 4 * math.sqrt(offered) + 3
        if high > self.servers[i]:  # a line forms, and its length is geometric
            high = self.servers[i] + 6 / -math.log(load)
        low = 0 if high <= CELLS else max(math.floor(offered - 4 * math.sqrt(offered)), 0)
        return low + math.ceil((high - low) / CELLS) * np.arange(CELLS + 1)

    def _each(self, what: str, values: list[object], check: Callable[[str, object], _Value]) -> tuple[_Value, ...]:
        if len(values) != len(self.stations):
            raise QueueError(
                f"The {what} is given {len(values):,} times for {len(self.stations)} stations. Give one for each."
            )
        pairs = zip(self.stations, values, strict=True)
        return tuple(check(f"The {what} of station {quote(name)}", value) for name, value in pairs)

    def _checked_routing(self, table: Floats) -> tuple[tuple[float, ...], ...]:
        for i, j in np.argwhere((table < 0) | (table > 1))[:1]:
            raise QueueError(
                f"The probability of going from station {quote(self.stations[i])} to {quote(self.stations[j])} is "
                f"{numerals.exact(table[i, j])}, and must be from 0 to 1."
            )
        sums = table.sum(axis=1)
        for i in np.flatnonzero(sums > 1 + _ROUNDING)[:1]:
            raise QueueError(
                f"The routing from station {quote(self.stations[i])} (row {i + 1}) sums to {sums[i]:.10g}, and must "
                "sum to 1 or less. What is left of 1 is the probability of leaving."
            )
        return tuple(map(tuple, (table / np.where(sums > 1 + 1e-14, sums, 1)[:, None]).tolist()))

    def _checked_pair(self, pair: Iterable[Station] | None) -> tuple[str, ...] | None:
        if pair is None:
            return self.stations[:2] if len(self.stations) > 1 else None
        given = square_table.one_or_more(pair)
        names = tuple(self.stations[self.index(station)] for station in given)
        if len(names) != 2 or names[0] == names[1]:
            raise QueueError(f"The pair must be two different stations, and is {listing(names) or 'empty'}.")
        return names

    def _check_exits(self) -> None:
        table = np.array(self.routing)
        trapped = ~leading_to(table, self.leaving > 0)
        if trapped.any():
            names = [self.stations[i] for i in np.flatnonzero(trapped & classify(table).recurrent)]
            raise QueueError(
                f"The routing traps customers: from station{'s' * (len(names) > 1)} {listing(names)} no path "
                "leads out of the network. Make one of those rows sum to less than 1; the rest leave."
            )

    def _flows(self, saturated: Bools) -> Floats:
        """The arrival rates when the `saturated` stations pass on only what their servers can do."""
        table = np.array(self.routing)
        fed = np.array(self.arrival_rates) + self.capacities[saturated] @ table[saturated]
        table[saturated] = 0
        return elimination.solve(table, np.where(saturated, 1, self.leaving), fed, transposed=True).value

    def _check_loads(self) -> None:
        """A station behind an unstable one gets less than the traffic equations say, and may be sound."""
        flows, limit = self.flows, self.capacities * limits.MAX_LOAD
        unstable = flows > limit
        while unstable.any() and (still := unstable & ((flows := self._flows(unstable)) > limit)).any():
            if (still == unstable).all():
                break
            unstable = still
        if not unstable.any():
            return
        worst = int(np.where(unstable, flows / limit, 0).argmax())
        flow, rate, servers = flows[worst], self.service_rates[worst], self.servers[worst]
        others = [self.stations[i] for i in np.flatnonzero(unstable) if i != worst]
        # Once it keeps up it passes more on, and some of those come back.
        needed = self._flows(unstable & (np.arange(unstable.size) != worst))[worst] / servers
        raise UnstableError(
            f"Station {quote(self.stations[worst])} is unstable: customers reach it at rate {flow:.6g} or more, and "
            f"{'its server' if servers == 1 else f'its {servers:,} servers'} can handle {rate * servers:.6g}. Add "
            f"servers, raise its service rate above {needed:.6g}, or send it fewer customers."
            + (f" Also unstable: {listing(others)}." if others else ""),
            like=(float(flow), f"exponential(rate={numerals.exact(rate)})", servers),
        )


def entries(values: object) -> list[object]:
    """The items of a list, of text such as `1, 1/2, 3`, or of a lone number."""
    if isinstance(values, str):
        values = values.strip().strip("[]()")
        return [*(values.split(",") if "," in values else values.split())]
    return square_table.one_or_more(values)


def _servers(name: str, value: object) -> int:
    return numerals.whole(name, value, 1, limits.MAX_SERVERS)


def _rate(name: str, value: object, *, zero: bool) -> float:
    rate = numerals.real(name, value)
    if 1 / limits.MAX_MAGNITUDE <= rate <= limits.MAX_MAGNITUDE or (zero and rate == 0):
        return rate
    raise QueueError(
        f"{name} must be {'0, or ' * zero}from {1 / limits.MAX_MAGNITUDE:g} to {limits.MAX_MAGNITUDE:g}, and is "
        f"{numerals.exact(rate)}."
    )


def _in_order(
    table: Floats, own: tuple[str, ...] | None, given: tuple[str, ...] | None
) -> tuple[Floats, tuple[str, ...]]:
    """The routing table in the order of the stations, and their names: those given, its own, or 1, 2, 3, …"""
    if own and given and set(own) != set(given):
        raise QueueError(
            f"The routing table names {listing(own)}, and the stations are {listing(given)}. Make them agree."
        )
    names = given or own or tuple(str(k + 1) for k in range(len(table)))
    order = [(own or names).index(name) for name in names]
    return table[np.ix_(order, order)], names
