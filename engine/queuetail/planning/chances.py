"""P(W > t) for the many queues of a search, by methods from the cheap to the good."""

import math
from dataclasses import dataclass

from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue
from queuetail.planning.targets import Chance
from queuetail.theory import solve

# The times allowed to one solve: for a first look, where that is not good enough, and at the most.
GLANCE, LOOK, STUDY = 0.06, 0.25, 0.8
CORRECTED = "Tijms's approximation corrected by a fit"
_LEAST_DRIFT = 0.1  # a correction that happens to be nil at one queue is not nil at the next


def chance(
    rate: float, service: Law, servers: int, wait: float, method: str = "auto", seconds: float | None = None
) -> Chance:
    """P(W > wait). Some methods judge its error by that of π, so the levels solved include a short line."""
    depth = servers + 20 if method == "auto" else 0
    return Chance.of_waiting(solve(Queue(rate, service, servers), depth, method, seconds=seconds), wait)


def memoryless(service: Law) -> Law:
    """The law that Erlang's C formula assumes."""
    return service if service.phases == 1 else Exponential(mean=service.mean)


@dataclass(frozen=True)
class Correction:
    """The factor by which Tijms's approximation misses a better solution of one queue. It is much the same nearby."""

    log_factor: float
    error: float
    spare: float  # in proportion to the servers less the offered load

    @classmethod
    def between(cls, guide: Chance, better: Chance, spare: float) -> "Correction | None":
        usable = better.error < 1 and math.isfinite(better.log - guide.log)
        return cls(better.log - guide.log, better.error, spare) if usable else None

    def applied(self, guide: Chance, spare: float) -> Chance:
        """The logarithm of the factor is taken to change no faster than the square of the spare capacity."""
        if guide.exact:
            return guide
        drift = (abs(self.log_factor) + _LEAST_DRIFT) * abs((spare / self.spare) ** 2 - 1)
        return Chance(min(guide.log + self.log_factor, 0), self.error + math.expm1(min(drift, 700)), CORRECTED, False)
