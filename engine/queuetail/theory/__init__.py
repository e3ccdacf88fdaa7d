"""The solvers, one module a method. `solve` picks among them."""

from typing import Any, cast

from queuetail import numerals
from queuetail.errors import QueueError, quote
from queuetail.models import Model, Queue, check_max_j, check_model
from queuetail.models.base import SolutionT
from queuetail.theory import plain
from queuetail.theory.solution import Solution

METHODS = ("auto", "peng", "tijms", "fit")


def solve(
    queue: Model[SolutionT, Any], max_j: int = 200, method: str = "auto", *, seconds: float | None = None
) -> SolutionT:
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
    if isinstance(queue, Queue) and queue.is_plain:
        return cast(SolutionT, plain.solve(queue, max_j, method, seconds))
    if method != "auto":
        raise QueueError(f"The method {method} is for the plain M/G/s queue alone. Leave the method at auto.")
    return cast(SolutionT, queue.module("theory").solve(queue, max_j))


__all__ = ["METHODS", "Solution", "solve"]
