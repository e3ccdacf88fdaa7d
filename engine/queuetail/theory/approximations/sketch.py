"""A solution in a few milliseconds, for a curve that follows a slider: exact where that is quick, and named if not."""

import math
from dataclasses import replace

import numpy as np

from queuetail.laws import Law
from queuetail.laws.families.gamma import Erlang, Exponential
from queuetail.laws.families.phase_type import Hyperexponential, PhaseType
from queuetail.models import Queue
from queuetail.results.solution import Solution
from queuetail.theory import solve
from queuetail.theory.matrix.states import state_count

NAME = "two-moment approximation"
_MOST_STATES = 48  # in a level
_MOST_PHASES = 6


def sketch(queue: Queue, max_j: int) -> Solution:
    """Tijms's formula for M/G/s. Elsewhere, laws of a few phases with the same means and variances stand in."""
    service, servers = queue.service, queue.servers
    if queue.is_plain:
        few = (
            service.phases is not None
            and service.phases <= _MOST_PHASES
            and _states(service.phases, servers) <= _MOST_STATES
        )
        return solve(queue, max_j, "auto" if few else "tijms")
    if queue.is_poisson and (
        (servers == 1 and queue.patience is None and queue.population is None) or service.phases == 1
    ):
        same_first = queue.first_service in (None, service) or (
            servers == 1 and not (queue.population or queue.patience)
        )
        if same_first and not (queue.population and queue.patience):
            return solve(queue, max_j)
    gaps = _phases_for(queue.gaps, 4)
    most = next(
        k for k in range(_MOST_PHASES, 0, -1) if k == 1 or _states(k, servers) * (gaps.phases or 1) <= _MOST_STATES
    )
    near = queue.but(
        service=_phases_for(service, 1 if queue.population else most),
        interarrival=None if queue.is_poisson else gaps,
        patience=None if queue.patience is None or queue.population else _phases_for(queue.patience, 1),
        first_service=None,
    )
    solution = solve(near, max_j)
    return solution if near == queue else replace(solution, queue=queue, method=NAME, exact=False, _error=None)


def _states(phases: int, servers: int) -> float:
    return state_count(phases, servers) if servers < _MOST_STATES or phases == 1 else math.inf


def _phases_for(law: Law, most: int) -> Law:
    """With the law's mean, and as nearly its variance as so many phases allow."""
    if (law.phases or math.inf) <= most:
        return law
    if most == 1 or math.isclose(law.scv, 1):
        return Exponential(mean=law.mean)
    if law.scv > 1:
        return Hyperexponential(mean=law.mean, scv=min(law.scv, 100))
    if law.scv * most <= 1:
        return Erlang(k=most, mean=law.mean)
    # k phases in a row, of which the first is skipped with probability p (Tijms, 2003).
    k, scv = math.ceil(1 / law.scv), law.scv
    p = min(max((k * scv - math.sqrt(max(k * (1 + scv) - k * k * scv, 0))) / (1 + scv), 0), 1)
    return PhaseType(alpha=[1 - p, p, *[0] * (k - 2)], T=(np.eye(k, k=1) - np.eye(k)) * (k - p) / law.mean)
