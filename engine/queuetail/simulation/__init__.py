"""The simulator. It shares nothing with the solvers but the laws: it is their independent check."""

import secrets
from collections.abc import Callable

from queuetail import limits, numerals
from queuetail.models import Queue, check_queue
from queuetail.simulation.run import Run
from queuetail.simulation.streams import Plan
from queuetail.simulation.threads import available_cores, count_batches


def simulate(
    queue: Queue,
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    *,
    progress: Callable[[float], object] | None = None,
) -> Run:
    """Draw gaps and services, and count how many customers each of `customers` departures leaves behind.

    A seed gives the same counts for any number of `workers` (threads; by default one for each core). Without a seed
    one is drawn, and the result keeps it. `progress` is called on the caller's thread, about twenty times a second,
    with the share that is done; an exception that it raises cancels the run.
    """
    queue = check_queue(queue)
    customers = numerals.whole("The number of customers", customers, 1, limits.MAX_CUSTOMERS)
    seed = secrets.randbits(32) if seed is None else numerals.whole("The seed", seed, 0, 2**128 - 1)
    workers = available_cores() if workers is None else workers
    workers = numerals.whole("The number of workers", workers, 1, limits.MAX_WORKERS)
    return Run.from_batches(queue, seed, count_batches(queue, Plan.for_run(queue, customers), seed, workers, progress))


__all__ = ["Run", "simulate"]
