"""The renewal equation of a wait, solved panel by panel in relative terms.

A first part A is followed, each time with probability ρ, by one more part B, whose density b falls. X(t) = P(sum > t):

    X(t) = (1 − ρ) P(A > t) + ρ P(B > t) + ρ ∫_0^t b(u) X(t − u) du

On each panel X is an exponential times a polynomial, which continues the last panel and meets the equation at its
nodes. Panels shrink to pass a kink, and grow geometrically in the tail, light or heavy. The last terms of each
polynomial estimate its error. Time is in units of 1/b(0).
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.numerics.chebyshev import NODES, TERMS, TO_SERIES, Panels, roughness, tabulate
from queuetail.numerics.logarithms import EPSILON
from queuetail.theory.renewal_wait import convolution

_AT_NODES = np.linalg.inv(TO_SERIES)
_SLOPE_AT_END = 2.0 * np.arange(TERMS) ** 2
_REFUSALS_PER_DIGIT = 60  # a law with kinks beyond counting gets a looser tolerance, and not an endless wait
_MOST_TRIES = 900
_UNDERFLOW = -750.0
_DEEPEST = -1e8
_LATEST = 1e290


class Parts(ABC):
    """The laws of A and B."""

    load: float
    breaks: Floats  # ascending times at which X is known to have a kink
    kinks: Floats  # those of b
    rounding: float  # the relative error of the logarithms below
    noise: float  # their absolute error
    tolerance: float  # for each panel
    light: bool  # whether B has every exponential moment
    heavy: bool  # whether B has no exponential moment

    @abstractmethod
    def log_density(self, t: Floats) -> Floats:
        """log b(t), for t > 0."""

    @abstractmethod
    def log_tails(self, t: Floats) -> tuple[Floats, Floats]:
        """log P(A > t) and log P(B > t), for t > 0."""

    def log_forcing(self, log_first: Floats, log_later: Floats) -> Floats:
        return np.logaddexp(math.log1p(-self.load) + log_first, math.log(self.load) + log_later)


class March(NamedTuple):
    """log X as far as it is known. A later march repeats an earlier one's panels, whatever times were asked for."""

    log_x: Panels
    errors: Floats  # up to the end of each panel
    log_b: Panels
    b_reach: float = 0.0  # how far b has been looked at; it is 0 from the end of its panels to here
    level: float = 0.0  # log X at the end, and its slope there
    slope: float = 0.0
    width: float = 0.5  # the next to try
    refusals: int = 0
    excess: float = 0.0  # log X less the log of the terms outside the integral, at the end
    excess_change: float = math.inf  # over the last panel
    slope_change: float = math.inf
    finished: bool = False

    @classmethod
    def start(cls) -> "March":
        return cls(Panels.empty(), np.empty(0), Panels.empty())


def advance(parts: Parts, march: March, until: float) -> March:
    """Add panels until they reach `until`, or the tail has taken its final form."""
    with np.errstate(all="ignore"):  # a panel that is too wide may overflow, and is then refused
        while not march.finished and (march.log_x.end < until or not march.errors.size):
            march = _try_panel(parts, march)
            if march.errors.size + march.refusals >= _MOST_TRIES:
                march = march._replace(finished=True)
    return march


def _try_panel(parts: Parts, march: March) -> March:
    start, load = march.log_x.end, parts.load
    breaks = parts.breaks[parts.breaks > start * (1 + 1e-12)]
    end = min(start + march.width, breaks[0]) if breaks.size else start + march.width
    width = end - start
    while march.b_reach < end:
        march = _with_more_density(parts, march)

    offsets = width * NODES[1:]
    log_first, log_later = parts.log_tails(start + offsets)
    log_forcing = parts.log_forcing(log_first, log_later)
    # X is at least its forcing, so it cannot go on falling faster than that allows.
    slope = min(max(march.slope, (log_forcing[-1] - march.level) / width), 0.0)
    least = 1e-15 * (1 - load) * min(width / (1 - slope * width), max(1.0, 1e-3 * width))
    rows = convolution.integrals(*march.log_b, *march.log_x, march.level, slope, offsets, least)
    # The mass of b that the rule missed is put at u = 0. A constant then solves the equation exactly, as it must when
    # 1 − ρ is smaller than the rule's error.
    missed = -np.expm1(log_later) - rows[:, -1]
    matrix = np.vstack([_AT_NODES[0], (1 - load * missed)[:, None] * _AT_NODES[1:] - load * rows[:, :-2]])
    known = np.append(1.0, np.exp(log_forcing - march.level - slope * offsets) + load * rows[:, -2])
    try:
        factor = np.linalg.solve(matrix, known)
    except np.linalg.LinAlgError:
        factor = np.full(TERMS, np.nan)
    values = _AT_NODES @ factor
    series = TO_SERIES @ np.log(values)
    error = float(np.nan_to_num(roughness(series) + roughness(factor) / values.min(), nan=np.inf))

    stiffness = min(1 + width, 1 / (1 - load))
    noise = -march.level * (parts.rounding + 16 * EPSILON * stiffness) + 256 * EPSILON * stiffness + parts.noise
    allowed = min(parts.tolerance * 10 ** (march.refusals / _REFUSALS_PER_DIGIT) + noise, 1e-2)
    if error > allowed and (width > 1e-13 * start or error == math.inf):
        shrink = min(max(0.8 * (allowed / error) ** (1 / 8), 0.25), 0.5)
        return march._replace(width=max(width * shrink, 1e-14 * start), refusals=march.refusals + 1)

    level = march.level + slope * width + math.log(values[-1])
    new_slope = min(slope + float(series @ _SLOPE_AT_END) / width, 0.0)
    series[:2] += march.level + slope * width / 2, slope * width / 2
    excess = level - float(log_forcing[-1])
    change = abs(excess - march.excess) * max(start / width, 1) if math.isfinite(excess + march.excess) else math.inf
    growth = min(max(0.9 * (allowed / max(error, 1e-300)) ** (1 / 12), 1.25 if error < noise / 30 else 0.9), 2.5)
    # Far out, a heavy tail is its forcing ÷ (1 − ρ). Below the smallest double, only its logarithm needs to be right.
    gap = abs(excess + math.log1p(-load))
    settled = parts.heavy and end > 1e3 and gap < (1e-10 + noise if level > _UNDERFLOW else -1e-6 * level)
    return march._replace(
        log_x=march.log_x.joined(np.array([end]), series),
        errors=np.append(march.errors, error + (march.errors[-1] if march.errors.size else 0)),
        level=level,
        slope=new_slope,
        width=max(width * growth, march.width if end < start + march.width else 0),
        refusals=march.refusals + 10 * (width < 1e-9 * start and growth < 1),  # it is noise that holds it back
        excess=excess,
        excess_change=0.0 if settled else change,
        slope_change=abs(new_slope - march.slope) * max(start / width, 1),
        finished=settled or level < _DEEPEST or end > _LATEST,
    )


def _with_more_density(parts: Parts, march: March) -> March:
    reach = max(march.b_reach * 256, 16.0)
    if march.log_b.end < march.b_reach:
        return march._replace(b_reach=math.inf)
    kinks = parts.kinks[(parts.kinks > march.b_reach) & (parts.kinks < reach)]
    edges = np.unique(np.concatenate([[march.b_reach], reach / 2.0 ** np.arange(8 if march.b_reach else 5), kinks]))
    more = tabulate(parts.log_density, edges, parts.rounding, parts.noise)
    return march._replace(log_b=march.log_b.joined(*more), b_reach=reach)


def log_values(parts: Parts, march: March, t: Floats) -> tuple[Floats, Floats]:
    """log X(t) and its error. Past a finished march, X goes on as an exponential or in step with its forcing."""
    end = march.log_x.end
    inside = np.minimum(t, end)
    values, errors = march.log_x.at(inside), march.errors[march.log_x.holding(inside)]
    if (later := t > end).any():
        with np.errstate(over="ignore", invalid="ignore"):
            if march.excess_change <= march.slope_change * end and not parts.light:
                values[later] = march.excess + parts.log_forcing(*parts.log_tails(t[later]))
                gap = abs(march.excess + math.log1p(-parts.load))
                errors[later] += gap if parts.heavy else march.excess_change * np.log2(2 * t[later] / end)
            else:
                values[later] += march.slope * (t[later] - end)
                errors[later] += march.slope_change * (t[later] - end)
                if parts.heavy:  # one long part overtakes any exponential in the end
                    one_long = parts.log_forcing(*parts.log_tails(t[later])) - math.log1p(-parts.load)
                    values[later] = np.maximum(values[later], np.minimum(one_long, march.level))
    return values, errors + (1e-12 + parts.rounding + 8 * EPSILON / (1 - parts.load)) * (1 - values)
