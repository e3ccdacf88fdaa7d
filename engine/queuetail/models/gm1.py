"""The queue with any gaps between arrivals, and one exponential server."""

from dataclasses import dataclass

from queuetail import limits, numerals
from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law
from queuetail.laws.families.gamma import Exponential
from queuetail.models.queue import UnstableError


@dataclass(frozen=True, init=False)
class GM1:
    """G/M/1: independent gaps between arrivals, one exponential server, first come first served."""

    interarrival: Law
    service_rate: float

    def __init__(self, interarrival: Law | str, service_rate: float | str) -> None:
        object.__setattr__(self, "interarrival", parse_law(interarrival))
        object.__setattr__(self, "service_rate", numerals.positive("The service rate", service_rate))
        self._check_load()

    @property
    def arrival_rate(self) -> float:
        return 1 / self.interarrival.mean

    @property
    def service(self) -> Law:
        return Exponential(rate=self.service_rate)

    @property
    def servers(self) -> int:
        return 1

    @property
    def highest_level(self) -> int | None:
        return None

    @property
    def load(self) -> float:
        """ρ, the share of the time that the server is busy."""
        return self.arrival_rate / self.service_rate

    def __repr__(self) -> str:
        return f"GM1(interarrival={self.interarrival!r}, service_rate={numerals.exact(self.service_rate)})"

    def _check_load(self) -> None:
        if self.load < limits.MIN_LOAD:
            raise QueueError(
                f"The load is {self.load:.4g}, and must be at least {limits.MIN_LOAD:g}. "
                "Check that the gaps and the service rate use the same unit of time."
            )
        if self.load > limits.MAX_LOAD:
            state = "unstable" if self.load >= 1 else "too nearly unstable to compute"
            raise UnstableError(
                f"The queue is {state}: the service rate is {self.service_rate:.6g}, and customers come at the rate "
                f"{self.arrival_rate:.6g} (1 ÷ the mean gap). Raise the service rate above that, or lengthen the gaps.",
                like=(self.arrival_rate, f"exponential(rate={numerals.exact(self.service_rate)})", 1),
            )
