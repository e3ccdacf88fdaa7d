"""The formulas that people use for M/G/s, beside the best solution."""

from dataclasses import dataclass

from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue
from queuetail.theory import birth_death, peng, tijms
from queuetail.theory.solution import Solution


@dataclass(frozen=True, eq=False)
class Rivals:
    solution: Solution
    formulas: dict[str, Solution]  # under "peng", "tijms" and "mms"


def rivals(solution: Solution) -> Rivals:
    """Peng's and Tijms's formulas are for several servers. M/M/s has exponential service of the same mean."""
    queue, max_j = solution.queue, solution.max_j
    formulas = {"peng": peng.solve(queue, max_j), "tijms": tijms.solve(queue, max_j)} if queue.servers > 1 else {}
    exponential = Queue(queue.arrival_rate, Exponential(mean=queue.service.mean), queue.servers)
    return Rivals(solution, formulas | {"mms": birth_death.solve(exponential, max_j)})
