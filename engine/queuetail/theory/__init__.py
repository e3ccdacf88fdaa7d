"""The solvers, one module a method. `solve` hands each model to its own. They share nothing with the simulator."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, assert_never, overload

from queuetail import blas, numerals
from queuetail.errors import QueueError, quote
from queuetail.models import (
    GM1,
    BirthDeath,
    Chain,
    Day,
    FPolicy,
    Line,
    Model,
    Network,
    NPolicy,
    Queue,
    QueueDependentServers,
    Timetable,
    check_max_j,
    check_model,
)
from queuetail.results.solution import PeriodSolution, Solution
from queuetail.theory import choose, day, markov, network, policies
from queuetail.theory.birth_death import queue_dependent_servers, rate_table
from queuetail.theory.birth_death.queue_dependent_servers import ServersSolution
from queuetail.theory.one_server import gm1

if TYPE_CHECKING:
    from queuetail.theory.timetable import TimetableSolution

METHODS = ("auto", "peng", "tijms", "fit")


# fmt: off
@overload
def solve(queue: Queue, max_j: int = ..., method: str = ..., *, seconds: float | None = ...) -> Solution: ...
@overload
def solve(queue: BirthDeath, max_j: int = ...) -> PeriodSolution[BirthDeath]: ...
@overload
def solve(queue: GM1, max_j: int = ...) -> gm1.GM1Solution: ...
@overload
def solve(queue: NPolicy | FPolicy, max_j: int = ...) -> policies.PolicySolution: ...
@overload
def solve(queue: QueueDependentServers, max_j: int = ...) -> ServersSolution: ...
@overload
def solve(queue: Network, max_j: int = ...) -> network.NetworkSolution: ...
@overload
def solve(queue: Chain, max_j: int = ...) -> markov.ChainSolution: ...
@overload
def solve(queue: Day, max_j: int = ...) -> day.SteadyState: ...
@overload
def solve(queue: Timetable, max_j: int = ...) -> "TimetableSolution": ...
# fmt: on
@blas.one_thread()
def solve(queue: Model, max_j: int = 200, method: str = "auto", *, seconds: float | None = None) -> object:
    """The long-run probabilities π_0..π_max_j of the number in the system, with their geometric tail and means.

    `auto` is exact for one server, for deterministic service, and for phase-type service while its states are few
    enough. Any other law is solved by a matrix-exponential fit, refined until it converges or about a second is spent;
    `seconds` allows more or less. Where that fails, as for thousands of servers, it is Tijms's approximation.

    `fit` asks for the fit even where there is an exact method. `peng` and `tijms` ask for those formulas for several
    servers; for one server or exponential service they return the exact solution.
    """
    check_model(queue)
    max_j = check_max_j(max_j)
    seconds = None if seconds is None else numerals.positive("The time allowed, in seconds,", seconds)
    if not isinstance(method, str) or method not in METHODS:
        raise QueueError(f"There is no method {quote(method)}. The methods are {', '.join(METHODS)}.")
    if method != "auto" and not (isinstance(queue, Queue) and queue.is_plain):
        raise QueueError(f"The method {method} is for the plain M/G/s queue alone. Leave the method at auto.")
    match queue:
        case Network():
            return network.solve(queue, max_j)
        case Chain():
            return markov.solve(queue, max_j)
        case Day():
            return day.solve(queue)
        case Timetable():
            from queuetail.theory import timetable  # SciPy's sparse solvers load only for this

            return timetable.solve(queue)
        case _:
            return _solve_line(queue, method, seconds, max_j)


def _solve_line(line: Line, method: str, seconds: float | None, max_j: int) -> Solution[Line]:
    solution: Solution[Any]
    match line:
        case Queue():
            solution = choose.solve(line, max_j, method, seconds)
        case BirthDeath():
            solution = rate_table.solve(line, max_j)
        case GM1():
            solution = gm1.solve(line, max_j)
        case NPolicy() | FPolicy():
            solution = policies.solve(line, max_j)
        case QueueDependentServers():
            solution = queue_dependent_servers.solve(line, max_j)
        case _:
            assert_never(line)
    return solution if solution._deeper else replace(solution, _deeper=partial(_solve_line, line, method, seconds))


__all__ = ["METHODS", "Solution", "solve"]
