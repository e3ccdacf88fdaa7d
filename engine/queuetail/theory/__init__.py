"""The solvers, one module a method. `solve` picks among them."""

from dataclasses import replace

from queuetail.errors import QueueError, quote
from queuetail.models import Queue, check_max_j, check_queue
from queuetail.theory import birth_death, matrix_geometric, one_server, peng, tijms
from queuetail.theory.solution import Solution

METHODS = ("auto", "peng", "tijms")


def solve(queue: Queue, max_j: int = 200, method: str = "auto") -> Solution:
    """The long-run probabilities π_0..π_max_j of the number in the system, with their geometric tail and means.

    `auto` is exact for one server, and for phase-type service while its states are few enough; elsewhere it is
    Tijms's approximation. `peng` and `tijms` ask for those formulas for several servers; for one server or
    exponential service, every method returns the exact solution.
    """
    queue, max_j = check_queue(queue), check_max_j(max_j)
    if not isinstance(method, str) or method not in METHODS:
        raise QueueError(f"There is no method {quote(method)}. The methods are {', '.join(METHODS)}.")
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


__all__ = ["METHODS", "Solution", "solve"]
