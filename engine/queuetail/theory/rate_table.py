"""Any birth–death chain, exactly: π_n ∝ Π λ_(i−1)/μ_i, in logarithms.

Arrivals find n in the system in proportion to λ_n π_n. One who finds n ≥ s waits for n − s + 1 departures, which is an
Erlang time if the death rate stays the same while anybody waits.
"""

import math
from collections.abc import Callable

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models.queue import Queue
from queuetail.models.rate_table import BirthDeath, Rates
from queuetail.theory.flow import FlowSolution, log_tails, no_tail, to_depth
from queuetail.theory.solution import EPSILON, Tail
from queuetail.theory.stepped_wait import NoFormula, SteppedWait

_CHANGING_RATE = (
    "The distribution of the wait has no formula here when the death rate changes while customers wait, "
    "because later arrivals then change the wait. Simulate it, or count more of the customers as in service."
)


def solve(model: BirthDeath | Queue, max_j: int) -> FlowSolution:
    """For a table, or for a queue with exponential service."""
    servers = model.servers
    rates = (model.rates if isinstance(model, BirthDeath) else Rates.of(model)).lengthened(servers)
    births, deaths, endless = rates
    last = births.size - 1
    log_pi, log_mass = log_probabilities(rates)
    # The last row stands for all that repeat it, which lie this far above it on average.
    further = births[-1] / (deaths[-1] - births[-1]) if endless else 0.0
    n, mass = np.append(np.arange(last), last + further), np.exp(log_mass)

    with np.errstate(divide="ignore"):
        log_arrivals = log_mass + np.log(births)
    log_admitted = log_arrivals if endless else log_arrivals[:-1]
    log_throughput = log_sum(log_admitted)
    log_waiting = log_admitted[servers:] - log_throughput

    if endless:
        log_c = math.log1p((deaths[-1] - births[-1]) / births[-1])
        tail = Tail(log_c, float(log_pi[-1]) + last * log_c)
        shown = np.append(log_pi, log_pi[-1] - log_c * np.arange(1, max_j + 2 - last))[: max_j + 2]
    else:
        tail, shown = no_tail(last), to_depth(log_pi, max_j)
    distance = np.abs(np.arange(shown.size) - np.argmax(log_pi)) + float(mass @ np.abs(n - np.argmax(log_pi)))
    return FlowSolution(
        model,  # type: ignore[arg-type]
        method="exact birth-death",
        description="Exact: the number in the system is a birth–death chain.",
        exact=True,
        p_wait=min(float(np.exp(log_waiting).sum()), 1.0),
        mean_in_queue=float(mass @ np.maximum(n - servers, 0)),
        _log_pi=shown,
        _tail=tail,
        _error=EPSILON * (4 * distance + 16 * np.abs(shown) + 16),
        _log_wait_exceeds=_wait(rates, servers, log_waiting),
        throughput=math.exp(log_throughput),
        mean_busy_servers=float(mass @ np.minimum(n, servers)),
        mean_idle_period=1 / float(births[0]),
        _log_busy_period=log_sum(log_mass[1:]) - float(log_arrivals[0]),
        _log_blocking=-math.inf if endless else -float(np.logaddexp(0, log_throughput - log_arrivals[-1])),
    )


def log_probabilities(rates: Rates) -> tuple[Floats, Floats]:
    """log π_n for each row; and the same again, but with the last row standing for all that repeat it."""
    weights = rates.log_weights()
    lumped = weights.copy()
    if rates.endless:
        lumped[-1] += math.log(rates.deaths[-1] / (rates.deaths[-1] - rates.births[-1]))
    total = log_sum(lumped)
    return weights - total, lumped - total


def _wait(rates: Rates, servers: int, log_waiting: Floats) -> Callable[[Floats], Floats]:
    """`log_waiting[k]` is the logarithm of the share of the admitted who find s + k in the system."""
    births, deaths, endless = rates
    if not np.allclose(deaths[servers + 1 :], deaths[-1], rtol=1e-14, atol=0):
        return NoFormula(_CHANGING_RATE)
    return SteppedWait(float(deaths[-1]), log_tails(log_waiting), float(births[-1]) if endless else 0.0)
