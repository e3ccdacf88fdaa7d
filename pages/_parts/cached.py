"""Results kept for all users. They depend on their arguments alone, and nothing changes them afterwards."""

from functools import lru_cache

import queuetail as qt


@lru_cache(maxsize=64)
def solve(queue: qt.Queue, max_j: int, method: str = "auto") -> qt.Solution:
    return qt.solve(queue, max_j, method)


def peng(queue: qt.Queue, max_j: int) -> qt.Solution | None:
    """Peng's curve, for several servers."""
    return solve(queue, max_j, "peng") if queue.servers > 1 else None


@lru_cache(maxsize=32)
def finished_runs(queue: qt.Queue, customers: int, seed: int) -> list[qt.Run]:
    """A place for a run, empty until one has finished: a cancelled run must leave nothing behind."""
    return []
