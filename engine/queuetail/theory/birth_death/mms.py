"""M/M/s, exactly: π_j ∝ a^j/j! up to s, with a = λE[Y], and geometric in ρ from there. All in logarithms.

Those who wait do so for an exponential time, of rate (s − a)/E[Y].
"""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import EPSILON, log_sum
from queuetail.numerics.poisson import log_poisson
from queuetail.results.solution import Solution, Tail, TimeTail, rounding_error


def solve(queue: Queue, max_j: int) -> Solution:
    load, servers = queue.load, queue.servers
    log_head, log_wait = poisson_head(queue, log_busy_share=-math.log1p(-load))
    log_pi = np.append(log_head, log_head[-1] + math.log(load) * np.arange(1, max_j + 2 - servers))[: max_j + 2]
    wait = ErlangWait(queue, log_wait)
    return Solution(
        queue=queue,
        method="exact birth-death",
        description="Exact: with exponential service, the number in the system is a birth–death chain.",
        exact=True,
        p_wait=math.exp(log_wait),
        mean_in_queue=math.exp(log_wait) * load / (1 - load),
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=log_pi,
        _tail=Tail(-math.log(load), float(log_head[-1]) - servers * math.log(load)),
        _error=rounding_error(queue, log_pi, per_level=1e-15),
        _wait=TimeTail(wait.log_exceeds, wait.error),
    )


@dataclass(frozen=True)
class ErlangWait:
    queue: Queue
    log_wait: float

    def log_exceeds(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.log_wait - t / self.queue.service.mean * (self.queue.servers - self.queue.offered_load)

    def error(self, t: Floats) -> Floats:
        return 1e-15 * self.queue.servers + 8 * EPSILON * (1 - self.log_exceeds(t)) / (1 - self.queue.load)


def poisson_head(queue: Queue, log_busy_share: float) -> tuple[Floats, float]:
    """log π_0..π_s in proportion to a^j/j!, and log P(j ≥ s), given the logarithm of P(j ≥ s)/π_s."""
    weights = log_poisson(queue.offered_load, queue.servers + 1)
    busy = float(weights[-1]) + log_busy_share
    total = log_sum(np.append(weights[:-1], busy))
    return np.minimum(weights - total, 0), min(busy - total, 0)
