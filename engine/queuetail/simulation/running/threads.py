"""Running a plan's streams on threads, with progress and cancellation."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Protocol, TypeVar

from queuetail import limits, numerals
from queuetail.results.run import Progress
from queuetail.simulation.running.draws import check_seed
from queuetail.simulation.running.plan import Plan

_Batch_co = TypeVar("_Batch_co", covariant=True)
_REPORT_SECONDS = 0.05


class Source(Protocol[_Batch_co]):
    """One long run of any model, with random numbers of its own."""

    done: int  # customers so far

    def count(self, customers: int, stop: threading.Event) -> _Batch_co:
        """The tallies of the next customers. It looks at `stop` every few milliseconds, and then returns early."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_workers(value: object) -> int:
    """The number of threads given, or one for each core for None."""
    return numerals.whole("The number of workers", available_cores() if value is None else value, 1, limits.MAX_WORKERS)


def check_run(customers: object, seed: object, workers: object) -> tuple[int, int, int]:
    count = numerals.whole("The number of customers", customers, 1, limits.MAX_CUSTOMERS)
    return count, check_seed(seed), check_workers(workers)


def run_batches(
    start: Callable[[int], Source[_Batch_co]], plan: Plan, workers: int, progress: Progress
) -> list[_Batch_co]:
    """The tallies of every batch, in the plan's order. What `progress` raises stops the threads and is passed on."""
    streams = [start(index) for index in range(len(plan.batches))]
    stop = threading.Event()

    def run(stream: Source[_Batch_co], sizes: tuple[int, ...]) -> list[_Batch_co]:
        stream.count(plan.warm_up, stop)
        return [stream.count(size, stop) for size in sizes]

    with ThreadPoolExecutor(min(workers, len(streams)), thread_name_prefix="queuetail") as pool:
        try:
            futures = [pool.submit(run, stream, sizes) for stream, sizes in zip(streams, plan.batches, strict=True)]
            while True:
                unfinished = wait(futures, timeout=_REPORT_SECONDS).not_done
                if progress:
                    progress(sum(stream.done for stream in streams) / plan.work)
                if not unfinished:
                    return [batch for future in futures for batch in future.result()]
        finally:
            stop.set()
