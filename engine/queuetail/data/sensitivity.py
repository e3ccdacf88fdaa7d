"""How much the queue's tail depends on the choice of law, and on the luck of the sample.

The band is a percentile bootstrap. Each resample draws the service times again with replacement, fits the chosen law's
parameters again, draws the arrival rate again if it was measured, and solves that queue.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetail import numerals, tables, theory
from queuetail.compiled import Floats
from queuetail.data.fitting import Fit, Fits
from queuetail.data.fitting.results import EMPIRICAL
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.laws.families.discrete import Discrete
from queuetail.limits import MAX_J, MAX_LOAD, MAX_SERVERS
from queuetail.models import Queue, check_arrival_rate, check_servers
from queuetail.results.solution import Solution

RESAMPLES = 200
LOWEST = 1e-9  # of the probabilities that are reported

_SECONDS = (0.1, 0.5)  # for each law's solution with several servers: the second only if the first is in doubt
_DOUBT = 0.2  # an estimated relative error that would show in the figure
_DEEPEST = 1_000  # waiting customers
_RESAMPLED_POINTS = 400


@dataclass(frozen=True, eq=False)
class Answer:
    """The queue under one law. An unstable one has no solution."""

    fit: Fit
    load: float
    solution: Solution | None
    exceeds: Floats  # P(more than j present); NaN below LOWEST, and without a solution

    @property
    def doubtful_from(self) -> int | None:
        """The first j that is reported though the solver estimates its error at over 20%."""
        if self.solution is None:
            return None
        doubtful = (self.solution.relative_error[: self.exceeds.size] > _DOUBT) & np.isfinite(self.exceeds)
        return int(np.argmax(doubtful)) if doubtful.any() else None

    def places(self, chance: float) -> int | None:
        """The smallest j with P(more than j present) ≤ chance, if it is within the depth solved."""
        below = np.flatnonzero(~(self.exceeds > chance))
        return int(below[0]) if self.solution and below.size else None


@dataclass(frozen=True, eq=False, repr=False)
class Band:
    low: Floats
    high: Floats
    resamples: int
    unstable: int
    seed: int
    description: str


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Framed):
    fits: Fits
    arrival_rate: float
    servers: int
    chosen: Answer
    answers: tuple[Answer, ...]  # the best fits, the chosen one, and the empirical law

    @property
    def max_j(self) -> int:
        return self.chosen.exceeds.size - 1

    def bootstrap(
        self,
        resamples: int = RESAMPLES,
        seed: int = 1,
        gaps: int | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Band:
        """95% for the chosen law. `gaps` is the number of gaps between arrivals that the rate was measured from."""
        if self.fits.assumed:
            raise QueueError("The log has only the means of its slots, so there are no services to resample.")
        resamples = numerals.whole("The number of resamples", resamples, 20, 100_000)
        seed = numerals.whole("The seed", seed, 0, 2**64 - 1)
        gaps = None if gaps is None else numerals.whole("The number of gaps", gaps, 1, 10**12)
        rng, curves, unstable = np.random.default_rng(seed), np.ones((resamples, self.max_j + 1)), 0
        draw = _resampler(self.fits, self.chosen.fit)
        for index in range(resamples):
            rate = self.arrival_rate * (rng.gamma(gaps) / gaps if gaps else 1)
            law = draw(rng)
            if law is None or rate * law.mean > MAX_LOAD * self.servers:
                unstable += 1  # its queue grows without end, and passes every j
            else:
                queue = Queue(rate, law, self.servers)
                curves[index] = _exceeds(theory.solve(queue, _solved_depth(self.max_j, self.servers), "tijms"))[
                    : self.max_j + 1
                ]
            if progress:
                progress((index + 1) / resamples)
        low, high = np.quantile(curves, [0.025, 0.975], axis=0, method="inverted_cdf")
        exact = self.servers == 1 or self.chosen.fit.law.phases == 1
        description = (
            f"The band holds 95% of {resamples:,} resamples of the services{' and the arrival rate' * bool(gaps)}, "
            f"each solved {'exactly' if exact else 'by the approximation of Tijms'}."
            + (f" In {unstable:,} of them the queue is unstable." if unstable else "")
        )
        return Band(low, high, resamples, unstable, seed, description)

    def columns(self, band: Band | None = None) -> tables.Columns:
        columns = {answer.fit.name: answer.exceeds for answer in self.answers}
        ends = {} if band is None else {"band_low": band.low, "band_high": band.high}
        return tables.with_levels(columns | {name: np.where(end < LOWEST, np.nan, end) for name, end in ends.items()})

    def __repr__(self) -> str:
        waits = (f"{a.fit.name} {f'{a.solution.mean_wait:.4g}' if a.solution else 'unstable'}" for a in self.answers)
        return f"<Sensitivity at λ={self.arrival_rate:.6g}, s={self.servers}: mean wait {', '.join(waits)}>"


def sensitivity(fits: Fits, arrival_rate: float | str, servers: int | str = 1, law: str | None = None) -> Sensitivity:
    """The queue under each of the best fits and the empirical law. `law` names the chosen one; by default the best."""
    if not isinstance(fits, Fits):
        raise QueueError(f"{quote(fits)} holds no fitted laws. Give the result of fit.")
    rate, count = check_arrival_rate(arrival_rate), check_servers(servers)
    chosen = fits.best if law is None else fits[law]
    compared = [*fits.compared(chosen.name), *([] if fits.assumed else [fits.empirical])]
    max_j = _depth(Queue(rate, chosen.law, count))  # which refuses an unstable queue
    answers = tuple(_answer(fit, rate, count, max_j) for fit in compared)
    return Sensitivity(fits, rate, count, answers[compared.index(chosen)], answers)


def enough_servers(arrival_rate: float, mean: float) -> int:
    """The fewest that keep the load at 90% or less."""
    return min(max(math.ceil(min(arrival_rate * mean / 0.9, MAX_SERVERS)), 1), MAX_SERVERS)


def _depth(queue: Queue) -> int:
    """Half as far again as a chance of one in a million."""
    for waiting in (60, 250, _DEEPEST):
        exceeds = _exceeds(theory.solve(queue, queue.servers + waiting, "tijms"))
        if exceeds[-1] < 1e-6:
            reach = int(np.argmax(exceeds < 1e-6))
            return max(reach + max(reach - int(np.argmax(exceeds < 0.5)), 4) // 2, 6)
    return queue.servers + _DEEPEST


def _solved_depth(max_j: int, servers: int) -> int:
    return min(max(max_j, servers) + 10, MAX_J)


def _answer(fit: Fit, rate: float, servers: int, max_j: int) -> Answer:
    load = rate * fit.law.mean / servers
    if load > MAX_LOAD:
        return Answer(fit, load, None, np.full(max_j + 1, np.nan))
    tried = []
    for seconds in _SECONDS:
        solution = theory.solve(Queue(rate, fit.law, servers), _solved_depth(max_j, servers), seconds=seconds)
        exceeds = _exceeds(solution)[: max_j + 1]
        answer = Answer(fit, load, solution, np.where(exceeds < LOWEST, np.nan, exceeds))
        if np.isfinite(solution.relative_error[0]):
            if answer.doubtful_from is None:
                return answer
            tried.append(answer)
    # More time does not always give the better far tail.
    return max(reversed(tried), key=lambda each: each.doubtful_from or 0, default=answer)


def _exceeds(solution: Solution) -> Floats:
    """Summed from the far end. What lies beyond it is 1 − Σπ while that has digits, and a geometric series after."""
    pi, ratio = solution.pi, float(solution.ratio[-1])
    beyond = 1 - math.fsum(pi)
    if beyond < 1e-11:
        beyond = min(pi[-1] * ratio / (1 - ratio), 1e-11) if ratio < 1 else 0.0
    return np.asarray(np.minimum(np.append(np.cumsum(pi[:0:-1])[::-1], 0) + beyond, 1))


def _resampler(fits: Fits, fit: Fit) -> Callable[[np.random.Generator], Law | None]:
    """A resample's law, or None if its mean is infinite."""
    data = fits._observations.merged(_RESAMPLED_POINTS)
    refit = fit._model[0].refitter(fit._model[1], data) if fit._model else None

    def draw(rng: np.random.Generator) -> Law | None:
        sample = data.resampled(rng)
        while not sample.counts[sample.values > 0].any():
            sample = data.resampled(rng)
        if fit._model is None or refit is None or np.count_nonzero(sample.counts) == 1:
            values = sample.values * sample.scale
            return (
                Discrete(values=values, probs=sample.counts / sample.n)
                if fit._model or fit.name == EMPIRICAL
                else fit.law
            )
        family, _, scale = fit._model
        try:
            law = family.law(refit(sample))
            return law.with_mean(law.mean * scale)
        except (QueueError, OverflowError):
            return None

    return draw
