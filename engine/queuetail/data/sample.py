"""A synthetic log to try things on. No real desk or customer is behind it."""

import heapq
from datetime import datetime, timedelta

import numpy as np

from queuetail.laws.families.lognormal import Lognormal

ARRIVALS_PER_HOUR = 36
SERVERS = 3
SERVICE = Lognormal(mean=240, scv=0.6)
DESCRIPTION = "This is a synthetic sample, not real data: five days at a simulated help desk with three clerks."

_OPENING = datetime(2025, 3, 3, 9)
_DAYS, _OPEN_SECONDS = 5, 8 * 3_600


def sample_csv(seed: int = 1) -> str:
    """Poisson arrivals and lognormal services, on a clock that shows whole seconds."""
    rng = np.random.default_rng(seed)
    lines = ["Synthetic sample: a simulated help desk", "", "ticket,arrival,service start,service end"]
    for day in range(_DAYS):
        arrivals = np.sort(rng.uniform(0, _OPEN_SECONDS, rng.poisson(ARRIVALS_PER_HOUR * _OPEN_SECONDS / 3_600)))
        free = [0.0] * SERVERS
        for arrival, service in zip(arrivals.tolist(), SERVICE.sample(rng, arrivals.size).tolist(), strict=True):
            start = max(arrival, free[0])
            heapq.heapreplace(free, start + service)
            moments = (_OPENING + timedelta(day, int(moment)) for moment in (arrival, start, start + service))
            lines.append(",".join([str(len(lines) - 2), *map(str, moments)]))
    return "\n".join(lines) + "\n"
