"""M/G/1, exactly, for any law.

With b_k the probability of more than k arrivals during one service, and a_0 = 1 − b_0:

    π_0 = 1 − ρ        a_0 π_j = π_0 b_(j−1) + Σ_(i=1..j−1) π_i b_(j−i)        K = (1 − ρ) / (λ² S'(θ))
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import decay
from queuetail.laws.distribution import Distribution
from queuetail.models import Queue
from queuetail.numerics.renewal import log_renewal
from queuetail.results.solution import Solution, Tail, TimeTail, rounding_error
from queuetail.theory.deterministic import Walk
from queuetail.theory.renewal_wait import RenewalWait


def solve(queue: Queue, max_j: int) -> Solution:
    log_pi, tail = log_probabilities(queue.service, queue.arrival_rate, max_j + 2)
    wait = Walk(queue) if queue.service.scv == 0 else RenewalWait(queue, math.log(queue.load))
    return Solution(
        queue=queue,
        method="exact M/G/1 recursion",
        description="Exact: the M/G/1 recursion, in a form that never subtracts and so holds at any depth.",
        exact=True,
        p_wait=queue.load,
        mean_in_queue=mean_in_queue(queue.service, queue.load),
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=log_pi,
        _tail=tail,
        _error=rounding_error(queue, log_pi, per_level=1e-14),
        _wait=TimeTail(wait.log_exceeds, wait.error),
    )


def log_probabilities(law: Distribution, arrival_rate: float, count: int) -> tuple[Floats, Tail]:
    """log π_j for j < count, with count ≥ 2."""
    load = arrival_rate * law.mean
    log_idle = math.log1p(-load)
    root = decay.find_root(law, load)
    log_b = law.log_arrival_tails(arrival_rate, count - 1)
    log_pi = np.append(log_idle, log_renewal(log_idle + log_b, log_b, decay.log_steepest_decay(law, load, root)))
    if root is None:
        return log_pi, Tail(note=decay.why_no_root(law))
    return log_pi, Tail(root.log_c, log_idle - 2 * math.log(load) - root.log_slope)


def mean_in_queue(law: Distribution, load: float) -> float:
    """Pollaczek and Khinchine's formula."""
    return load**2 * (1 + law.scv) / (2 * (1 - load))
