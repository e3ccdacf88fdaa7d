"""The approximation of Tijms, van Hoorn and Federgruen (1981) for M/G/s. Its cost does not grow with s.

π_j is that of M/M/s for j < s. From there on, with b^Q and b the arrival tails of the laws Q and Y/s:

    π_j = b^Q_(j−s) π_(s−1) + Σ_(k=s..j) b_(j−k) π_k

So Σ π_(s+n) z^n = π_(s−1) B^Q(z) / (1 − B(z)). Its pole is the true c and gives K; its slope at 1 gives the mean.
"""

import math

import numpy as np

from queuetail.laws import decay
from queuetail.models import Queue
from queuetail.numerics.renewal import log_renewal
from queuetail.results.solution import Solution, Tail, TimeTail
from queuetail.theory.approximations.next_departure import NextDeparture
from queuetail.theory.birth_death.mms import poisson_head
from queuetail.theory.renewal_wait import RenewalWait

NAME = "Tijms's approximation"
_NO_CONSTANT = "K is not given: at this light load π_j nears K·c^(−j) so late that K cannot be computed reliably."
_NO_MEANS = "Its means are not given: infinite variance makes them infinite, but with a spare server they need not be."


def solve(queue: Queue, max_j: int) -> Solution:
    service, servers, load = queue.service, queue.servers, queue.load
    first = NextDeparture(service, servers)
    root = decay.find_root(service, load)
    log_head, log_wait = poisson_head(queue, log_busy_share=-math.log1p(-load))
    log_before = float(log_head[-2])

    count = max(max_j + 2 - servers, 1)
    log_first = first.log_arrival_tails(queue.arrival_rate, count)
    log_b = service.log_arrival_tails(queue.arrival_rate / servers, count)
    log_rest = log_before + log_renewal(log_first, log_b, decay.log_steepest_decay(service, load, root))

    waiting_if_busy = load * ((1 + first.scv) + load * (1 + service.scv) / (1 - load)) / 2
    description = "An approximation of unknown error: Tijms's formula. Its c, where there is one, is the true c."
    if service.scv == math.inf and queue.offered_load <= servers - 1:
        waiting_if_busy, description = math.nan, f"{description} {_NO_MEANS}"
    return Solution(
        queue=queue,
        method=NAME,
        description=description,
        exact=False,
        p_wait=math.exp(log_wait),
        mean_in_queue=math.exp(log_wait + math.log(waiting_if_busy)),
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=np.append(log_head[:-1], log_rest)[: max_j + 2],
        _tail=_tail(queue, first, root, log_before),
        _wait=TimeTail(RenewalWait(queue, log_wait).log_exceeds),
    )


def _tail(queue: Queue, first: NextDeparture, root: decay.Root | None, log_before: float) -> Tail:
    if root is None:
        return Tail(note=decay.why_no_root(queue.service))
    trusted = first.abscissa == math.inf or root.stretch <= first.max_stretch
    log_first = first.transform(root.stretch).log_value if trusted else math.inf
    if log_first == math.inf:
        return Tail(root.log_c, note=_NO_CONSTANT)
    log_constant = log_before + (queue.servers - 1) * root.log_c + log_first - math.log(queue.load) - root.log_slope
    return Tail(root.log_c, log_constant)
