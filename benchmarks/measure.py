"""Timing, and tables of results."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence

Row = tuple[Sequence[str], bool | None]  # its cells, and whether it meets its target; None if it has none


def median_seconds(calls: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The median time of each call, once warm. They take turns, so that a slow spell of the machine slows all."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, taken in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def report(title: str, headings: Sequence[str], rows: Iterable[Row]) -> bool:
    """Print the rows as they come, and say whether every target is met."""
    print(f"\n{title}\n\n| {' | '.join(headings)} | target |\n{'|---' * (len(headings) + 1)}|")
    verdicts = []
    for cells, met in rows:
        verdicts.append(met is not False)
        print(f"| {' | '.join(cells)} | {'none' if met is None else 'met' if met else 'MISSED'} |", flush=True)
    return all(verdicts)
