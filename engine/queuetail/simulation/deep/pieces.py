"""A service law and its tilted twin, as two tables of hazards on the same pieces of the time axis.

The deep tail needs what no sampler offers: the rest of a service of a given age, under the law and under its tilt
e^(θt) dG(t)/M(θ), and the likelihood ratio of a service that is still going on. With a hazard that is constant on each
piece, all of these have closed forms. An atom is a piece of no width. Exponential and discrete laws are held exactly;
any other is cut so finely that its mean and its transform at θ are right to within a given relative error.

Time is measured in mean services. With H and H' the cumulative hazards of the law and of its twin,

    φ(a) = H'(a) − H(a) + θa

is the log likelihood ratio of a service of age a, with that of the extra arrivals that come while it lasts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.numerics.logarithms import log_sum
from queuetail.simulation.deep import walks

_NOISE_OVER_ERROR = 50  # what a piece may add to the variance of a finished service's log weight, over its error
_NEGLIGIBLE = 45.0  # the table ends where the tilted law has e^−45 left
_MOST_PIECES = 50_000
_FIRST_ARRIVALS, _AGES = 100, 500
_LONGEST = 2.0**60


@dataclass(frozen=True, eq=False)
class Pieces:
    table: Floats  # [measure, piece, column], as `walks` names them
    guides: NDArray[np.int32]  # for each cell of a hazard or an age, the first piece to try
    log_mgf: float  # for a θ above 0: log M(θ), which is log c for the best tilt
    log_entry: float  # log of the mean of e^−φ over the ages that the plain queue shows
    log_weight: float  # log of the mean of e^φ over the ages that the tilted queue shows
    entry_spread: float  # log E[x²]/E[x]² of the first: each busy server adds it to the log of the weights' spread
    weight_spread: float  # the same of the second

    @classmethod
    def of(cls, law: Law, theta: float, error: float) -> "Pieces":
        """`theta` is per mean of the law. For gaps it is below 0."""
        allowed = 2 * error**1.5  # for each piece; about 1/√error pieces then add up to less than `error`
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            knots, hazard = _atoms(law) if law.atoms else _refined(law, theta, allowed)
            return cls._from_knots(knots, hazard, theta)

    @classmethod
    def _from_knots(cls, knots: Floats, hazard: Floats, theta: float) -> "Pieces":
        tilted = _tilted(knots, hazard, theta)
        phi = tilted - hazard + theta * knots
        widths = np.diff(knots, append=knots[-1])  # the last piece is an atom that takes all that is left
        rises = np.diff([hazard, tilted], append=np.inf)
        table = np.zeros((2, knots.size + 1, walks.COLUMNS))
        table[:, -1, [walks.KNOT, walks.HAZARD]] = np.inf
        body = table[:, :-1]
        body[..., walks.KNOT], body[..., walks.HAZARD], body[..., walks.PHI] = knots, [hazard, tilted], phi
        body[..., walks.RATE] = np.where(widths > 0, rises / widths, 0)
        body[..., walks.PACE] = np.where(rises > 0, widths / rises, 0)
        body[..., walks.SLOPE] = np.where(widths > 0, np.diff(phi, append=0) / widths, 0)
        chances = np.where(widths > 0, rises, -np.expm1(-rises))
        body[..., walks.ENDING] = np.where(chances.min(axis=0) > 0, phi + np.log(chances[0] / chances[1]), -np.inf)
        guides = [np.searchsorted(axis, walks.cell_starts(), side="right") - 1 for axis in (hazard, tilted, knots)]

        def moment(base: Floats, power: int) -> float:
            return log_sum(_log_areas(knots, power * phi - base)) - log_sum(_log_areas(knots, -base))

        entry, weight = moment(hazard, -1), moment(tilted, 1)
        spreads = moment(hazard, -2) - 2 * entry, moment(tilted, 2) - 2 * weight
        log_mgf = float(np.logaddexp(0, np.log(abs(theta)) + log_sum(_log_areas(knots, theta * knots - hazard))))
        return cls(table, np.array(guides, np.int32), log_mgf, entry, weight, *spreads)

    def first_spreads(self, rate: float, count: int) -> Floats:
        """`weight_spread` at each of the first arrivals, at this rate, that a new tilted service usually outlasts.

        At a very light load they come early in that service, while those that matter may come late in it.
        """
        knots, hazard, phi = self.table[walks.TILTED, :-1, [walks.KNOT, walks.HAZARD, walks.PHI]]
        ages = (np.arange(_AGES) + 0.5) / _AGES * min(4 * _FIRST_ARRIVALS / rate, knots[-1])
        k = np.arange(min(count, _FIRST_ARRIVALS))[:, None]
        log_chance = k * np.log(rate * ages) - special.gammaln(k + 1) - rate * ages + np.log(2 * ages[0] * rate)
        log_chance -= np.interp(ages, knots, hazard)
        sums = [special.logsumexp(log_chance + power * np.interp(ages, knots, phi), axis=1) for power in range(3)]
        return np.where(sums[0] > -np.log(2), sums[2] + sums[0] - 2 * sums[1], 0)


def _atoms(law: Law) -> tuple[Floats, Floats]:
    assert law.atoms
    values, probs = law.atoms
    before = np.log(probs.sum()) - np.log(np.cumsum(probs[::-1])[::-1])
    before = np.maximum.accumulate(np.append(0.0, np.maximum(before[1:], 0)))
    return np.append(0.0, np.repeat(values / law.mean, 2)[:-1]), np.repeat(before, 2)


def _refined(law: Law, theta: float, allowed: float) -> tuple[Floats, Floats]:
    """Knots and the cumulative hazard at them, by halving every piece that is too coarse."""

    def hazard_at(t: Floats) -> Floats:
        return np.maximum(-law.log_survival(t * law.mean), 0)

    knots = _first_knots(law, theta)
    hazard = np.append(0.0, hazard_at(knots[1:]))
    middle = hazard_at((knots[:-1] + knots[1:]) / 2)
    while True:
        rising = np.maximum.accumulate(hazard)
        finite = int(np.isfinite(rising).sum())
        coarse = np.zeros(middle.size, bool)
        coarse[: finite - 1] = _errors(law, theta, knots[:finite], rising[:finite], middle[: finite - 1]) > allowed
        coarse[finite - 1 : finite] = True  # where a bounded law ends
        split = np.flatnonzero(coarse & (np.diff(knots) > 1e-12 * np.maximum(knots[1:], 1)))
        if split.size == 0 or knots.size > _MOST_PIECES:
            return knots[:finite], rising[:finite]
        left, right = knots[split], knots[split + 1]
        knots, hazard = np.insert(knots, split + 1, (left + right) / 2), np.insert(hazard, split + 1, middle[split])
        middle[split] = hazard_at((3 * left + right) / 4)
        middle = np.insert(middle, split + 1, hazard_at((left + 3 * right) / 4))


def _first_knots(law: Law, theta: float) -> Floats:
    """Edges of the guide's cells, so that a look-up seldom has to search, as far out as the tilted law reaches."""
    knots = np.unique(np.concatenate([walks.cell_starts()[:: walks.CELLS_AN_OCTAVE // 4], law.kinks / law.mean]))
    knots, theta = knots[(knots > 0) & (knots < _LONGEST)], max(theta, 0)
    mass = law.log_survival(knots * law.mean) + theta * knots + np.log1p(knots)
    # Far beyond the end, θt and log Ḡ(t) cancel to nothing but their rounding.
    mass -= 4 * law.rounding * theta * knots
    last = np.flatnonzero(mass >= -_NEGLIGIBLE).max(initial=0)
    return np.append(0.0, knots[: last + 2])


def _errors(law: Law, theta: float, knots: Floats, hazard: Floats, middle: Floats) -> Floats:
    """How much each piece costs in accuracy, or in the evenness of the weights."""
    if knots.size < 2:
        return np.zeros(0)
    tilted = _tilted(knots, hazard, theta)
    noise = 4 * law.rounding * (1 + hazard[1:])
    miss = np.abs(middle - (hazard[:-1] + hazard[1:]) / 2) - noise
    areas = np.array([_log_areas(knots, -hazard), _log_areas(knots, theta * knots - hazard)])
    share = special.softmax(areas, axis=1).max(axis=0)
    # At light loads each level rests on ages of its own, however small their share of the whole.
    share = np.maximum(share, 1e-5 * np.exp(-tilted[:-1] / 2))
    wobble = np.maximum(np.abs(np.diff(tilted - hazard + theta * knots)) - noise, 0)
    return np.asarray(np.maximum(miss * share, -np.diff(np.exp(-tilted)) * wobble**2 / _NOISE_OVER_ERROR))


def _tilted(knots: Floats, hazard: Floats, theta: float) -> Floats:
    """The cumulative hazard of the tilted law at the knots."""
    exponent = theta * knots - hazard
    masses = np.append(np.log(np.diff(hazard)) + _log_means(exponent), exponent[-1])
    beyond = np.logaddexp.accumulate(masses[::-1])[::-1]
    return np.append(0.0, np.cumsum(np.logaddexp(0, masses[:-1] - beyond[1:])))


def _log_areas(knots: Floats, exponent: Floats) -> Floats:
    """log ∫ e^f over each piece, for an f that is straight between the knots."""
    return np.log(np.diff(knots)) + _log_means(exponent)


def _log_means(exponent: Floats) -> Floats:
    return np.asarray(np.maximum(exponent[:-1], exponent[1:]) + np.log(special.exprel(-np.abs(np.diff(exponent)))))
