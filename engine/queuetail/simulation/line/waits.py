"""The waits and sojourns of a `Queue`, by the recursion."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from queuetail.framed import Framed
from queuetail.models import Queue, check_queue
from queuetail.results.estimate import Estimates
from queuetail.results.run import Progress
from queuetail.results.time_sample import CustomerTimes, Timed
from queuetail.simulation.line.customer_stream import CustomerStream
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import check_run, run_batches
from queuetail.times import check_shares, check_times


@dataclass(frozen=True, eq=False, repr=False)
class WaitRun(Timed, Framed):
    """A run's times alone. Its estimates of the wait are flat arrays, even for one time."""

    queue: Queue
    customers: int
    seed: int
    warning: str | None
    samples: CustomerTimes

    @property
    def _times(self) -> CustomerTimes:
        return self.samples

    def p_wait_exceeds(self, t: object) -> Estimates:  # type: ignore[override]
        return self.samples.wait.exceeds(check_times(t).ravel())

    def wait_quantile(self, p: object) -> Estimates:  # type: ignore[override]
        return self.samples.wait.quantile(check_shares(p).ravel())

    def columns(self) -> dict[str, NDArray[Any]]:
        times = self.samples.wait.times
        return {"t": times, **self.p_wait_exceeds(times).flat("p_wait_exceeds")}

    def __repr__(self) -> str:
        waited = self.p_wait_exceeds(0).value[0]
        return f"<WaitRun of {self.queue!r}: {self.customers:,} customers, seed={self.seed}, p_wait={waited:.6g}>"


def simulate_waits(
    queue: Queue,
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    *,
    progress: Progress = None,
) -> WaitRun:
    """How long each of `customers` waits for a server, and stays in all. The arguments are those of `simulate`."""
    check_queue(queue)
    customers, entropy, workers = check_run(customers, seed, workers)
    bins = Bins(queue.service.mean, [queue.service, queue.first_service, queue.patience])
    plan, warning = Plan.for_memory(customers, memory(queue), queue.servers), doubt(memory(queue), customers)
    batches = run_batches(lambda index: CustomerStream(queue, entropy, index, bins), plan, workers, progress)
    can_wait = (queue.highest_level or math.inf) > queue.servers
    kinds = zip(zip(*(batch.binned for batch in batches), strict=True), (can_wait, True, can_wait), strict=False)
    samples = (bins.sample(counts, not warning, possible) for counts, possible in kinds)
    return WaitRun(queue, customers, entropy, warning, CustomerTimes(*samples))
