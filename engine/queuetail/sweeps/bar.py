"""A sweep's progress bar, on standard error."""

import datetime
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from queuetail.errors import QueueError, quote
from queuetail.results.run import Progress

_WIDTH = 24
_REDRAW_SECONDS = 0.1


@contextmanager
def progress_bar(progress: Progress | bool, points: int) -> Iterator[Callable[[float], object]]:
    """The function to call with the share that is done."""
    if callable(progress):
        yield progress
    elif progress is not None and not isinstance(progress, bool):
        raise QueueError(f"progress must be True, False or a function of the share done, and is {quote(progress)}.")
    elif progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
        bar = _Bar(points)
        try:
            yield bar.draw
        finally:
            if bar.line:
                print(file=sys.stderr)
    else:
        yield lambda share: None


class _Bar:
    def __init__(self, points: int) -> None:
        self._points, self.line = points, ""
        self._began = self._drawn = time.monotonic()
        self._resumed = 0.0

    def draw(self, share: float) -> None:
        now = time.monotonic()
        if not self.line:
            self._resumed = share
        elif share < 1 and now - self._drawn < _REDRAW_SECONDS:
            return
        line = f"[{'#' * int(_WIDTH * share):<{_WIDTH}}] {int(100 * share):3}% of {self._points:,} points"
        if self._resumed < share < 1 and now - self._began > 1:
            left = (now - self._began) * (1 - share) / (share - self._resumed)
            line += f", about {datetime.timedelta(seconds=round(min(left, 1e9)))} left"
        print(f"\r{line:<{len(self.line)}}", end="", file=sys.stderr, flush=True)
        self.line, self._drawn = line, now
