"""An open network, exactly, by Jackson's theorem.

In the long run the numbers at the stations, at any one moment, are independent, and each is that of an M/M/s queue
fed at the station's total arrival rate. That holds although, with feedback, the arrivals are not Poisson.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue
from queuetail.models.network import Network, Station
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.poisson import log_poisson
from queuetail.results.solution import Solution
from queuetail.theory.birth_death import mms

_MOST_JOINT = 2_000
BY_STATION = ("throughput", "visits", "load", "p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn")


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSolution(Framed):
    """Arrays are indexed by station. Waits and sojourns are those of one visit."""

    network: Network
    max_j: int
    p_wait: Floats
    _log_heads: tuple[Floats, ...]  # log π_0..π_s at each station

    @property
    def throughput(self) -> Floats:
        """Arrivals from outside and from other stations, for each unit of time."""
        return self.network.flows

    @property
    def visits(self) -> Floats:
        """The mean number that one customer makes."""
        return self.throughput / sum(self.network.arrival_rates)

    @property
    def load(self) -> Floats:
        return self.network.loads

    @property
    def utilisation(self) -> Floats:
        return self.load

    @property
    def mean_wait(self) -> Floats:
        return self.p_wait / (self.network.capacities - self.throughput)

    @property
    def mean_sojourn(self) -> Floats:
        return self.mean_wait + 1 / np.array(self.network.service_rates, np.float64)

    @property
    def mean_in_queue(self) -> Floats:
        return self.throughput * self.mean_wait

    @property
    def mean_in_system(self) -> Floats:
        return self.throughput * self.mean_sojourn

    @property
    def mean_in_network(self) -> float:
        return float(self.mean_in_system.sum())

    @property
    def mean_time_in_network(self) -> float:
        """From a customer's entry until it leaves, over all its visits."""
        return self.mean_in_network / sum(self.network.arrival_rates)

    @property
    def bottlenecks(self) -> tuple[str, ...]:
        """The station with the highest load, and any that tie with it."""
        return tuple(self.network.stations[i] for i in np.flatnonzero(self.load >= self.load.max() * (1 - 1e-12)))

    @property
    def bottleneck(self) -> str:
        return self.bottlenecks[0]

    @property
    def max_arrival_rate(self) -> float:
        """The total rate from outside at which the bottleneck saturates, if all arrivals grow in proportion."""
        return sum(self.network.arrival_rates) / float(self.load.max())

    def station(self, station: Station) -> Solution:
        """All that a line's solution has, for one visit to a station: an arrival there finds what the clock sees."""
        i, network = self.network.index(station), self.network
        if self.load[i] < limits.MIN_LOAD:
            raise QueueError(f"Hardly anyone reaches station {quote(network.stations[i])}. Route some customers there.")
        queue = Queue(float(self.throughput[i]), Exponential(rate=network.service_rates[i]), network.servers[i])
        return replace(mms.solve(queue, self.max_j), _deeper=partial(mms.solve, queue))

    def log10_pi(self, station: Station) -> Floats:
        return self._log_pi(self.network.index(station), self.max_j) / math.log(10)

    def pi(self, station: Station) -> Floats:
        """The probabilities of 0..max_j customers at a station."""
        return np.exp(self._log_pi(self.network.index(station), self.max_j))

    def joint(self, first: Station, second: Station, max_j: int = 39) -> Floats:
        """Entry (i, j) is the probability of i customers at the first station and j at the second."""
        max_j = numerals.whole("The depth max_j of a joint distribution", max_j, 0, _MOST_JOINT)
        i, j = self.network.index(first), self.network.index(second)
        rows, columns = np.exp(self._log_pi(i, max_j)), np.exp(self._log_pi(j, max_j))
        return np.diag(rows) if i == j else np.outer(rows, columns)

    def in_cells(self, station: Station, edges: Ints) -> Floats:
        """For each k, the probability of at least edges[k] customers at a station, and fewer than edges[k + 1]."""
        i = self.network.index(station)
        head, servers, load = np.exp(self._log_heads[i]), self.network.servers[i], float(self.load[i])

        def between(low: int, high: int) -> float:
            first, count = max(low - servers, 0), high - max(low, servers)
            geometric = load**first * -math.expm1(count * math.log(load)) / (1 - load) if count > 0 and load else 0
            return float(head[low : min(high, servers)].sum() + head[-1] * geometric)

        return np.array([between(low, high) for low, high in pairwise(edges.tolist())])

    def columns(self) -> dict[str, NDArray[Any]]:
        given = {"station": np.array(self.network.stations), "servers": np.array(self.network.servers)}
        return given | {name: getattr(self, name) for name in BY_STATION}

    def __repr__(self) -> str:
        return (
            f"<NetworkSolution of {len(self.load)} stations: bottleneck {self.bottleneck!r} at load "
            f"{self.load.max():.6g}, {self.mean_in_network:.6g} customers, {self.mean_time_in_network:.6g} in all each>"
        )

    def _log_pi(self, i: int, max_j: int) -> Floats:
        head, load = self._log_heads[i], self.load[i]
        tail = head[-1] + (math.log(load) if load else -math.inf) * np.arange(1, max_j + 2 - head.size)
        return np.append(head, tail)[: max_j + 1]


def solve(network: Network, max_j: int) -> NetworkSolution:
    heads = tuple(map(_log_head, network.loads.tolist(), network.servers))
    p_wait = np.exp([head[-1] for head in heads]) / (1 - network.loads)
    return NetworkSolution(network, max_j, np.minimum(p_wait, 1), heads)


def _log_head(load: float, servers: int) -> Floats:
    """A station that no customer reaches is allowed, and is always empty."""
    if load < 1e-300:
        return np.append(0.0, np.full(servers, -np.inf))
    weights = log_poisson(load * servers, servers + 1)
    return np.minimum(weights - log_sum(np.append(weights[:-1], weights[-1] - math.log1p(-load))), 0)
