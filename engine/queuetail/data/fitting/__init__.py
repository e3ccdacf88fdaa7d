"""Laws fitted to service times by maximum likelihood, and ranked by AIC."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from queuetail import blas, numerals, units
from queuetail.compiled import Floats
from queuetail.data import rounding
from queuetail.data.fitting import mixtures
from queuetail.data.fitting.families import FAMILIES, Family
from queuetail.data.fitting.observations import Observations
from queuetail.data.fitting.results import Fit, Fits
from queuetail.data.log import Log
from queuetail.errors import QueueError, quote
from queuetail.laws import Law
from queuetail.laws.families.discrete import Deterministic
from queuetail.laws.families.gamma import Exponential, Gamma
from queuetail.limits import MAX_MAGNITUDE

__all__ = ["Fit", "Fits", "fit", "fit_gaps"]

_SEARCH_POINTS = 2_000
_TIMES_PER_PARAMETER = 10  # of a mixture
_FEW = 30
_MOST_GAPS = 20_000
_FOR_GAPS = ("gamma", "lognormal", "weibull", "hyperexponential")


@blas.one_thread()
def fit(times: Log | ArrayLike, *, resolution: float | str | None = None, unit: str = "") -> Fits:
    """Fit every law that suits to a log, or to a list of service times.

    `resolution` is the step to which the times were rounded, or 0 for none. By default it is found from the times.
    """
    if isinstance(times, Log) and times.only_means:
        return _assumed(times)
    if isinstance(times, Log) and not times.durations.size:
        raise QueueError("The log has arrivals and no service times. Choose a duration, or a start and an end.")
    values = _checked(times.durations if isinstance(times, Log) else times)
    unit = units.check_unit(unit) or (times.unit if isinstance(times, Log) else "")
    step = rounding.resolution(values) if resolution is None else _checked_step(resolution, values)
    data = Observations.of(values, step, differenced=isinstance(times, Log) and "end" in times.chosen)
    if values[-1] - values[0] <= 1e-9 * values[-1]:
        only = Fit("deterministic", "Deterministic", Deterministic(value=values[values.size // 2]), 1)
        return Fits((only,), values, unit, 0.0, ("All the times are equal, so no other law was fitted.",), data)
    searched = data.merged(_SEARCH_POINTS)
    ranked = _ranked(_estimates(searched), data)
    return Fits(ranked, values, unit, step, tuple(_notes(ranked, data, unit)), searched)


def fit_gaps(log: Log) -> Law | None:
    """The law of the gaps between a log's arrivals, with their own mean; None without enough of them.

    It is exponential, as for Poisson arrivals, unless another fits clearly better and its SCV is 20% from 1.
    """
    if log.arrivals is None or log.arrivals.gaps.size < _FEW:
        return None
    gaps = np.sort(np.random.default_rng(0).permutation(log.arrivals.gaps)[:_MOST_GAPS])
    poisson, mean = Exponential(rate=log.arrivals.rate), 1 / log.arrivals.rate
    if gaps[-1] - gaps[0] <= 1e-9 * gaps[-1]:
        return Deterministic(value=mean)
    if 1 / 1.2 < (scv := float((gaps / gaps.mean()).var())) < 1.2 or (gaps == 0).mean() > 0.9:
        return poisson
    data = Observations.of(gaps, rounding.resolution(gaps), differenced=True)
    ranked = _ranked(_estimates(data.merged(_SEARCH_POINTS // 10), ("exponential", *_FOR_GAPS)), data)
    floor = next((fit.aic for fit in ranked if fit.name == "exponential"), math.inf) - 10
    alike = [fit.law for fit in ranked if fit.aic < floor and 1 / 2 < fit.law.scv / scv < 2]
    return alike[0].with_mean(mean) if alike else poisson


def _assumed(log: Log) -> Fits:
    """Means do not show a law."""
    values, scv = _checked([log.mean]), 1.0 if math.isnan(log.scv) else log.scv
    law = {0: Deterministic, 1: Exponential}.get(scv, Gamma)(mean=log.mean, scv=scv)  # type: ignore[call-overload]
    only = Fit(law.name, f"{law.title} (assumed)", law, distance=math.nan)
    return Fits((only,), values, log.unit, 0.0, (), Observations.of(values, 0, differenced=False), assumed=True)


def _ranked(estimates: Iterator[tuple[Family, Floats]], data: Observations) -> tuple[Fit, ...]:
    best: dict[str, Fit] = {}
    for family, theta in estimates:
        found = _finish(family, theta, data)
        if found and (family.name not in best or found.aic < best[family.name].aic):
            best[family.name] = found
    return tuple(sorted(best.values(), key=lambda found: found.aic))


def _checked(times: ArrayLike) -> Floats:
    try:
        values = np.asarray(times, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size or np.asarray(times).dtype.kind in "bmM":
        raise QueueError(f"{quote(times)} is not a list of numbers. Give service times, or the result of read_log.")
    if not (good := (values >= 0) & (values <= MAX_MAGNITUDE)).all():
        place = int(np.argmin(good))
        raise QueueError(
            f"Service time {place + 1:,} is {values[place]:g}, and each must be from 0 to {MAX_MAGNITUDE:g}. "
            "Leave it out, or read the times with read_log, which skips and lists such rows."
        )
    if values.mean() < 1 / MAX_MAGNITUDE:
        raise QueueError("Every service time is 0, so no law can be fitted. Record the times in a finer unit.")
    return np.sort(values)


def _checked_step(resolution: float | str, values: Floats) -> float:
    step = numerals.real("The resolution", resolution)
    if not 0 <= step <= 2 * values[-1]:
        raise QueueError(f"The resolution must be from 0 to twice the longest time, and is {numerals.exact(step)}.")
    return step


def _estimates(data: Observations, only: tuple[str, ...] = ()) -> Iterator[tuple[Family, Floats]]:
    for family in FAMILIES:
        if (family.parameters == 1 or data.n > family.parameters) and family.name in (only or [family.name]):
            yield family, family.estimate(data)
    spread = data.average((data.values - 1) ** 2)
    for name, per_branch in (("hyperexponential", 2), ("erlang_mixture", 3)):
        suits = spread > (1 if per_branch == 2 else 0.5 / mixtures.MOST_PHASES) and name in (only or [name])
        for branches in (2, 3):
            parameters = per_branch * branches - 1
            if suits and data.n >= _TIMES_PER_PARAMETER * parameters and data.values.size > parameters:
                mixture, theta = mixtures.search(data, name, branches)
                if per_branch == 2 or max(mixture.shapes) > 1:
                    yield mixture, theta


def _finish(family: Family, theta: Floats, data: Observations) -> Fit | None:
    """In the user's unit; None where the maximum lies outside the laws that have a finite mean."""
    log_likelihood = family.log_likelihood(theta, data) - data.n * math.log(data.scale)
    if not math.isfinite(log_likelihood):
        return None
    try:
        law = family.law(theta)
        law = law.with_mean(law.mean * data.scale)
    except (QueueError, OverflowError):
        return None
    if law.name == "pareto" and law.mean > 1e3 * data.scale:  # the search ran up against a shape of 1
        return None
    with np.errstate(divide="ignore", over="ignore"):
        distance = data.distance(lambda t: family.log_survival(theta, t))
    return Fit(family.name, family.title, law, family.parameters, log_likelihood, distance, (family, theta, data.scale))


def _notes(ranked: tuple[Fit, ...], data: Observations, unit: str) -> Iterator[str]:
    best, step = ranked[0], f"{data.step * data.scale:.6g} {unit}".strip()
    if data.step > 0.005:
        yield f"The times are rounded to {step}, and the likelihood allows for that."
    if data.values[0] == 0:
        yield f"Times of 0 are kept, as services too short to measure: {data.counts[0]:,.0f} of them."
    if data.n < _FEW:
        yield f"With only {data.n} times, the ranking says little."
    elif best.distance > max(1.36 / math.sqrt(data.n), 0.02):
        yield (
            f"Even the best law misses the data by {best.distance:.1%} of probability at some point, which is more "
            "than chance explains. The empirical law may serve better."
        )
    if abs(error := best.law.mean / data.scale - 1) > 0.03:
        side = "above" if error > 0 else "below"
        yield f"The best law's mean is {abs(error):.0%} {side} the data's, and so is its load."
