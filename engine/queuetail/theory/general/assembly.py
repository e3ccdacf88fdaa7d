"""What a `Solution` takes from a `Chain`, whether that is exact or fitted."""

import math
from typing import Any

import numpy as np

from queuetail.laws import decay
from queuetail.models import Queue
from queuetail.results.impatience import Impatience
from queuetail.results.solution import Tail, no_tail
from queuetail.theory.general.chain import Chain
from queuetail.theory.general.waits import Curve

_IMPATIENT = (
    "There is no c: the longer the line, the faster it loses customers who give up, so π_j falls faster than any "
    "geometric sequence."
)


def root_of(queue: Queue) -> decay.Root | None:
    return decay.find_root(queue.service, queue.load, queue.interarrival) if queue.is_open else None


def decay_in_gaps(queue: Queue, root: decay.Root | None) -> float:
    """The rate at which P(W > t) falls, sθ."""
    return queue.servers * queue.service.theta(root.stretch) / queue.arrival_rate if root else 0.0


def without_c(queue: Queue) -> Tail:
    if queue.capacity is not None:
        return no_tail(queue.capacity)
    return Tail(note=_IMPATIENT if queue.patience else decay.why_no_root(queue.service, queue.interarrival))


def measures(queue: Queue, chain: Chain, log_served_late: Curve | None) -> dict[str, Any]:
    admitted = queue.arrival_rate * math.exp(chain.log_admitted) if queue.capacity else queue.arrival_rate
    lost = chain.leaving * queue.arrival_rate * chain.mean_in_queue
    throughput = admitted - lost if lost < admitted / 2 else chain.mean_busy / queue.service.mean
    full = float(np.nan_to_num(chain.log_found[-1], nan=-np.inf, neginf=-np.inf))
    return {
        "queue": queue,
        "p_wait": min(math.exp(chain.log_p_queue - chain.log_admitted), 1.0),
        "p_abandon": min(lost / admitted, 1.0),
        "mean_in_queue": chain.mean_in_queue,
        "mean_busy_servers": min(throughput * queue.service.mean, queue.servers),
        "throughput": throughput,
        "_log_blocking": min(full, 0.0) if queue.capacity == chain.top else -math.inf,
        "_impatience": Impatience(admitted, log_served_late, np.empty(0))
        if queue.patience and log_served_late
        else None,
    }
