"""M/G/s: which method answers."""

from dataclasses import replace

from queuetail.models import Queue
from queuetail.theory import birth_death, matrix_geometric, one_server, peng, tijms
from queuetail.theory.solution import Solution


def solve(queue: Queue, max_j: int, method: str, seconds: float | None) -> Solution:
    phases = queue.service.phases
    if phases == 1:
        return birth_death.solve(queue, max_j)
    if queue.servers == 1:
        return one_server.solve(queue, max_j)
    if method == "peng":
        return peng.solve(queue, max_j)
    if method == "tijms":
        return tijms.solve(queue, max_j)
    if phases is None:
        why = "With several servers, the exact solution needs exponential or phase-type service."
    elif not matrix_geometric.is_affordable(phases, queue.servers):
        why = f"With {phases:,} phases on {queue.servers:,} servers, the exact solution has too many states."
    elif exact := matrix_geometric.solve(queue, max_j):
        return exact
    else:
        why = "The exact solution lost too many digits to rounding on this queue."
    approximate = tijms.solve(queue, max_j)
    return replace(approximate, description=f"{approximate.description} {why}")
