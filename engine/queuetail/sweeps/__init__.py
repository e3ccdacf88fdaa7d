"""Solving and simulating a grid of queues, into a CSV file that an interrupted sweep resumes."""

import os
from concurrent.futures import Executor
from contextlib import ExitStack

from queuetail.results.run import Progress
from queuetail.sweeps import running
from queuetail.sweeps.bar import progress_bar
from queuetail.sweeps.file import SweepFile, read_sweep
from queuetail.sweeps.grid import Grid
from queuetail.sweeps.result import Sweep
from queuetail.sweeps.rows import Row


def sweep(
    *,
    arrival_rate: object = None,
    load: object = None,
    service: object,
    servers: object = 1,
    seed: object = 1,
    levels: object = "0:10",
    customers: int | str = 1_000_000,
    method: str = "auto",
    path: str | os.PathLike[str] | None = None,
    workers: int | str | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | bool = None,
    interarrival: object = None,
    patience: object = None,
    capacity: object = None,
    unit: str = "",
) -> Sweep:
    """Solve and simulate every combination of `service`, `servers`, `arrival_rate` (or `load`) and `seed`.

    Each of those, and `levels`, the j to report, is one value or a list; numbers may be text such as `0.1:0.9:0.2`.
    `interarrival`, `patience` and `capacity` are varied too, and may list None. Beside rates or loads, only the shape
    of the gaps counts.
    With `customers=0` nothing is simulated. Each finished row is added to the file at `path` at once, and the same
    call takes up where an interrupted one stopped.

    The rows are computed on `workers` threads, or on any `executor`, or by the Dask `scheduler` at that address, and
    are the same on all. `progress` is a function of the share that is done, which may raise to stop the sweep; or
    True or False for a bar on standard error, which by default shows in a terminal.
    """
    grid = Grid.of(
        arrival_rate, load, service, servers, seed, levels, customers, method, interarrival, patience, capacity, unit
    )
    place = running.Place.of(workers, executor, scheduler)
    with ExitStack() as stack:
        report = stack.enter_context(progress_bar(progress, len(grid.points)))
        file = None if path is None else stack.enter_context(SweepFile.open(path, grid))
        rows: dict[int, Row] = {} if file is None else dict(file.rows)
        resumed = len(rows)

        def keep(finished: list[Row]) -> None:
            if file is not None:
                file.append(finished)
            rows.update((int(row["point"]), row) for row in finished)

        left = [point for point in grid.points if point.number not in rows]
        report(resumed / len(grid.points))
        if left:
            place.run(grid.settings, left, keep, lambda running: report((len(rows) + running) / len(grid.points)))
    return Sweep.from_rows(grid.settings.columns, rows.values(), resumed)


__all__ = ["Sweep", "read_sweep", "sweep"]
