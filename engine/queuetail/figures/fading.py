"""A solution's curve, faded where it cannot be trusted."""

from collections.abc import Callable

import numpy as np

from queuetail.compiled import Floats
from queuetail.figures import style
from queuetail.figures.style import Spec
from queuetail.theory import Solution

WORST_ERROR = 0.01
FADED_NAME = "Estimated error above 1%"


def solution_curves(solution: Solution, values: Floats, curve: Callable[..., Spec], **look: object) -> list[Spec]:
    """`curve(values, **look)` draws a value for each level. Without a `look`, it is the solution's usual one."""
    look = look or style.solution_line(solution)
    doubtful = solution.relative_error > WORST_ERROR
    if not doubtful.any():
        return [curve(values, **look)]
    joined = doubtful | np.append(doubtful[1:], False) | np.append(False, doubtful[:-1])
    faded = {"name": FADED_NAME, "opacity": 0.3, "showlegend": "legendgroup" not in look}
    return [curve(np.where(doubtful, np.nan, values), **look), curve(np.where(joined, values, np.nan), **look | faded)]
