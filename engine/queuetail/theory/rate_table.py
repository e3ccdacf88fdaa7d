"""Any birth–death chain, exactly: π_n ∝ Π λ_(i−1)/μ_i, in logarithms.

Arrivals find n in the system in proportion to λ_n π_n. One who finds n ≥ s waits for n − s + 1 departures, which is an
Erlang time if the death rate stays the same while anybody waits. Otherwise those who come later change the wait.
"""

import math
from collections.abc import Callable

import numpy as np

from queuetail import limits
from queuetail.compiled import Floats
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models.queue import Queue
from queuetail.models.rate_table import BirthDeath, Rates
from queuetail.theory.flow import FlowSolution, log_tails, no_tail, to_depth
from queuetail.theory.solution import EPSILON, Tail
from queuetail.theory.waits.stepped_wait import ChainWait, SteppedWait


def solve(model: BirthDeath | Queue, max_j: int) -> FlowSolution:
    """For a table, or for a queue with exponential service."""
    servers = model.servers
    rates = Rates.of(model).lengthened(servers)
    births, deaths, endless = rates
    last = births.size - 1
    log_pi, log_mass = log_probabilities(rates)
    # The last row stands for all that repeat it, which lie this far above it on average.
    further = births[-1] / (deaths[-1] - births[-1]) if endless else 0.0
    n, mass = np.arange(last + 1.0), np.exp(log_mass)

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
    distance = np.abs(np.arange(shown.size) - np.argmax(log_pi)) + float(mass @ np.abs(n - np.argmax(log_pi))) + further
    return FlowSolution(
        model,  # type: ignore[arg-type]
        method="exact birth-death",
        description="Exact: the number in the system is a birth–death chain.",
        exact=True,
        p_wait=min(float(np.exp(log_waiting).sum()), 1.0),
        mean_in_queue=float(mass @ np.maximum(n - servers, 0) + mass[-1] * further),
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


def _wait(rates: Rates, servers: int, log_waiting: Floats) -> Callable[[Floats], Floats]:
    """`log_waiting[k]` is the logarithm of the share of the admitted who find s + k in the system."""
    births, deaths, endless = rates
    if not np.allclose(deaths[servers + 1 :], deaths[-1], rtol=1e-14, atol=0):
        return _ChangingRates(rates, servers, log_waiting)
    return SteppedWait(float(deaths[-1]), log_tails(log_waiting), float(births[-1]) if endless else 0.0)


class _ChangingRates(ChainWait):
    """A waiting customer's place in the line, and the number behind, form a chain.

    Once those behind fill the table by themselves, more of them change no rate, and are not counted.
    """

    def __init__(self, rates: Rates, servers: int, log_waiting: Floats) -> None:
        births, deaths, self._endless = rates
        self._births, self._deaths = births[servers + 1 :].copy(), deaths[servers + 1 :]
        self._log_waiting, self._log_ratio = log_waiting, math.log(births[-1] / deaths[-1]) if self._endless else 0.0
        if not self._endless:
            self._births[-1] = 0
        super().__init__(float((self._births + self._deaths).max()))

    def _places(self, steps: int) -> int:
        """In a line without end, the last place stands for all that are too far back to be served in time."""
        return self._log_waiting.size + (steps if self._endless else 0)

    def _states(self, steps: int) -> float:
        return 2.0 * self._places(steps) * self._deaths.size

    def _log_more_steps(self, count: int) -> Floats:
        places, size = self._places(count), self._deaths.size
        row = np.minimum(np.arange(places)[:, None] + np.arange(size), size - 1)
        births, deaths = self._births[row] * (np.arange(size) < size - 1), self._deaths[row]
        with np.errstate(divide="ignore"):
            joins, moves, stays = np.log(np.array([births, deaths, self._speed - (births + deaths)]) / self._speed)
        logs = np.full((places, size), -np.inf)
        logs[: self._log_waiting.size, 0] = self._log_waiting
        if self._endless:
            spread = self._log_waiting[-1] + self._log_ratio * np.arange(count + 1)
            logs[-count - 1 :, 0] = spread + np.append(np.full(count, math.log(-math.expm1(self._log_ratio))), 0)
        out = np.empty(count)
        for k in range(count):
            out[k] = log_sum(logs)
            following = logs + stays
            following[:-1] = np.logaddexp(following[:-1], (logs + moves)[1:])
            following[:, 1:] = np.logaddexp(following[:, 1:], (logs + joins)[:, :-1])
            logs = following
        return out
