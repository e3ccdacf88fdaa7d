"""Running a plan's streams on threads, with progress and cancellation."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from queuetail.compiled import Ints
from queuetail.models import Queue
from queuetail.simulation.streams import Plan, Stream

_REPORT_SECONDS = 0.05


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def count_batches(
    queue: Queue, plan: Plan, seed: int, workers: int, progress: Callable[[float], object] | None
) -> list[Ints]:
    """The counts of every batch, in the plan's order. Whatever `progress` raises stops the threads and is passed on."""
    streams = [Stream(queue, seed, index) for index in range(len(plan.batches))]
    stop = threading.Event()

    def run(stream: Stream, sizes: tuple[int, ...]) -> list[Ints]:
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
