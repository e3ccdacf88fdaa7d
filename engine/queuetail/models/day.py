"""A queue that opens empty and closes at a set time."""

from dataclasses import dataclass

from queuetail import limits, numerals
from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law
from queuetail.models.queue import check_arrival_rate, check_servers
from queuetail.models.timetable import MAX_ARRIVALS


@dataclass(frozen=True, init=False)
class Day:
    """A finite day of M/G/s, stable or not.

    The first customer comes at time 0 and the others as a Poisson stream. The door closes at `closing_time`, and all
    who came are served. It is the simplest `Timetable`: one slot, with a backlog of one.
    """

    arrival_rate: float
    service: Law
    servers: int
    closing_time: float

    def __init__(
        self, arrival_rate: float | str, service: Law | str, servers: int | str = 1, closing_time: float | str = 500
    ) -> None:
        object.__setattr__(self, "arrival_rate", check_arrival_rate(arrival_rate))
        object.__setattr__(self, "service", parse_law(service))
        object.__setattr__(self, "servers", check_servers(servers))
        object.__setattr__(self, "closing_time", check_closing_time(closing_time))
        self._check_sizes()

    @property
    def load(self) -> float:
        """ρ: the work that comes in a unit of time, for each server. It may be 1 or more."""
        return self.arrival_rate * self.service.mean / self.servers

    @property
    def expected_customers(self) -> float:
        return 1 + self.arrival_rate * self.closing_time

    def __repr__(self) -> str:
        return (
            f"Day(arrival_rate={numerals.exact(self.arrival_rate)}, service={self.service!r}, servers={self.servers}, "
            f"closing_time={numerals.exact(self.closing_time)})"
        )

    def _check_sizes(self) -> None:
        same_unit = "Check that the arrival rate, the service time and the closing time use the same unit of time."
        if not limits.MIN_LOAD <= self.load <= 1 / limits.MIN_LOAD:
            raise QueueError(
                f"The load per server is {self.load:.4g}, and must be from {limits.MIN_LOAD:g} to "
                f"{1 / limits.MIN_LOAD:g}. {same_unit}"
            )
        if (arrivals := self.arrival_rate * self.closing_time) > MAX_ARRIVALS:
            raise QueueError(
                f"The day brings {arrivals:.6g} customers (arrival rate × closing time), and the limit is "
                f"{MAX_ARRIVALS:,}. Close at {MAX_ARRIVALS / self.arrival_rate:.6g} or earlier. {same_unit}"
            )


def check_closing_time(value: object) -> float:
    return numerals.positive("The closing time", value)
