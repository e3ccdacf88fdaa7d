"""A solution's curve, faded where it cannot be trusted."""

from collections.abc import Callable

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.figures.drawing import style
from queuetail.figures.drawing.style import Spec
from queuetail.models import Line
from queuetail.results.solution import Solution

WORST_ERROR = 0.01
FADED_NAME = "Estimated error above 1%"


def solution_curves(solution: Solution[Line], values: Floats, curve: Callable[..., Spec], **look: object) -> list[Spec]:
    """`curve(values, **look)` draws a value for each level. Without a `look`, it is the solution's usual one."""
    return _faded(curve, values, solution.relative_error > WORST_ERROR, look or style.solution_line(solution))


def faded_from(curve: Callable[..., Spec], values: Floats, errors: Floats, look: Spec) -> list[Spec]:
    """A tail, faded from where it first cannot be trusted."""
    return _faded(curve, values, np.maximum.accumulate(errors > WORST_ERROR), look)


def _faded(curve: Callable[..., Spec], values: Floats, doubtful: Bools, look: Spec) -> list[Spec]:
    if not doubtful.any():
        return [curve(values, **look)]
    joined = doubtful | np.append(doubtful[1:], False) | np.append(False, doubtful[:-1])
    faded = {"name": FADED_NAME, "opacity": 0.3, "showlegend": "legendgroup" not in look}
    return [curve(np.where(doubtful, np.nan, values), **look), curve(np.where(joined, values, np.nan), **look | faded)]
