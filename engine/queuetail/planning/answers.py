"""The solution of a queue where one can be trusted, and a seeded simulation where not."""

import math

from queuetail.errors import NoFormulaError
from queuetail.models import Queue, check_queue
from queuetail.results.run import Progress, Run
from queuetail.results.solution import Solution
from queuetail.simulation import simulate
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.running.plan import needed_customers
from queuetail.theory import solve

SEED = 1
_FEWEST_CUSTOMERS, _MOST_CUSTOMERS = 2_000_000, 20_000_000


def solve_or_simulate(queue: Queue, max_j: int = 200, *, seconds: float | None = None) -> Solution | Run:
    """Both answer to the same names. The run has seed 1, and is as long as its load needs, within 20 million."""
    try:
        solution = solve(check_queue(queue), max_j, seconds=seconds)
    except NoFormulaError:
        return seeded_run(queue)
    return solution if is_of_use(solution) else seeded_run(queue)


def is_of_use(solution: Solution) -> bool:
    """An approximation that cannot even give the means is not."""
    lost = math.isnan(solution.mean_wait) and math.isnan(solution.p_wait_relative_error)
    return not lost or solution.queue.service.scv == math.inf


def seeded_run(queue: Queue, progress: Progress = None) -> Run:
    customers = min(max(1.05 * needed_customers(memory(queue)), _FEWEST_CUSTOMERS), _MOST_CUSTOMERS)
    return simulate(queue, math.ceil(customers), SEED, progress=progress)


def method_of(result: Solution | Run) -> str:
    if isinstance(result, Solution):
        return result.method
    return f"simulation of {result.customers:,} customers with seed {result.seed}"
