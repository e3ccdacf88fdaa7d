"""The formulas that people use for M/G/s, beside the best solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue
from queuetail.results.solution import Solution
from queuetail.theory.approximations import peng, tijms
from queuetail.theory.birth_death import mms


@dataclass(frozen=True, eq=False)
class Approximations:
    solution: Solution
    formulas: dict[str, Solution]  # under "peng", "tijms" and "mms"


def approximations(solution: Solution) -> Approximations:
    """Peng's and Tijms's formulas are for several servers. M/M/s has exponential service of the same mean."""
    queue, max_j, several = solution.queue, solution.max_j, solution.queue.servers > 1
    formulas = {"peng": _by(peng.solve, queue, max_j), "tijms": _by(tijms.solve, queue, max_j)} if several else {}
    exponential = Queue(queue.arrival_rate, Exponential(mean=queue.service.mean), queue.servers)
    return Approximations(solution, formulas | {"mms": _by(mms.solve, exponential, max_j)})


def _by(formula: Callable[[Queue, int], Solution], queue: Queue, max_j: int) -> Solution:
    return replace(formula(queue, max_j), _deeper=partial(formula, queue))
