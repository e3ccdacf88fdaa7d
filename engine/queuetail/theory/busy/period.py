"""The busy period: from an arrival at the empty system until it is next empty.

With one server and unlimited room, each arrival during the first service Z starts a busy period of its own. So

    E[B] = E[Z]/(1 − ρ)        Var B = Var Z/(1 − ρ)² + λE[Z] E[Y²]/(1 − ρ)³

and likewise for the number served. In a birth–death chain, E[B²] = 2 Σ_(n≥1) P(N ≥ n)²/(μ_n π_n) / (λ_0 π_0).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.framed import FramedRow
from queuetail.laws.joint_phases import has_few_phases
from queuetail.models.birth_death import BirthDeath, Rates
from queuetail.models.queue import Queue, check_queue
from queuetail.numerics.logarithms import LN10, exp_or_infinity, log_sum, log_tails
from queuetail.numerics.uniformisation import NoFormula
from queuetail.results.queries import solved
from queuetail.results.solution import PeriodSolution
from queuetail.theory import choose
from queuetail.theory.birth_death import rate_table
from queuetail.theory.busy import takacs
from queuetail.theory.busy.phased import PhasedBusy
from queuetail.times import check_times

_NO_LAW = NoFormula(
    "The distribution of the busy period has a formula here only for one server with phase-type service, or with "
    "gamma or deterministic service in a plain queue. Its mean is exact; for the rest, simulate the queue."
)


@dataclass(frozen=True, eq=False, repr=False)
class BusyPeriod(FramedRow):
    """Its length, and how many it serves. A variance is None where it has no formula here, and may be infinite."""

    log10_mean: float
    log10_mean_served: float
    mean_idle: float
    variance: float | None = None
    variance_served: float | None = None
    _log_exceeds: Callable[[Floats], Floats] = _NO_LAW

    @property
    def mean(self) -> float:
        return exp_or_infinity(self.log10_mean * LN10)

    @property
    def mean_served(self) -> float:
        return exp_or_infinity(self.log10_mean_served * LN10)

    @property
    def sd(self) -> float | None:
        return None if self.variance is None else math.sqrt(self.variance)

    @property
    def has_distribution(self) -> bool:
        """Whether `p_exceeds` has a formula."""
        return not isinstance(self._log_exceeds, NoFormula)

    @solved(check_times)
    def p_exceeds(self, t: Floats) -> Floats:
        """P(B > t), for a time or an array of them."""
        return np.minimum(np.exp(self._log_exceeds(t)), 1)

    def summary(self) -> dict[str, object]:
        names = ("mean", "log10_mean", "variance", "sd", "mean_served", "variance_served", "mean_idle")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        sd = "" if self.sd is None else f", sd={self.sd:.6g}"
        mean, served = numerals.from_log10(self.log10_mean), numerals.from_log10(self.log10_mean_served)
        return f"<BusyPeriod: mean={mean}{sd}, mean_served={served}, mean_idle={self.mean_idle:.6g}>"


def busy_period(model: Queue | BirthDeath) -> BusyPeriod:
    """For one server with any service law, and for any birth–death chain, such as M/M/s."""
    if isinstance(model, BirthDeath):
        return _by_solving(model, model.rates)
    if check_queue(model).is_general:
        raise NoFormulaError("The busy period has a formula here only with Poisson arrivals and no patience.")
    if model.servers == 1 and model.highest_level is None:
        return _one_server(model)
    if model.is_plain and model.service.phases != 1:
        raise NoFormulaError(
            f"The busy period of {model.servers:,} servers with {model.service.name} service has no formula here. "
            "Take one server or exponential service."
        )
    exponential = model.service.phases == 1 and model.first_service in (None, model.service)
    return _by_solving(model, Rates.of(model) if exponential else None)


def _one_server(queue: Queue) -> BusyPeriod:
    law, first, load = queue.service, queue.first_service or queue.service, queue.load
    spare, first_load = 1 - load, queue.arrival_rate * first.mean
    return BusyPeriod(
        log10_mean=math.log10(first.mean / spare),
        log10_mean_served=math.log1p(first_load / spare) / LN10,
        mean_idle=1 / queue.arrival_rate,
        variance=first.variance / spare**2 + first_load * law.mean**2 * (1 + law.scv) / spare**3,
        variance_served=first_load * ((1 + first_load * first.scv) / spare**2 + load * (1 + load * law.scv) / spare**3),
        _log_exceeds=_distribution(queue),
    )


def _by_solving(model: Queue | BirthDeath, rates: Rates | None) -> BusyPeriod:
    solution: PeriodSolution[Queue | BirthDeath]
    solution = rate_table.solve(model, 0) if isinstance(model, BirthDeath) else choose.solve_variant(model, 0)
    log10_cycle = math.log10(solution.mean_idle_period) - float(solution.log10_pi[0])
    variance = None if rates is None else _variance(rates, solution.log10_mean_busy_period * LN10)
    if isinstance(model, Queue) and model.highest_level == 1:
        variance = (model.first_service or model.service).variance
    log10_served = max(math.log10(solution.throughput) + log10_cycle, 0.0)
    law = _distribution(model) if isinstance(model, Queue) and model.servers == 1 else _NO_LAW
    return BusyPeriod(solution.log10_mean_busy_period, log10_served, solution.mean_idle_period, variance, None, law)


def _distribution(queue: Queue) -> Callable[[Floats], Floats]:
    law, first = queue.service, queue.first_service or queue.service
    if first == law and queue.highest_level is None and (closed := takacs.distribution(law, queue.load)):
        return closed
    return PhasedBusy(queue) if has_few_phases(first, law) else _NO_LAW


def _variance(rates: Rates, log_mean: float) -> float:
    log_pi, log_mass = rate_table.log_probabilities(rates)
    terms = (2 * log_tails(log_mass) - log_pi)[1:] - np.log(rates.deaths[1:])
    terms[-1] += log_mass[-1] - log_pi[-1]  # the rows that repeat
    log_square = math.log(2) + log_sum(terms) - float(log_pi[0]) - math.log(rates.births[0])
    # The variance is at least the square of the mean, so this loses at most one bit.
    return exp_or_infinity(log_square + math.log1p(-min(math.exp(2 * log_mean - log_square), 0.5)))
