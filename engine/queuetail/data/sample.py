"""Synthetic logs to try things on. No real desk or customer is behind them."""

import heapq
from datetime import datetime, timedelta

import numpy as np

from queuetail.laws.families.lognormal import Lognormal
from queuetail.models import Timetable
from queuetail.simulation.day.customers import blocks

ARRIVALS_PER_HOUR = 36
SERVERS = 3
SERVICE = Lognormal(mean=240, scv=0.6)
DESCRIPTION = "This is a synthetic sample, not real data: five days at a simulated help desk with three clerks."
RUSH_DESCRIPTION = "This is a synthetic sample, not real data: ten days at a simulated call centre with a lunch rush."
RUSH = Timetable(
    "30 min",
    [12, 16, 18, 20, 24, 34, 52, 60, 46, 30, 22, 20, 20, 18, 14, 10],
    [3, 3, 4, 4, 4, 5, 6, 7, 7, 5, 4, 4, 4, 4, 3, 3],
    "lognormal(mean=240s, scv=0.6)",
    "exponential(mean=300s)",
    opens="9:00",
)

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


def rush_csv(seed: int = 1) -> str:
    """Two working weeks of `RUSH`, in which some callers hang up."""
    lines = ["Synthetic sample: a simulated call centre", "", "call,arrival,wait (s),outcome,service time (s)"]
    day = -1
    for block in blocks(RUSH, seed, 0):
        for opening, arrival, wait, service in zip(*(part.tolist() for part in block), strict=True):
            if (day := day + opening) == 2 * _DAYS:
                return "\n".join(lines) + "\n"
            if not opening:
                came = _OPENING + timedelta(day + 2 * (day // _DAYS), int(arrival))
                outcome = "hung up," if wait < 0 else f"answered,{service:.0f}"
                lines.append(f"{len(lines) - 2},{came},{abs(wait):.0f},{outcome}")
    raise AssertionError("The days do not end.")
