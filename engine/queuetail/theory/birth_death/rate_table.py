"""Any birth–death chain, exactly: π_n ∝ Π λ_(i−1)/μ_i, in logarithms.

Arrivals find n in the system in proportion to λ_n π_n. One who finds n ≥ s waits for n − s + 1 departures, which is an
Erlang time if the death rate stays the same while anybody waits. Otherwise those who come later change the wait.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Floats
from queuetail.models.birth_death import BirthDeath, Rates
from queuetail.models.queue import Queue
from queuetail.numerics.logarithms import EPSILON, log_sum, log_tails
from queuetail.numerics.uniformisation import SteppedTime
from queuetail.results.solution import PeriodSolution, Tail, TimeTail, no_tail, to_depth
from queuetail.theory.birth_death.tagged_customer import TaggedSojourn, TaggedWait

CUT_SHORT = "The table ends at"
_MATTERS = 1e-6
_Chain = TypeVar("_Chain", bound=BirthDeath | Queue)


def solve(model: _Chain, max_j: int, speeds: Floats | None = None) -> PeriodSolution[_Chain]:
    """For a table, or for a queue with exponential service. `speeds` are the servers' rates, if they differ."""
    servers = model.servers
    rates = Rates.of(model).lengthened(servers)
    births, deaths, endless = rates
    last = births.size - 1
    log_pi, log_mass = log_probabilities(rates)
    # The last row stands for all that repeat it, which lie this far above it on average.
    further = births[-1] / (deaths[-1] - births[-1]) if endless else 0.0
    n, mass = np.arange(last + 1.0), np.exp(log_mass)

    with np.errstate(divide="ignore"):
        log_births = np.log(births)
    log_arrivals = log_mass + log_births
    log_admitted = log_arrivals if endless else log_arrivals[:-1]
    log_throughput = log_sum(log_admitted)
    log_found = log_admitted - log_throughput

    if endless:
        log_c = math.log1p((deaths[-1] - births[-1]) / births[-1])
        tail = Tail(log_c, float(log_pi[-1]) + last * log_c)
        shown = np.append(log_pi, log_pi[-1] - log_c * np.arange(1, max_j + 2 - last))[: max_j + 2]
    else:
        tail, shown = no_tail(last), to_depth(log_pi, max_j)
    distance = np.abs(np.arange(shown.size) - np.argmax(log_pi)) + float(mass @ np.abs(n - np.argmax(log_pi))) + further
    return PeriodSolution(
        queue=model,
        method="exact birth-death",
        description="Exact: the number in the system is a birth–death chain." + _cut_short(model, mass),
        exact=True,
        p_wait=min(float(np.exp(log_found[servers:]).sum()), 1.0),
        mean_in_queue=float(mass @ np.maximum(n - servers, 0) + mass[-1] * further),
        _log_pi=shown,
        _log_arrival_pi=shown + log_births[np.minimum(np.arange(shown.size), last)] - log_sum(log_arrivals),
        _tail=tail,
        _error=EPSILON * (4 * distance + 16 * np.abs(shown) + 16),
        _wait=TimeTail(_wait(rates, servers, log_found)),
        _sojourn=_sojourn(rates, servers, log_found, speeds),
        throughput=math.exp(log_throughput),
        mean_busy_servers=float(mass @ np.minimum(n, servers)),
        mean_idle_period=1 / float(births[0]),
        _log_busy_period=log_sum(log_mass[1:]) - float(log_arrivals[0]),
        _log_blocking=-math.inf if endless else -float(np.logaddexp(0, log_throughput - log_arrivals[-1])),
    )


def _cut_short(model: BirthDeath | Queue, mass: Floats) -> str:
    """A table that ends where its births do not may stand for a longer one, as for Erlang A."""
    if not isinstance(model, BirthDeath) or model.rates.endless or mass[-1] < _MATTERS:
        return ""
    if model.rates.births.size <= len(model.death_rates) or model.birth_rates[-1] == 0:
        return ""
    return (
        f" {CUT_SHORT} n = {mass.size - 1:,}, where the system is {numerals.plain(100 * mass[-1], 2)}% of the time. If "
        "it stands for a longer chain, these numbers are off: lengthen it, or give a Queue its patience."
    )


def useful_depth(model: BirthDeath | Queue) -> int:
    """A max_j that takes in the whole of a finite chain, and a millionfold fall of an endless one's tail."""
    births, deaths, endless = Rates.of(model)
    further = math.ceil(math.log(1e6) / math.log(deaths[-1] / births[-1])) if endless else 0
    return min(births.size - 1 + further, limits.MAX_J)


def log_probabilities(rates: Rates) -> tuple[Floats, Floats]:
    """log π_n for each row; and the same again, but with the last row standing for all that repeat it."""
    weights = rates.log_weights()
    lumped = weights.copy()
    if rates.endless:
        lumped[-1] += math.log(rates.deaths[-1] / (rates.deaths[-1] - rates.births[-1]))
    total = log_sum(lumped)
    return weights - total, lumped - total


def _wait(rates: Rates, servers: int, log_found: Floats) -> Callable[[Floats], Floats]:
    births, deaths, endless = rates
    if not np.allclose(deaths[servers + 1 :], deaths[-1], rtol=1e-14, atol=0):
        return TaggedWait(rates, servers, log_found)
    return SteppedTime(float(deaths[-1]), log_tails(log_found[servers:]), float(births[-1]) if endless else 0.0)


def _sojourn(rates: Rates, servers: int, log_found: Floats, speeds: Floats | None) -> TimeTail | None:
    """None where every service is exponential at one rate, whatever the level."""
    deaths = rates.deaths
    if np.allclose(deaths, deaths[1] * np.minimum(np.arange(deaths.size), servers), rtol=1e-14, atol=0):
        return None
    return TimeTail(TaggedSojourn(rates, servers, log_found, speeds))
