"""Servers that join as the queue grows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from queuetail import grids, limits, numerals
from queuetail.errors import QueueError
from queuetail.models.birth_death import Rates
from queuetail.models.policies import check_range
from queuetail.models.queue import UnstableError, check_arrival_rate, check_capacity

MAX_JOINING_SERVERS = 100
_WIDEST_RATIO = 1e12  # between a server's rate and the arrival rate

NumberList = Iterable[float | str] | str


@dataclass(frozen=True, init=False)
class QueueDependentServers:
    """Poisson arrivals, and exponential servers of different speeds that join one after another.

    Server i, of rate `service_rates[i]`, works while at least `thresholds[i]` customers are present. When it leaves,
    its work moves to the servers that stay on. Both are lists, or text such as "1, 3, 6". The first threshold is 1.
    `capacity` is the most that the system holds (None: no limit). A threshold one above it is never reached.
    """

    arrival_rate: float
    service_rates: tuple[float, ...]
    thresholds: tuple[int, ...]
    capacity: int | None

    def __init__(
        self,
        arrival_rate: float | str,
        service_rates: NumberList,
        thresholds: NumberList,
        capacity: int | str | None = None,
    ) -> None:
        rates = enumerate(items("The service rates", service_rates, "1, 0.5, 0.5"), 1)
        object.__setattr__(self, "arrival_rate", check_arrival_rate(arrival_rate))
        object.__setattr__(
            self, "service_rates", tuple(numerals.positive(f"The rate of server {i}", rate) for i, rate in rates)
        )
        object.__setattr__(self, "capacity", None if capacity is None else check_capacity(capacity))
        object.__setattr__(self, "thresholds", self._checked(items("The thresholds", thresholds, "1, 3, 6")))
        self._check_load()

    @property
    def servers(self) -> int:
        return len(self.service_rates)

    @property
    def highest_level(self) -> int | None:
        return self.capacity

    @property
    def load(self) -> float:
        """ρ, the arrival rate ÷ the rate of all servers together."""
        return self.arrival_rate / sum(self.service_rates)

    @property
    def highest_threshold(self) -> int:
        """That a server may have."""
        return limits.MAX_J if self.capacity is None else self.capacity + 1

    @property
    def rates(self) -> Rates:
        return self.rates_with(self.thresholds)

    def rates_with(self, thresholds: tuple[int, ...]) -> Rates:
        """The birth and death rates at each level, were these the thresholds."""
        levels = np.arange((self.capacity or thresholds[-1]) + 1)
        speeds = np.append(0.0, np.cumsum(self.service_rates))
        deaths = speeds[np.searchsorted(thresholds, levels, side="right")]
        return Rates(np.full(levels.size, self.arrival_rate), deaths, endless=self.capacity is None)

    def __repr__(self) -> str:
        room = "" if self.capacity is None else f", capacity={self.capacity}"
        return (
            f"QueueDependentServers(arrival_rate={numerals.exact(self.arrival_rate)}, "
            f"service_rates=[{', '.join(map(numerals.exact, self.service_rates))}], "
            f"thresholds={list(self.thresholds)}{room})"
        )

    def _checked(self, given: list[object]) -> tuple[int, ...]:
        if len(given) != self.servers:
            raise QueueError(
                f"There are {self.servers} service rates and {len(given)} thresholds. "
                "Give one threshold for each server, starting with 1 for the first."
            )
        if self.capacity is not None and self.capacity < self.servers:
            raise QueueError(
                f"The capacity is {self.capacity:,}, and must be at least the number of servers, {self.servers}: "
                "it counts those in service as well as those waiting. Raise the capacity, or take fewer servers."
            )
        levels: list[int] = []
        for i, item in enumerate(given, 1):
            level = numerals.whole(f"The threshold of server {i}", item, 1, self.highest_threshold)
            if i == 1 and level != 1:
                raise QueueError(
                    f"The threshold of server 1 is {level:,}, and must be 1, or the last customers would never leave. "
                    "For a server that waits for several and then serves them all, take the N-policy."
                )
            if level < max([i, *levels]):
                why = "it needs a customer of its own" if level < i else "the servers join in the order given"
                raise QueueError(
                    f"The threshold of server {i} is {level:,}, and must be at least {max([i, *levels]):,}: {why}."
                )
            levels.append(level)
        return tuple(levels)

    def _check_load(self) -> None:
        check_range("The arrival rate", self.arrival_rate, 1e-80, 1e80)
        for i, rate in enumerate(self.service_rates, 1):
            name = f"The rate of server {i} ÷ the arrival rate"
            check_range(name, rate / self.arrival_rate, 1 / _WIDEST_RATIO, _WIDEST_RATIO)
        if self.capacity is None and self.load > limits.MAX_LOAD:
            state = "unstable" if self.load >= 1 else "too nearly unstable to compute"
            raise UnstableError(
                f"The queue is {state}: with unlimited room the arrival rate, {self.arrival_rate:.6g}, must be below "
                f"the rate of all servers together, {sum(self.service_rates):.6g}. "
                "Add a server, speed one up, or give a capacity."
            )


def items(name: str, given: object, example: str) -> list[object]:
    """One entry for each server, from a list or from text with commas."""
    found = grids.entries(name, given, example)
    if not 1 <= len(found) <= MAX_JOINING_SERVERS:
        raise QueueError(f"{name} are {len(found):,} in number. Give from 1 to {MAX_JOINING_SERVERS}: one a server.")
    return found
