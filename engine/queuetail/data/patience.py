"""Patience from a log. It is censored: those who were served show only that theirs outlasted their wait."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.data import rounding
from queuetail.errors import QueueError
from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential, Gamma
from queuetail.laws.families.lognormal import Lognormal
from queuetail.laws.families.weibull import Weibull

_MOST_FITTED = 5_000
_FEWEST_FOR_A_SHAPE = 30  # who gave up
_CLEARLY_BETTER = 10  # in AIC
_REACH = 0.98  # the quantile of the waits up to which they say something


@dataclass(frozen=True, eq=False)
class Patience:
    """`law` is exponential, unless another fits clearly better and the waits reach its median.

    `best` is that other law even where they do not: it is right for waits like the log's, though its mean is a guess.
    """

    law: Law
    best: Law
    times: Floats
    survival: Floats  # Kaplan and Meier's estimate of P(patience > t), at `times`

    @property
    def description(self) -> str:
        text = "Their patience is estimated from all the waits, since those who were served would have waited longer."
        if self.best is self.law:
            return text
        return (
            f"{text} It is taken as exponential. {self.best.text('{:.4g}'.format)} fits these waits better, but "
            "they are too short to show its mean."
        )


def estimate(waits: Floats, gave_up: Bools) -> Patience | None:
    from scipy import stats  # a second, which only this needs

    scale = float(waits.sum() / gave_up.sum())
    try:
        exponential = Exponential(mean=scale)
    except QueueError:
        return None
    least = (rounding.resolution(waits) or waits[waits > 0].min()) / 2
    telling = np.flatnonzero(gave_up | (waits > 0))
    times, seen = np.maximum(waits[telling], least), gave_up[telling]
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~seen)).sf
    some = np.random.default_rng(0).permutation(times.size)[:_MOST_FITTED]
    best = min(_fits(times[some] / scale, seen[some]), key=lambda fit: fit[0])[1]
    best = exponential if best.name == "exponential" else best.with_mean(best.mean * scale)
    reached = best.log_survival(np.quantile(times, [_REACH]))[0] < np.log(0.5)
    return Patience(best if reached else exponential, best, curve.quantiles, curve.probabilities)


def _fits(times: Floats, seen: Bools) -> Iterator[tuple[float, Law]]:
    """Each law after its AIC, with a handicap for those that are not exponential."""
    from scipy import stats

    rate = max(int(seen.sum()), 1) / times.sum()
    yield 2 - 2 * (seen.sum() * np.log(rate) - rate * times.sum()), Exponential(rate=rate)
    families = (
        (stats.gamma, lambda shape, scale: Gamma(shape=shape, scale=scale)),
        (stats.weibull_min, lambda shape, scale: Weibull(shape=shape, scale=scale)),
        (stats.lognorm, lambda sigma, scale: Lognormal(mu=float(np.log(scale)), sigma=sigma)),
    )
    for family, build in families if seen.sum() >= _FEWEST_FOR_A_SHAPE else ():
        with suppress(QueueError, stats.FitError, OverflowError), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)
            shape, _, scale = family.fit(stats.CensoredData.right_censored(times, ~seen), 1.0, floc=0, scale=1.0)
            fit = family.logpdf(times[seen], shape, 0, scale).sum() + family.logsf(times[~seen], shape, 0, scale).sum()
            if np.isfinite(fit):
                yield 4 - 2 * fit + _CLEARLY_BETTER, build(shape, scale)
