"""M/G/s: which method answers."""

import math
from dataclasses import replace

from queuetail.models import Queue
from queuetail.theory import birth_death, deterministic, fit, matrix_geometric, one_server, peng, tijms
from queuetail.theory.solution import Solution

_TIJMS_ERROR = 0.5  # about what the formula's log π_s may be off by: a fit that is worse has no advantage


def solve(queue: Queue, max_j: int, method: str, seconds: float | None) -> Solution:
    if method == "fit":
        return _fitted(queue, max_j, seconds, math.inf)
    phases, atoms = queue.service.phases, queue.service.atoms
    if phases == 1:
        return birth_death.solve(queue, max_j)
    if queue.servers == 1:
        return one_server.solve(queue, max_j)
    if method == "peng":
        return peng.solve(queue, max_j)
    if method == "tijms":
        return tijms.solve(queue, max_j)
    if atoms is not None and atoms[0].size == 1:
        return deterministic.solve(queue, max_j)
    if phases is None:
        return _fitted(queue, max_j, seconds, _TIJMS_ERROR)
    if not matrix_geometric.is_affordable(queue, phases):
        why = f"With {phases:,} phases on {queue.servers:,} servers, the exact solution has too many states."
    elif exact := matrix_geometric.solve(queue, max_j):
        return exact
    else:
        why = "The exact solution lost too many digits to rounding on this queue."
        seconds = seconds or fit.SECONDS / 2
    return _saying(_fitted(queue, max_j, seconds, _TIJMS_ERROR), why)


def _fitted(queue: Queue, max_j: int, seconds: float | None, worst: float) -> Solution:
    if fitted := fit.solve(queue, max_j, seconds, worst=worst):
        return fitted
    why = "It stands in for the matrix-exponential fit, which did not converge on this queue in the time allowed."
    return _saying((tijms if queue.servers > 1 else one_server).solve(queue, max_j), why)


def _saying(solution: Solution, why: str) -> Solution:
    return replace(solution, description=f"{solution.description} {why}")
