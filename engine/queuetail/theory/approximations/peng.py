"""Peng's formula for M/G/s (report NSC 90-2118-M-009-007, Theorem 6).

With q the probabilities of the M/G/1 queue whose service law is Q:

    π_j ∝ (λE[Y])^j / j!  for j ≤ s        π_(s+n) = π_s q_(n+1) / q_1

It is exact for exponential service. Otherwise it is an approximation, and its c is that of Q's queue, not the true
one. For one server its c and its ratios from j = 1 are right, but π_1/π_0 is not. Its means are those of its own π,
under which not quite λE[Y] servers are busy.
"""

import math

import numpy as np

from queuetail.models import Queue
from queuetail.results.solution import Solution, Tail, TimeTail, mean_busy
from queuetail.theory.approximations.next_departure import NextDeparture
from queuetail.theory.birth_death.mms import poisson_head
from queuetail.theory.one_server import recursion
from queuetail.theory.renewal_wait import RenewalWait

NAME = "Peng's approximation"
_NO_ROOT = "Peng's formula has no c here: the equation for its law Q has no root that can be told from Q's abscissa."


def solve(queue: Queue, max_j: int) -> Solution:
    servers = queue.servers
    law = NextDeparture(queue.service, servers)
    log_q, tail = recursion.log_probabilities(law, queue.arrival_rate, max(max_j + 3 - servers, 2))
    log_head, log_wait = poisson_head(queue, log_busy_share=math.log(queue.load) - log_q[1])
    log_scale = float(log_head[-1] - log_q[1])
    if tail.log_c is not None and tail.log_constant is not None:
        tail = Tail(tail.log_c, log_scale + tail.log_constant + (servers - 1) * tail.log_c)
    elif law.abscissa > 0:
        tail = Tail(note=_NO_ROOT)
    waiting = recursion.mean_in_queue(law, queue.load)
    return Solution(
        queue=queue,
        method=NAME,
        description="An approximation of unknown error: Peng's formula. Its c is its own, and not the true one.",
        exact=False,
        p_wait=math.exp(log_wait),
        mean_in_queue=math.exp(log_scale + math.log(waiting)),
        mean_busy_servers=mean_busy(log_head, log_wait),
        throughput=queue.arrival_rate,
        _log_pi=np.append(log_head, log_scale + log_q[2:])[: max_j + 2],
        _tail=tail,
        _wait=TimeTail(RenewalWait(queue, log_wait, peng=True).log_exceeds),
    )
