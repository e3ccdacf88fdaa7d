"""A service law as Ḡ(t) ≈ α e^(Tt) e_0, in a basis whose modes come in order of importance.

With A = γ(γI − T)^(−1), the probability of k or more Poisson(γ) arrivals during a service is α A^k e_0. That sequence,
weighted by r^k so that the deep tail counts, is realised as a large linear system and projected onto a few modes.

Mode 0 is the state of a server met at a random moment, and it alone carries probability. Keeping it makes the mean
exact at every order. The others are the leading singular vectors of what is left of the Hankel matrix, so each order
extends the one before, and a server is seldom far from mode 0.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetail.compiled import Bools, Floats
from queuetail.laws.decay import Root
from queuetail.laws.distribution import Distribution
from queuetail.theory.matrix.fit.realisation import System, realise

USUAL_LOAD = 0.85  # at which modes are sought for a queue that has no root of its own
_MOST_MODES = 40
_NOISE = 1e-14
_INSTANT = 1e-12  # of the mean: a shorter service is taken as none at all
_FEW_INSTANT = 1e-9  # but if their share is less, it is only the start of a density
_FIRST_TERMS = 256
_STEEPEST_TILT = 1e12  # past this, the weighted sequence's start is lost in the rounding of its peak


class Recipe(NamedTuple):
    """One way to choose the modes. Different ones err differently, which keeps the estimate of the error honest."""

    rate: float  # γ − θ, in services per mean time
    terms: int  # of the sequence, at most
    summed: bool  # whether the right-hand modes are sought among the running sums of the left-hand ones
    stiffness: float  # how far the modes are ranked by their rates as well as their sizes
    lateness: float  # the power of the time by which late parts of the law are stressed
    damping: float = 0.0  # of the least important states, where the cut-off can set off an oscillation


@dataclass(frozen=True)
class Modes:
    """The services that take any time, in units of their mean. So α_0 = 1, row 0 of T is −α, and column 0 is −exits."""

    law: Distribution
    recipe: Recipe
    T: Floats
    weights: Floats  # the importance of each mode after mode 0
    usable: Bools  # whether the modes up to each one make a law that decays as it should
    lasting: float  # the share of the services that take any time
    terms: int  # how many arrival tails were computed

    @property
    def alpha(self) -> Floats:
        return np.asarray(-self.T[0])

    @property
    def exits(self) -> Floats:
        return -self.T[:, 0]

    def whole_order(self, order: int) -> int:
        """The first order from this one on at which the list may be cut."""
        return order + int(self.usable[order - 1 :].argmax())

    def excess(self, order: int, t: Floats) -> Floats:
        """Ḡ_e(t) of the fit of that order."""
        rates, vectors = np.linalg.eig(self.T[:order, :order])
        weights = vectors[0] * np.linalg.solve(vectors, np.eye(order)[0])
        return np.asarray((np.exp(np.outer(t * self.lasting / self.law.mean, rates)) @ weights).real)

    def missed_excess(self, order: int) -> float:
        """What that fit lacks of the mean remainder of a service."""
        fitted = -float(np.linalg.inv(self.T[:order, :order])[0, 0])
        return ((1 + self.law.scv) / 2 - fitted / self.lasting) * self.law.mean


def find_modes(
    law: Distribution, load: float | None, root: Root | None, recipe: Recipe, *, instants: bool = True
) -> Modes | None:
    """None if rounding leaves nothing of the law.

    Its tail is weighted as at the `root` of a queue with that `load`; without a load, not at all. With `instants`, the
    shortest times count as none.
    """
    lasting = math.exp(law.log_survival(np.array([_INSTANT * law.mean]))[0])
    lasting = lasting if instants and lasting < 1 - _FEW_INSTANT else 1.0
    unit = law.mean / lasting
    if root and load:
        theta, total = law.theta(root.stretch), 1 / load
    elif 0 < law.abscissa < math.inf and load:
        theta, total = law.abscissa, math.exp(law.transform(law.max_stretch).log_value)
    else:
        theta, total = 0.0, 1.0
    if total > _STEEPEST_TILT:
        return None
    theta *= unit
    gamma = recipe.rate + theta
    r = 1 + theta / gamma
    terms = _FIRST_TERMS
    while True:
        log_tails = law.log_arrival_tails(gamma / unit, terms - 1) - math.log(lasting)
        sequence = np.exp(np.append(0, log_tails) + math.log(r) * np.arange(terms))
        missing = 1 - sequence[1:].sum() / (r * gamma * total)
        if terms >= recipe.terms or (sequence[-1] < 1e-17 and missing < 1e-11):
            break
        terms = min(4 * terms, recipe.terms) if law.abscissa else recipe.terms
    if terms >= recipe.terms:
        sequence = _ended(sequence, 1 + r * gamma * total)
    T, weights = _project(realise(sequence), gamma, r, recipe, min(law.phases or _MOST_MODES, _MOST_MODES))
    usable = np.array([_decays(T[:order, :order], theta) for order in range(1, len(T) + 1)])
    usable[0] = True
    return Modes(law, recipe, T, _grouped(weights, usable), usable, lasting, terms)


def _ended(sequence: Floats, total: float) -> Floats:
    """A sequence that is too long, faded out. What that takes from its known total returns as one slow geometric."""
    k = np.arange(8 * sequence.size) / (sequence.size / 4)
    kept = special.erfc(4 * np.log(k + 1e-9)) / 2
    faded = np.append(sequence, np.zeros(k.size - sequence.size)) * kept
    shape, missing = (1 - kept) * np.exp(-k), total - faded.sum()
    return np.asarray(faded + shape * (missing / shape.sum()) if missing > 1e-12 * total else faded)


def _project(system: System, gamma: float, r: float, recipe: Recipe, most: int) -> tuple[Floats, Floats]:
    """T and the singular values, by Petrov and Galerkin's method.

    `mass` pairs left vectors with right ones, and `flow` pairs them through T; row and column 0 are mode 0's.
    """
    A, B, C = system.A / r, system.B, system.C
    identity = np.eye(B.size)
    left = np.vstack([np.linalg.solve((identity - A).T, C), system.hankel])
    right = np.column_stack([B, identity if recipe.summed else identity - A])
    mass = left @ A @ right
    flow = gamma * (mass - left @ right)
    flow[0] = -gamma * C @ right  # the same, without the cancellation of a long tail
    mass, flow = _eliminated(mass, flow, 0)

    stress = (1 + system.reach / gamma) ** recipe.lateness
    U, values, V = np.linalg.svd(np.outer(stress, stress) * (mass - recipe.stiffness / gamma * flow)[1:, 1:])
    floor = max(_NOISE * max(values[0], 0.1), 2 * values[_MOST_MODES + 10 :].max(initial=0))  # noise makes a plateau
    count = min(int((values > floor).sum()), most - 1)
    lefts, rights = np.eye(count + 1, len(mass)), np.eye(count + 1, len(mass))
    lefts[1:, 1:] = U.T[:count] * stress / np.sqrt(values[:count, None])
    rights[1:, 1:] = V[:count] * stress / np.sqrt(values[:count, None])
    mass, flow = lefts @ mass @ rights.T, lefts @ flow @ rights.T
    for mode in range(1, count + 1):
        mass, flow = _eliminated(mass, flow, mode)
    scales = np.sqrt(np.abs(np.diag(mass)))
    T = flow / np.outer(np.sign(np.diag(mass)) * scales, scales)
    return T / -T[0, 0], values[:count]


def _eliminated(mass: Floats, flow: Floats, mode: int) -> tuple[Floats, Floats]:
    """Both pairings, once the later modes are made to pair with this one as 0."""
    later = np.arange(len(mass)) > mode
    column, row = later * mass[:, mode] / mass[mode, mode], later * mass[mode] / mass[mode, mode]
    mass, flow = mass - np.outer(column, mass[mode]), flow - np.outer(column, flow[mode])
    return mass - np.outer(mass[:, mode], row), flow - np.outer(flow[:, mode], row)


def _decays(T: Floats, theta: float) -> bool:
    """Whether no part of the law outlasts the true tail of the queue."""
    return bool(np.isfinite(T).all() and np.linalg.eigvals(T).real.max() < -theta)


def _grouped(weights: Floats, usable: Bools) -> Floats:
    """Modes between which the list cannot be cut share their importance."""
    groups = np.cumsum(usable[:-1]) - 1
    return np.asarray(np.exp(np.bincount(groups, np.log(weights))[groups] / np.bincount(groups)[groups]))
