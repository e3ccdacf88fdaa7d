"""The N-policy's wait with unlimited room, for any law, to an error that is estimated.

Each part of the wait is rounded at random to a grid, so that it keeps its mean. The tail of their sum then follows from
convolutions of positive terms, and is off by the square of the grid's step. Finer grids extrapolate that away.

A law on the grid is an array: its mass, and then the mass above each point. So mixing laws is adding arrays.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import legendre

from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.models.policies import NPolicy
from queuetail.theory.policies.cycle import arrivals_in_startup

_SIZES = (256, 512, 1024, 2048, 4096, 8192)
_GOAL, _WORST, _FLOOR = 1e-8, 2e-3, 1e-10  # relative errors: enough, too much to show, and the least to claim
_GOAL_WITH_ATOMS, _FEWEST_WITH_ATOMS = 1e-4, 2048  # at a kink of the tail, the error falls only as the step does
_SMALLEST = 1e-280
_MOST_PAIRS = 2_000_000  # of atoms in one sum
_POINTS, _WEIGHTS = legendre.leggauss(5)
_NEAR_ZERO = 0.75 ** np.arange(-8.0, 100)  # in steps; a law may be singular at 0, or far shorter than a step

Item = TypeVar("Item")
Atoms = tuple[Floats, Floats]
Sums = tuple[Floats, Floats, Floats, Floats]


class LatticeTime(NamedTuple):
    policy: NPolicy
    served: bool  # whether the customer's own service is part of it

    def log_exceeds(self, t: Floats) -> Floats:
        return np.array([math.log(_exceeds(*self, time)[0]) for time in t.tolist()])

    def error(self, t: Floats) -> Floats:
        return np.array([_exceeds(*self, time)[1] for time in t.tolist()])


@lru_cache(maxsize=1024)
def _exceeds(policy: NPolicy, served: bool, t: float) -> tuple[float, float]:
    """P(W > t), and its relative error."""
    t = max(t, 1e-200 * policy.service.mean)
    last = _last_of_the_idle(policy, served, t)
    steps = t / (np.array(_SIZES) + 0.5)
    values, error = np.empty(0), math.inf
    for size, step in zip(_SIZES, steps.tolist(), strict=True):
        values = np.append(values, _on_grid(policy, served, step, size, last))
        if values[-1] < _SMALLEST:
            break
        if values.size >= 3:
            best, error = _extrapolated(np.log(values), steps[: values.size], smooth=not policy.service.kinks.size)
            goal = _GOAL_WITH_ATOMS if policy.service.atoms and size >= _FEWEST_WITH_ATOMS else _GOAL
            if error <= (_WORST if size == _SIZES[-1] else goal):
                return math.exp(min(best, 0)), error + _FLOOR
    raise NoFormulaError(
        f"Under the N-policy with {policy.service.name} service, the chance of lasting longer than {t:.6g} lies too "
        "far out to be computed to three digits. Ask about a shorter time, or take a phase-type law."
    )


def _extrapolated(logs: Floats, steps: Floats, smooth: bool) -> tuple[float, float]:
    """A law's kinks fall anywhere between the points of a grid, so then the last changes themselves are the error."""
    changes = np.diff(logs)
    limits = logs[1:] + changes / ((steps[:-1] / steps[1:]) ** 2 - 1)
    error = abs(limits[-1] - limits[-2]) if smooth else 2 * max(abs(changes[-1]), abs(changes[-2]) / 2)
    return float(limits[-1]), float(error)


def _on_grid(policy: NPolicy, served: bool, step: float, size: int, last: float | None) -> float:
    """P(W > (size + ½) steps). `last` is that chance for the N-th of a cycle, if it is known."""
    law, load, threshold, late = policy.service, policy.load, policy.threshold, arrivals_in_startup(policy)
    grid = np.arange(size + 2.0)
    edges = np.unique(np.concatenate([grid, _NEAR_ZERO, law.kinks[law.kinks < step * grid[-1]] / step]))
    widths = np.diff(edges)
    times = step * (edges[:-1, None] + widths[:, None] * (_POINTS + 1) / 2)

    def rounded(log_survival: Callable[[Floats], Floats]) -> Floats:
        with np.errstate(over="ignore"):
            pieces = np.exp(log_survival(times)) @ _WEIGHTS * widths / 2
        return np.append(1.0, np.add.reduceat(pieces, np.searchsorted(edges, grid[:-1])))

    service, gap = rounded(law.log_survival), rounded(lambda x: -policy.arrival_rate * x)
    nothing = np.append(1.0, np.zeros(size + 1))

    def joined(a: Sums, b: Sums) -> Sums:
        """For n stages: n services, n gaps, Σ_(m<n) m services, and Σ_(m<n) m services with n − 1 − m gaps."""
        return _sum(a[0], b[0]), _sum(a[1], b[1]), a[2] + _sum(a[0], b[2]), _sum(a[3], b[1]) + _sum(a[0], b[3])

    none = nothing, nothing, 0 * nothing, 0 * nothing
    services, _, fewer, mixed = _power((service, gap, nothing, nothing), threshold - 1, joined, none)
    beyond = late * _sum(services, _repeated(service, late)) if late else 0 * nothing
    off = _sum(mixed, gap) + beyond + (services if last is None else 0)
    if (startup_rate := policy.startup_rate) is not None:
        off = _sum(off, rounded(lambda x: -startup_rate * x))
    on = _sum(fewer + services + beyond, _repeated(rounded(law.log_excess_survival), load / (1 - load)))
    if served:
        off, on = _sum(off, service), _sum(on, service)
    return float((1 - load) * (off[-1] + (last or 0)) + load * on[-1]) / (threshold + late)


def _sum(a: Floats, b: Floats) -> Floats:
    """The law of the sum of two independent parts."""
    if not a[1] or not b[1]:
        return np.append(a[0] * b[0], a[1:] * b[0] + a[0] * b[1:])
    return np.append(a[0] * b[0], a[1:] * b[0] + np.convolve(-np.diff(a), b[1:])[: a.size - 1])


def _repeated(part: Floats, odds: float) -> Floats:
    """The law of one part or more, with these odds each time for another."""
    onward = odds / (1 + odds * part[1])
    backwards, tails = -onward * np.diff(part)[::-1], part * ((1 + odds) / (1 + odds * part[1]))
    tails[0] = 1
    for k in range(2, part.size):
        tails[k] += backwards[-k:-1] @ tails[1:k]
    return np.asarray(tails)


def _last_of_the_idle(policy: NPolicy, served: bool, t: float) -> float | None:
    """The N-th waits for a start-up and N − 1 services. If those have atoms, a grid would blur this tail's jumps."""

    def joined(a: Atoms, b: Atoms) -> Atoms:
        if a[0].size * b[0].size > _MOST_PAIRS:
            raise OverflowError
        values, places = np.unique(np.minimum(np.add.outer(a[0], b[0]).ravel(), 2 * t), return_inverse=True)
        return values, np.asarray(np.bincount(places, np.outer(a[1], b[1]).ravel()), float)

    if (atoms := policy.service.atoms) is None:
        return None
    try:
        values, shares = _power(atoms, policy.threshold - 1 + served, joined, (np.zeros(1), np.ones(1)))
    except OverflowError:  # so many that each jump is small
        return None
    if policy.startup_rate is None:
        return float(shares[values > t * (1 + 1e-14)].sum())
    with np.errstate(over="ignore"):
        return float(shares @ np.exp(-policy.startup_rate * np.maximum(t - values, 0)))


def _power(item: Item, count: int, joined: Callable[[Item, Item], Item], none: Item) -> Item:
    """`count` of the item, joined by doubling."""
    total = none
    for digit in f"{count:b}":
        total = joined(total, total)
        total = joined(total, item) if digit == "1" else total
    return total
