"""Which method answers for a `Queue`."""

import math
from dataclasses import replace
from functools import cached_property

from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.models import Queue
from queuetail.numerics.uniformisation import NoFormula
from queuetail.results.solution import PeriodSolution, Solution, TimeTail
from queuetail.theory import deterministic, general
from queuetail.theory.approximations import light_traffic, peng, tijms
from queuetail.theory.birth_death import mms, rate_table
from queuetail.theory.matrix import fit, matrix_geometric
from queuetail.theory.matrix.fit.scales import Scales
from queuetail.theory.one_server import finite_room, first_service, recursion

_TIJMS_ERROR = 0.5  # about what the formula's log π_s may be off by: a fit that is worse has no advantage
_FITTED_WAIT = "The tails of the times are not exact: they come from a matrix-exponential fit, with its error."
_TWO_SCALES = (
    "With rare, very long services its waits can be many times too long, so its means are not given. Simulate it."
)
_INSENSITIVE = (
    "Exact: nobody ever waits, so π_j depends on the service time through its mean alone (Erlang's and Engset's loss "
    "formulas)."
)


def solve(queue: Queue, max_j: int, method: str = "auto", seconds: float | None = None) -> Solution:
    if queue.is_plain:
        return _plain(queue, max_j, method, seconds)
    roomy = queue.capacity and queue.population is None and queue.first_service in (None, queue.service)
    if queue.is_general and not (queue.is_poisson and queue.highest_level == queue.servers):
        return general.solve(queue, max_j, seconds)
    if roomy and 1 < queue.servers < (queue.capacity or 0) and queue.service.phases != 1:
        return general.solve(queue, max_j, seconds)
    solution = solve_variant(queue, max_j)
    if roomy and isinstance(solution._wait.log_exceeds, NoFormula):
        fitted = _FittedLater(queue, seconds)
        return _saying(replace(solution, _wait=TimeTail(fitted.log_exceeds, fitted.error)), _FITTED_WAIT)
    return solution


class _FittedLater:
    """The wait of a queue whose levels are known exactly. It is fitted when it is first asked for."""

    def __init__(self, queue: Queue, seconds: float | None) -> None:
        self._queue, self._seconds = queue, seconds

    @cached_property
    def _solution(self) -> Solution:
        return general.solve(self._queue, 0, self._seconds)

    def log_exceeds(self, t: Floats) -> Floats:
        return self._solution._log_wait(t)

    def error(self, t: Floats) -> Floats:
        return self._solution._wait_error(t)


def solve_variant(queue: Queue, max_j: int) -> PeriodSolution:
    """With a capacity, a finite population or a first service of its own."""
    alike = queue.first_service in (None, queue.service)
    highest = queue.highest_level
    if alike and queue.service.phases == 1:
        return rate_table.solve(queue, max_j)
    if alike and highest is not None and highest <= queue.servers:
        return replace(rate_table.solve(queue, max_j), method="exact loss formula", description=_INSENSITIVE)
    if queue.servers == 1 and queue.population is None:
        return first_service.solve(queue, max_j) if highest is None else finite_room.solve(queue, highest, max_j)
    if not alike:
        case = f"A first service of its own with {'several servers' if queue.servers > 1 else 'a finite population'}"
        way_out = "take one server and no population"
    elif queue.population is not None:
        case, way_out = f"A finite population with {queue.service.name} service", "take exponential service"
    else:
        case = f"A finite capacity with {queue.servers:,} servers and {queue.service.name} service"
        way_out = "take one server or exponential service"
    raise NoFormulaError(f"{case} has no formula here. Simulate it, or {way_out}.")


def _plain(queue: Queue, max_j: int, method: str, seconds: float | None) -> Solution:
    if method == "fit":
        return _fitted(queue, max_j, seconds, math.inf)
    phases, atoms = queue.service.phases, queue.service.atoms
    if phases == 1:
        return mms.solve(queue, max_j)
    if queue.servers == 1:
        return recursion.solve(queue, max_j)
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
    fitted = fit.solve(queue, max_j, seconds, worst=worst)
    doubt = fit.mean_doubt(fitted) if fitted else 1.0
    if worst < math.inf and queue.load < min(light_traffic.HEAVIEST_LOAD, doubt / 10):
        light = light_traffic.solve(queue, max_j)
        fitted = light if light.mean_wait_relative_error < doubt else fitted
    if fitted:
        return fitted
    why = "It stands in for the matrix-exponential fit, which did not converge on this queue in the time allowed."
    rough = (tijms if queue.servers > 1 else recursion).solve(queue, max_j)
    spare = (
        queue.servers - queue.offered_load
    )  # with less than one, a long service stops the line as it would one server
    if rough.mean_in_queue > 0 and spare > 1 and (scales := Scales.of(queue)) and scales.are_far_apart:
        return _saying(replace(rough, mean_in_queue=math.nan), f"{why} {_TWO_SCALES}")
    return _saying(rough, why)


def _saying(solution: Solution, why: str) -> Solution:
    return replace(solution, description=f"{solution.description} {why}")
