"""Where a monotone function crosses zero, in few calls. Importing SciPy's root finders would cost most of a second."""

import math
import sys
from collections.abc import Callable

import numpy as np

from queuetail.compiled import Floats

Point = tuple[float, float]  # an argument, and the function's value there


def crossing(
    function: Callable[[float], float], good: Point, bad: Point, tolerance: float, scale: float = 0.0
) -> float:
    """An argument with the value 0; or one with a value below 0, as at `good`, next to one above, as at `bad`.

    Next to means within `tolerance` times its size, or times `scale` if that is larger. The method is Anderson and
    Björck's false position, which halves the bracket instead whenever that has stopped shrinking.
    """
    (kept, at_kept), (last, at_last) = bad, good
    widths = [math.inf] * 3
    while at_last and (width := abs(kept - last)) > (near := tolerance * max(abs(kept), abs(last), scale, 1e-290)):
        stalled = width > widths[-3] / 2 or not math.isfinite(at_last - at_kept) or at_last == at_kept
        share = 0.5 if stalled else at_last / (at_last - at_kept)
        edge = near / width / 2  # a step of at least this closes the bracket around a root that was nearly hit
        widths.append(width)
        new = last + (kept - last) * min(max(share, edge), 1 - edge)
        at_new = function(new)
        if (at_new > 0) != (at_last > 0):
            kept, at_kept = last, at_last
        else:
            at_kept *= 1 - at_new / at_last if abs(at_new) < abs(at_last) < math.inf else 0.5
        last, at_last = new, at_new
    return kept if at_last > 0 else last


def time_to_reach(log_tail: Callable[[Floats], Floats], log_share: float, scale: float) -> float:
    """The least t with log_tail(t) ≤ log_share, searched for from `scale`; infinite if no double is that large."""

    def excess(t: float) -> float:
        return float(log_tail(np.array([t]))[0]) - log_share

    early = 0.0, excess(0.0)
    if early[1] <= 0:
        return 0.0
    t, factor = scale, 2.0
    while (value := excess(t)) > 0:
        if t == sys.float_info.max:
            return math.inf
        early, t, factor = (t, value), min(t * factor, sys.float_info.max), factor * 1.25
    return crossing(excess, (t, value), early, tolerance=1e-13)
