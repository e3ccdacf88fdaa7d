"""The simulator. It shares nothing with the solvers but the laws: it is their independent check."""

from typing import Any, cast

from queuetail import limits, numerals
from queuetail.models import Model, check_model
from queuetail.models.base import RunT
from queuetail.simulation.run import Run
from queuetail.simulation.streams import check_seed
from queuetail.simulation.threads import Progress, check_workers


def simulate(
    queue: Model[Any, RunT],
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    *,
    progress: Progress = None,
) -> RunT:
    """Draw gaps and services, and count how many customers each of `customers` departures leaves behind.

    A seed gives the same counts for any number of `workers` (threads; by default one for each core). Without a seed
    one is drawn, and the result keeps it. `progress` is called on the caller's thread, about twenty times a second,
    with the share that is done; an exception that it raises cancels the run.
    """
    check_model(queue)
    customers = numerals.whole("The number of customers", customers, 1, limits.MAX_CUSTOMERS)
    seed, workers = check_seed(seed), check_workers(workers)
    return cast(RunT, queue.module("simulation").simulate(queue, customers, seed, workers, progress))


__all__ = ["Run", "simulate"]
