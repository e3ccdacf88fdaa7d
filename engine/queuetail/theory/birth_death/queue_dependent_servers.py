"""Queue-dependent servers, exactly: a birth–death chain whose death rate at n is that of the servers at work there."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.models.birth_death import BirthDeath, Rates
from queuetail.models.queue_dependent_servers import QueueDependentServers
from queuetail.numerics.logarithms import log_sum, log_tails
from queuetail.numerics.uniformisation import NoFormula
from queuetail.results.solution import PeriodSolution, TimeTail
from queuetail.theory.birth_death import rate_table

_INTERRUPTED = (
    "A server that leaves sends its customer back to wait, so a wait may come in several pieces, and its distribution "
    "has no formula here. `mean_wait` is exact, and counts all pieces. With the thresholds 1, 2, 3, … it is known."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ServersSolution(PeriodSolution[QueueDependentServers]):
    """A customer whose server leaves is counted as waiting again, until another takes the work."""

    p_working: tuple[float, ...]  # for each server, the share of the time that it works
    start_rates: tuple[float, ...]  # and how often it joins, in a unit of time

    _FACTS = (*PeriodSolution._FACTS, "p_working", "start_rates")


class Averages(NamedTuple):
    in_system: float
    in_queue: float
    p_wait: float
    p_full: float
    p_working: Floats
    start_rates: Floats


def solve(model: QueueDependentServers, max_j: int) -> ServersSolution:
    table = model.rates
    chain = BirthDeath(table.births.tolist(), table.deaths[1:].tolist(), model.servers, table.endless)
    solution = rate_table.solve(chain, max_j, np.array(model.service_rates))
    means = averages(table, model.thresholds)
    own: dict[str, Any] = {
        "queue": model,
        "description": "Exact: with each server's rate added at its threshold, this is a birth–death chain.",
        "p_wait": means.p_wait,
        "mean_in_queue": means.in_queue,
        "mean_busy_servers": float(means.p_working.sum()),
        "p_working": tuple(means.p_working.tolist()),
        "start_rates": tuple(means.start_rates.tolist()),
    }
    if model.thresholds != tuple(range(1, model.servers + 1)):
        own["_wait"] = own["_sojourn"] = TimeTail(NoFormula(_INTERRUPTED))
    return ServersSolution(**{field.name: getattr(solution, field.name) for field in fields(solution)} | own)


def averages(table: Rates, thresholds: tuple[int, ...]) -> Averages:
    births, deaths, endless = table
    log_pi, log_mass = rate_table.log_probabilities(table)
    n, mass, joins = np.arange(births.size + 1), np.exp(log_mass), np.array(thresholds)
    line = n - np.searchsorted(joins, n, side="right")
    # An endless table's last row stands for all that repeat it, which lie this far above it on average.
    further = float(mass[-1] * births[-1] / (deaths[-1] - births[-1])) if endless else 0.0
    log_admitted = log_mass if endless else log_mass[:-1]
    waits = line[1 : log_admitted.size + 1] > 0
    return Averages(
        in_system=float(mass @ n[:-1]) + further,
        in_queue=float(mass @ line[:-1]) + further,
        p_wait=min(float(np.exp(log_admitted[waits] - log_sum(log_admitted)).sum()), 1.0),
        p_full=0.0 if endless else float(mass[-1]),
        p_working=np.minimum(np.exp(np.append(log_tails(log_mass), -np.inf)[joins]), 1),
        start_rates=np.where(joins < births.size, births[0] * np.exp(log_pi[joins - 1]), 0.0),
    )
