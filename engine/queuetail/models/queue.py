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


@dataclass(frozen=True, init=False)
class Queue(Model["Solution", "Run"]):
    """M/G/s: Poisson arrivals, independent service times, identical servers, first come first served."""

    arrival_rate: float
    service: Law
    servers: int

    def __init__(self, arrival_rate: float | str, service: Law | str, servers: int | str = 1) -> None:
        object.__setattr__(self, "arrival_rate", check_arrival_rate(arrival_rate))
        object.__setattr__(self, "service", parse_law(service))
        object.__setattr__(self, "servers", check_servers(servers))
        self._check_load()

    @property
    def is_plain(self) -> bool:
        """Whether this is M/G/s and no more: unlimited room and customers, and all services alike."""
        return True

    @property
    def topic(self) -> str:
        return "plain" if self.is_plain else "variants"

    @property
    def offered_load(self) -> float:
        """Arrival rate × mean service time: the mean number of busy servers."""
        return self.arrival_rate * self.service.mean

    @property
    def load(self) -> float:
        """ρ, the share of the time that a server is busy."""
        return self.offered_load / self.servers

    def __repr__(self) -> str:
        return (
            f"Queue(arrival_rate={numerals.exact(self.arrival_rate)}, service={self.service!r}, servers={self.servers})"
        )

    def _check_load(self) -> None:
        if self.load < limits.MIN_LOAD:
            raise QueueError(
                f"The load per server is {self.load:.4g}, and must be at least {limits.MIN_LOAD:g}. "
                "Check that the arrival rate and the service time use the same unit of time."
            )
        if self.load <= limits.MAX_LOAD:
            return
        offered = self.offered_load
        needed = math.floor(min(offered / limits.MAX_LOAD, limits.MAX_SERVERS)) + 1
        need = f"at least {needed:,}" if needed <= limits.MAX_SERVERS else f"more than {limits.MAX_SERVERS:,}"
        state = "unstable" if self.load >= 1 else "too nearly unstable to compute"
        raise QueueError(
            f"The queue is {state}: the load {offered:.6g} (arrival rate × mean service time) needs {need} servers, "
            f"and there {'is' if self.servers == 1 else 'are'} {self.servers:,}. "
            f"Add servers, shorten the service, or bring the arrival rate below {self.servers / self.service.mean:.6g}."
        )


def check_arrival_rate(value: object) -> float:
    return numerals.positive("The arrival rate", value)


def check_servers(value: object) -> int:
    return numerals.whole("The number of servers", value, 1, limits.MAX_SERVERS)


def check_max_j(value: object) -> int:
    return numerals.whole("The depth max_j", value, 0, limits.MAX_J)


def check_queue(value: object) -> Queue:
    if not isinstance(value, Queue):
        raise QueueError(f"{quote(value)} is not a queue. Build one with Queue(arrival_rate=…, service=…, servers=…).")
    return value
