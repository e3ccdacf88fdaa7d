"""M/G/1/K, exactly, for any law and load, and with a first service of its own if there is one.

Below K, the clock sees the levels in the same proportions x_j as departures do. π_K is to them as the arrivals lost
are to those admitted. With A the arrivals during a service, and A' those during a first service:

    x_K = x_0 E[(A' − (K − 1))⁺] + Σ_(j=1..K−1) x_j E[(A − (K − j))⁺]

The usual form, π_K = 1 − 1/(x_0 + ρ), subtracts, and is all rounding below 1e-16.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.laplace import log_laplace
from queuetail.models.queue import Queue
from queuetail.numerics.logarithms import EPSILON, log_sum
from queuetail.results.solution import PeriodSolution, TimeTail, no_tail, to_depth
from queuetail.theory.one_server import departure_chain, finite_room_wait


def solve(queue: Queue, capacity: int, max_j: int) -> PeriodSolution:
    log_x = _log_weights(queue, capacity)
    log_x -= log_x.max()
    log_pi = log_x - log_sum(log_x)
    log_admitted = log_sum(log_pi[:-1])
    log_found = log_pi[:-1] - log_admitted
    shown = to_depth(log_pi, max_j)
    levels = np.arange(capacity + 1.0)
    typical = float(np.exp(log_pi) @ levels)
    return PeriodSolution(
        queue=queue,
        method="exact M/G/1/K recursion",
        description="Exact: the M/G/1 recursion up to the capacity, and the blocking from a sum that never subtracts.",
        exact=True,
        p_wait=min(float(np.exp(log_found[1:]).sum()), 1.0),
        mean_in_queue=float(np.exp(log_pi[1:]) @ levels[:-1]),
        _log_pi=shown,
        _tail=no_tail(capacity),
        _error=2e-14 * (np.arange(shown.size) + typical + 10) + 16 * EPSILON * np.abs(shown),
        _wait=TimeTail(finite_room_wait.distribution(queue, log_found)),
        throughput=queue.arrival_rate * math.exp(log_admitted),
        mean_busy_servers=min(math.exp(log_sum(log_pi[1:])), 1.0),
        mean_idle_period=1 / queue.arrival_rate,
        _log_busy_period=log_sum(log_x[1:]) - float(log_x[0]) - math.log(queue.arrival_rate),
        _log_blocking=-float(np.logaddexp(0, log_admitted - log_pi[-1])),
    )


def _log_weights(queue: Queue, capacity: int) -> Floats:
    """log x_0..x_K."""
    law, first, rate = queue.service, queue.first_service or queue.service, queue.arrival_rate
    if capacity == 1:
        return np.log([1, rate * first.mean])
    tails = {each: each.log_arrival_tails(rate, capacity - 1) for each in (law, first)}
    lost = {each: departure_chain.log_overflows(each, rate, log_b) for each, log_b in tails.items()}
    log_x = departure_chain.log_weights(tails[first], tails[law], log_laplace(law, rate))
    return np.append(log_x, log_sum(log_x + np.append(lost[first][-1], lost[law][:0:-1])))
