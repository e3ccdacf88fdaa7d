"""Whether the log bears out what M/G/s assumes: a steady rate, Poisson arrivals, and independent services.

An assumption is called broken when the departure is both unlikely by chance (p < 0.01) and large enough to matter: a
long log would otherwise fail every test.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.data import rounding
from queuetail.data.arrivals import Arrivals
from queuetail.data.log import Log

_LEVEL = 0.01
_FEWEST = 30
_BLOCK = 10  # gaps over which the rate is taken as steady
_LAGS = 5
_STEADY, _POISSON, _INDEPENDENT = "A steady rate", "Poisson arrivals", "Independent services"
_IN_SUMS = "It needs a row for each customer."


@dataclass(frozen=True)
class Check:
    assumption: str
    verdict: Literal["holds", "broken", "unchecked"]
    message: str
    p_value: float = math.nan


@dataclass(frozen=True, eq=False)
class Profile:
    """Arrivals and open time in each slice: of the open time, or of the day."""

    edges: Floats
    counts: Floats
    exposures: Floats
    by_hour: bool

    @property
    def rates(self) -> Floats:
        return self.counts / np.where(self.exposures > 0, self.exposures, np.nan)

    def unevenness(self) -> tuple[float, float]:
        """Pearson's p-value, and the relative spread of the rates beyond that of chance."""
        open_ = self.exposures > 0
        expected = self.exposures[open_] * self.counts.sum() / self.exposures.sum()
        statistic, freedom = float(((self.counts[open_] - expected) ** 2 / expected).sum()), int(open_.sum()) - 1
        excess = math.sqrt(max(statistic - freedom, 0) / self.counts[open_].sum())
        return float(special.chdtrc(freedom, statistic)) if freedom else 1.0, excess


def check_assumptions(log: Log) -> list[Check]:
    arrivals = log.arrivals
    if arrivals is None or arrivals.measured < _FEWEST:
        why = "It needs a column of arrivals." if arrivals is None else f"It needs more than {_FEWEST} arrivals."
        first = [Check(name, "unchecked", why) for name in (_STEADY, _POISSON)]
    else:
        first = [_steady(arrivals), Check(_POISSON, "unchecked", _IN_SUMS) if arrivals.slot else _poisson(arrivals)]
    counted = "count" in log.chosen
    return [*first, Check(_INDEPENDENT, "unchecked", _IN_SUMS) if counted else _independent(log.in_time_order)]


def profile(arrivals: Arrivals) -> Profile:
    """The less even of the two ways to slice."""
    return max(_profiles(arrivals), key=lambda some: (some.unevenness()[0] < _LEVEL, some.unevenness()[1]))


def _unrounded(arrivals: Arrivals) -> tuple[Floats, Floats]:
    """The times and the open gaps, with each arrival placed at random within its tick, as a Poisson one would lie."""
    step = rounding.resolution(arrivals.times)
    times = np.sort(arrivals.times + step * np.random.default_rng(0).random(arrivals.times.size))
    return times, np.diff(times)[~arrivals.closed]


def _profiles(arrivals: Arrivals) -> list[Profile]:
    if arrivals.counts is not None:
        return [_of_slots(arrivals, arrivals.counts)]
    times, gaps = _unrounded(arrivals)
    clock = np.cumsum(gaps)
    counts, edges = np.histogram(clock, min(max(gaps.size // 15, 2), 20), (0, clock[-1]))
    profiles = [Profile(edges, counts.astype(float), np.diff(edges), by_hour=False)]
    if arrivals.day and times[-1] > arrivals.day:
        hours = (times + arrivals.time_of_day) / (arrivals.day / 24)
        begins, ends = hours[np.append(True, arrivals.closed)], hours[np.append(arrivals.closed, True)]
        exposures = [(_spent(ends, hour) - _spent(begins, hour)).sum() * arrivals.day / 24 for hour in range(24)]
        counts = np.bincount((hours[1:][~arrivals.closed] % 24).astype(int), minlength=24)
        enough = np.array(exposures) * arrivals.rate >= 5
        if enough.sum() > 1 and counts[enough].any():
            profiles.append(Profile(np.arange(25.0), 1.0 * counts * enough, np.array(exposures) * enough, by_hour=True))
    return profiles


def _of_slots(arrivals: Arrivals, counts: Floats) -> Profile:
    if arrivals.day and arrivals.slot <= arrivals.day / 24 < arrivals.times[-1] / 3:
        hours = ((arrivals.times + arrivals.time_of_day) / (arrivals.day / 24) % 24 + 1e-9).astype(int) % 24
        sums, slots = (np.bincount(hours, weights, 24).astype(float) for weights in (counts, None))
        return Profile(np.arange(25.0), sums, slots * arrivals.slot, by_hour=True)
    slices = np.arange(counts.size) * min(counts.size, 48) // counts.size
    exposures = np.bincount(slices) * arrivals.open_time / counts.size
    return Profile(
        np.append(0, np.cumsum(exposures)), np.bincount(slices, counts).astype(float), exposures, by_hour=False
    )


def _spent(until: Floats, hour: int) -> Floats:
    """The hours up to each moment that lie in this hour of some day."""
    return until // 24 + np.clip(until % 24 - hour, 0, 1)


def _steady(arrivals: Arrivals) -> Check:
    worst = profile(arrivals)
    p_value, excess = worst.unevenness()
    p_value = min(1, p_value * (2 if arrivals.day and arrivals.times[-1] > arrivals.day else 1))
    if p_value >= _LEVEL or excess < 0.1:
        how = "no more than chance explains" if p_value >= _LEVEL else f"by only about {excess:.0%}"
        return Check(_STEADY, "holds", f"The arrival rate varies {how}.", p_value)
    peak, low = (pick(worst.rates) / arrivals.rate for pick in (np.nanmax, np.nanmin))
    when = f"the hour from {np.nanargmax(worst.rates)}:00" if worst.by_hour else "the busiest stretch"
    message = (
        f"The arrival rate is not steady: {when} has {peak:.2g} times the average, and the quietest {low:.2g} times. "
        f"The average rate understates the queue at the peak, where it is {peak * arrivals.rate:.3g}. "
        "Plan the day by slots."
    )
    return Check(_STEADY, "broken", message, p_value)


def _poisson(arrivals: Arrivals) -> Check:
    """Greenwood's statistic in blocks of a few gaps, so that a rate that changes slowly does not count against it."""
    gaps, m = _unrounded(arrivals)[1], _BLOCK
    blocks = gaps[: gaps.size // m * m].reshape(-1, m)
    blocks = blocks[blocks.any(axis=1)]
    if len(blocks) < _FEWEST // m:
        return Check(
            _POISSON, "broken", "Nearly all arrivals share their moment with others: they come in groups.", 0.0
        )
    observed = float(_greenwood(blocks).mean())
    if len(blocks) < 100:  # the statistic is still skewed
        chance = _greenwood(np.random.default_rng(0).standard_exponential((1_999, *blocks.shape))).mean(axis=-1)
        p_value = min(1, 2 * (1 + int(min((chance >= observed).sum(), (chance <= observed).sum()))) / 2_000)
    else:
        spread = math.sqrt(4 * (m - 1) / ((m + 1) ** 2 * (m + 2) * (m + 3)) / len(blocks))
        p_value = math.erfc(abs(observed - 2 / (m + 1)) / spread / math.sqrt(2))
    scv = max(m * observed - 1, 0) / max(1 - observed, 1e-3)  # of gamma gaps with this statistic
    measure = f"the gaps between them have an SCV of about {scv:.2g}, and Poisson gaps have 1"
    if p_value >= _LEVEL or 1 / 1.2 < scv < 1.2:
        return Check(_POISSON, "holds", f"Arrivals look random: {measure}.", p_value)
    kind, effect = ("come in bursts", "longer") if scv > 1 else ("are more regular than chance", "shorter")
    return Check(_POISSON, "broken", f"Arrivals {kind}: {measure}. Expect {effect} queues than Poisson's.", p_value)


def _greenwood(blocks: Floats) -> Floats:
    return np.asarray(((blocks / blocks.sum(axis=-1, keepdims=True)) ** 2).sum(axis=-1))


def mid_ranks(values: Floats) -> Floats:
    """From 1/2 on. Ties share their mean."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[places])


def _independent(durations: Floats) -> Check:
    """Ljung and Box's test on the ranks, which a few long services cannot sway."""
    n, steps = durations.size, np.diff(durations)
    if n <= _FEWEST:
        return Check(_INDEPENDENT, "unchecked", f"It needs more than {_FEWEST} service times.")
    if not steps.any():
        return Check(_INDEPENDENT, "holds", "All services take the same time.")
    if (steps >= 0).all() or (steps <= 0).all():
        return Check(_INDEPENDENT, "unchecked", "The rows are sorted by length, so the order of the services is lost.")
    ranks = mid_ranks(durations) - n / 2
    lags = np.arange(1, _LAGS + 1)
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    p_value = float(special.chdtrc(_LAGS, n * (n + 2) * (correlations**2 / (n - lags)).sum()))
    lag = int(np.abs(correlations).argmax())
    if p_value >= _LEVEL or abs(correlations[lag]) < 0.1:
        measure = f"rank correlation {correlations[0]:.2f}"
        return Check(_INDEPENDENT, "holds", f"One service's length says little about the next ({measure}).", p_value)
    measure = f"rank correlation {correlations[lag]:.2f} between {f'services {lag + 1} apart' if lag else 'neighbours'}"
    if correlations.sum() > 0.1:
        message = f"Long services come in runs ({measure}). Expect longer queues than the model's."
    else:
        message = f"Services follow a pattern ({measure}). The log may mix kinds of work, or count one job in parts."
    return Check(_INDEPENDENT, "broken", message, p_value)
