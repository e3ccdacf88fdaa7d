"""Where a sweep's points are computed: on threads, on any executor, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue

from queuetail.errors import QueueError, quote
from queuetail.simulation.running.threads import check_workers
from queuetail.sweeps.grid import Point, Settings
from queuetail.sweeps.rows import Row
from queuetail.sweeps.work import compute

_MOST_PENDING = 4_096  # enough to feed a large cluster, and few enough to cancel at once
_REPORT_SECONDS = 0.1

Keep = Callable[[list[Row]], None]


@dataclass(frozen=True)
class Place:
    workers: int
    executor: Executor | None
    scheduler: str | None

    @classmethod
    def of(cls, workers: object, executor: Executor | None, scheduler: object) -> "Place":
        choices = {"workers": workers, "an executor": executor, "a scheduler": scheduler}
        if len(given := [name for name, value in choices.items() if value is not None]) > 1:
            raise QueueError(f"A sweep runs in one place, and is given {' and '.join(given)}. Give one of them.")
        if executor is not None and not isinstance(executor, Executor):
            raise QueueError(
                f"{quote(executor)} is not a concurrent.futures.Executor. Give one such as ProcessPoolExecutor(), "
                "or a Dask client's get_executor()."
            )
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            raise QueueError(f"{quote(scheduler)} is not a scheduler's address. Give one such as tcp://127.0.0.1:8786.")
        return cls(check_workers(workers), executor, scheduler)

    def run(self, settings: Settings, points: Sequence[Point], keep: Keep, report: Callable[[float], object]) -> None:
        """Give `keep` the rows as they finish, and `report` how many points' worth is done besides those."""
        if self.scheduler is not None:
            with _dask(self.scheduler.strip()) as cluster:
                _collect(lambda point: cluster.submit(compute, settings, point), points, keep, lambda: report(0))
        elif (executor := self.executor) is not None:
            _collect(lambda point: executor.submit(compute, settings, point), points, keep, lambda: report(0))
        else:
            self._run_on_threads(settings, points, keep, report)

    def _run_on_threads(
        self, settings: Settings, points: Sequence[Point], keep: Keep, report: Callable[[float], object]
    ) -> None:
        """Points in this process can also tell how far they are, and stop half way."""
        stop, shares = threading.Event(), dict[int, float]()
        threads = max(self.workers // len(points), 1)

        def note(point: Point, share: float) -> None:
            shares[point.number] = 0.99 * share  # a point is done only when its row is kept
            if stop.is_set():
                raise CancelledError

        def keep_finished(finished: list[Row]) -> None:
            keep(finished)
            for row in finished:
                shares.pop(int(row["point"]), None)

        with ThreadPoolExecutor(self.workers, thread_name_prefix="queuetail-sweep") as pool:
            try:
                _collect(
                    lambda point: pool.submit(compute, settings, point, threads, partial(note, point)),
                    points,
                    keep_finished,
                    lambda: report(sum(shares.copy().values())),
                )
            finally:
                stop.set()


def _collect(
    submit: Callable[[Point], "Future[Row]"], points: Sequence[Point], keep: Keep, report: Callable[[], object]
) -> None:
    waiting, pending = iter(points), dict["Future[Row]", Point]()
    ended: SimpleQueue[Future[Row]] = SimpleQueue()

    def take(patience: float) -> list[tuple[Point, BaseException]]:
        """Keep every row that is finished, and return the failures."""
        futures = []
        with suppress(Empty):
            futures.append(ended.get(timeout=patience))
            while True:
                futures.append(ended.get_nowait())
        errors = {future: CancelledError() if future.cancelled() else future.exception() for future in futures}
        if finished := [future.result() for future in futures if errors[future] is None]:
            keep(finished)
        ends = [(pending.pop(future), error) for future, error in errors.items()]
        return [(point, error) for point, error in ends if error is not None]

    try:
        while True:
            for point in islice(waiting, _MOST_PENDING - len(pending)):
                try:
                    future = submit(point)
                except Exception as error:
                    take(0)
                    raise _failure(point, error) from error
                pending[future] = point
                future.add_done_callback(ended.put)
            if not pending:
                return
            for point, failure in take(_REPORT_SECONDS):
                raise _failure(point, failure) from failure
            try:
                report()
            except BaseException:
                take(0)
                raise
    finally:
        for future in pending:
            future.cancel()


def _failure(point: Point, error: BaseException) -> BaseException:
    if isinstance(error, KeyboardInterrupt):  # Ctrl-C reaches a pool's processes too
        return KeyboardInterrupt()
    cause = f"{type(error).__name__} {quote(str(error))}" if str(error) else type(error).__name__
    return QueueError(
        f"The sweep stopped at point {point.number}, which its workers could not finish: {cause}. Check that they are "
        "running and have queuetail installed. Then run the sweep again: with a file, it resumes."
    )


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    """Dask itself gives a lost worker's points to another."""
    try:
        from distributed import Client
    except ImportError:
        raise QueueError(
            f"The scheduler {quote(address)} needs Dask, which is not installed. "
            "Install it with: pip install 'queuetail[dask]'"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise QueueError(
            f"No Dask scheduler answers at {quote(address)}: {quote(str(error))}. "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from None
    try:
        yield client.get_executor(pure=False)
    finally:
        client.close()
