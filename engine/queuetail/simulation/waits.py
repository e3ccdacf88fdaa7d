"""The waits of M/G/s, simulated.

Each customer takes the server that falls free first. Waits are tallied in bins 1% wide or so, read off the leading bits
of the double, so one run answers for any time and any percentile in constant memory.
"""

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints, kernel
from queuetail.errors import QueueError
from queuetail.models import Queue, check_queue
from queuetail.simulation.intervals import Estimates, quotient
from queuetail.simulation.run import why_unreliable
from queuetail.simulation.streams import BLOCK, Plan, check_seed, generators
from queuetail.simulation.threads import Progress, check_workers, run_batches
from queuetail.times import check_shares, check_times

if TYPE_CHECKING:
    import pandas as pd

_DROPPED_BITS = 46  # of 52, which leaves 64 bins to each doubling
_FIRST_BIN = int(np.float64(2.0**-40).view(np.int64)) >> _DROPPED_BITS
_BINS = 100 * 64
# In mean service times. Bin 0 counts those who do not wait, and bin i those between edges i − 1 and i.
_EDGES = np.append(0.0, ((_FIRST_BIN + np.arange(1, _BINS)) << _DROPPED_BITS).view(np.float64))


@dataclass(frozen=True, eq=False, repr=False)
class WaitRun:
    """Estimates come as (value, low, high, reliable), with 95% intervals from batches of customers."""

    queue: Queue
    customers: int
    seed: int
    warning: str | None
    _times: Floats
    _longer: Ints  # [batch, i]: how many waited longer than _times[i]
    _sizes: Ints

    def p_wait_exceeds(self, t: object) -> Estimates:
        """The share that waited longer than each time. Where none did, it is 0 and has no interval."""
        times = check_times(t).ravel()
        longer = np.array([np.interp(times, self._times, row) for row in self._longer])
        value, low, high, reliable = quotient(longer, self._sizes[:, None])
        return Estimates(value, low, np.minimum(high, 1), reliable & (self.warning is None))

    def wait_quantile(self, p: object) -> Estimates:
        """The times at which the share that waited longer, and the ends of its interval, fall to 1 − p."""
        rest, tail = 1 - check_shares(p).ravel(), self.p_wait_exceeds(self._times)
        falling = (np.minimum.accumulate(np.nan_to_num(curve)) for curve in tail[:3])
        value, low, high = (np.interp(-rest, -curve, self._times) for curve in falling)
        # That hardly anyone waited is as sure as the run is long.
        none = (high == 0) & (self.warning is None) & (rest * self.customers > 1e4)
        return Estimates(value, low, high, self.p_wait_exceeds(value).reliable | none)

    def columns(self) -> dict[str, NDArray[Any]]:
        names = ("p_wait_exceeds", "p_wait_exceeds_low", "p_wait_exceeds_high", "p_wait_exceeds_reliable")
        return {"t": self._times, **dict(zip(names, self.p_wait_exceeds(self._times), strict=True))}

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())

    def __repr__(self) -> str:
        waited = self._longer[:, 0].sum() / self.customers
        return f"<WaitRun of {self.queue!r}: {self.customers:,} customers, seed={self.seed}, p_wait={waited:.6g}>"


def simulate_waits(
    queue: Queue,
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    *,
    progress: Progress = None,
) -> WaitRun:
    """How long each of `customers` waits for a server. The arguments are those of `simulate`."""
    if not check_queue(queue).is_plain:
        raise QueueError("Waits are simulated for a plain queue. Leave out its capacity, population and first service.")
    customers = numerals.whole("The number of customers", customers, 1, limits.MAX_CUSTOMERS)
    entropy, workers = check_seed(seed), check_workers(workers)
    plan = Plan.for_run(queue, customers)
    counts = np.array(run_batches(lambda index: _Stream(queue, entropy, index), plan, workers, progress))
    sizes = counts.sum(axis=1)
    used = np.flatnonzero(counts[:, 1:].any(axis=0))
    edges = np.unique(np.concatenate([[0], used, used + 1]))
    longer = sizes[:, None] - np.cumsum(counts, axis=1)[:, edges]
    warning = why_unreliable(queue, customers)
    return WaitRun(queue, customers, entropy, warning, _EDGES[edges] * queue.service.mean, longer, sizes)


class _Stream:
    """One long run, in mean service times."""

    def __init__(self, queue: Queue, seed: int, index: int) -> None:
        self._queue = queue
        self._gap_rng, self._service_rng = generators(seed, index)
        self._free = np.append(np.zeros(queue.servers), np.inf)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Ints:
        queue, counts, goal = self._queue, np.zeros(_BINS, np.int64), self.done + customers
        while self.done < goal and not stop.is_set():
            size = min(BLOCK, goal - self.done)
            gaps = self._gap_rng.standard_exponential(size) / queue.offered_load
            _wait(self._free, gaps, queue.service.sample(self._service_rng, size) / queue.service.mean, counts)
            self.done += size
        return counts


@kernel
def _wait(free: Floats, gaps: Floats, services: Floats, counts: Ints) -> None:
    """`free` is a heap of the times at which the servers fall free, from the last arrival on; then infinity."""
    servers, clock = free.size - 1, 0.0
    for n in range(gaps.size):
        clock += gaps[n]
        wait = max(free[0] - clock, 0.0)
        found = int(np.float64(wait).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN + 1
        counts[min(max(found, int(wait > 0)), _BINS - 1)] += 1
        finish, place = max(free[0], clock) + services[n], 0
        while 2 * place + 1 < servers:
            child = 2 * place + 1 + int(free[2 * place + 2] < free[2 * place + 1])
            if finish <= free[child]:
                break
            free[place] = free[child]
            place = child
        free[place] = finish
    for i in range(servers):
        free[i] -= clock
