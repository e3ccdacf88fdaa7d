"""A limit's measure for the many queues of a search, by methods from the cheap to the good."""

import math
from contextlib import suppress
from dataclasses import dataclass

from queuetail.errors import NoFormulaError
from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue
from queuetail.planning.answers import is_of_use, seeded_run
from queuetail.planning.targets import Chance, Limit
from queuetail.results.run import Run
from queuetail.results.solution import Solution
from queuetail.theory import solve

# The times allowed to one solve: for a first look, where that is not good enough, and at the most.
GLANCE, LOOK, STUDY = 0.06, 0.25, 0.8
CORRECTED = "Tijms's approximation corrected by a fit"
_LEAST_DRIFT = 0.1  # a correction that happens to be nil at one queue is not nil at the next
_ROUGHEST = 0.3  # an error at which a simulation does better


class Chances:
    """It keeps each solution and run, for all the limits that ask about it."""

    def __init__(self) -> None:
        self._solutions: dict[tuple[Queue, str, float | None], Solution | None] = {}
        self._runs: dict[Queue, Run] = {}

    def solved(self, queue: Queue, limit: Limit, method: str = "auto", seconds: float | None = None) -> Chance | None:
        """None where no solver reaches. Some judge their error by π's, so the levels solved include a short line."""
        key = queue, method, seconds
        if key not in self._solutions:
            self._solutions[key] = None
            with suppress(NoFormulaError):
                found = solve(queue, queue.servers + 20 if method == "auto" else 0, method, seconds=seconds)
                self._solutions[key] = found if method != "auto" or is_of_use(found) else None
        with suppress(NoFormulaError):
            return limit.chance(solution) if (solution := self._solutions[key]) else None
        return None

    def any(self, queue: Queue, limit: Limit, seconds: float | None) -> Chance:
        """By a solver, with more time if it needs that; or else by simulation."""
        found = self.solved(queue, limit, seconds=seconds)
        if found is None and seconds is not None and seconds < LOOK:
            found = self.solved(queue, limit, seconds=LOOK)
        if found is None or (found.error > _ROUGHEST and not queue.is_plain and found.value > 1e-4):
            if queue not in self._runs:
                self._runs[queue] = seeded_run(queue)
            return limit.chance(self._runs[queue])
        return found

    def textbook(self, queue: Queue, limit: Limit) -> Chance:
        """With Poisson arrivals and exponential service of the same means: Erlang's formulas."""
        service = queue.service if queue.service.phases == 1 else Exponential(mean=queue.service.mean)
        return self.any(queue.but(service=service, interarrival=None), limit, None)

    def guide(self, queue: Queue, limit: Limit) -> Chance:
        """Quickly, and about right."""
        return (queue.is_plain and self.solved(queue, limit, "tijms")) or self.textbook(queue, limit)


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
