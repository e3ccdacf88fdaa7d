"""A stand-in for a law with very many atoms, such as the times in a log."""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.families.discrete import Discrete


def with_few_atoms(law: Law, most: int, servers: int = 1) -> Law:
    """The law itself; or, for one with many atoms, runs of them replaced by two that keep the run's three moments.

    Half of the runs go to the times within which the first of `servers` services ends.
    """
    if law.atoms is None or law.atoms[0].size <= most:
        return law
    values, probs = law.atoms
    onward = np.cumsum(probs[::-1])[::-1]
    # A run's error goes with its share of what is left, times its length. The longest time stays as it is.
    costs = np.sqrt(probs[:-1] / onward[:-1] * np.diff(values) / law.mean)
    early = costs * np.exp(-(servers - 1) * (values[:-1] - values[0]) / law.mean / 4)
    cost = np.cumsum(costs / costs.sum() + early / early.sum())
    cuts = np.searchsorted(cost, np.linspace(0, cost[-1], most // 2 + 1)[1:-1]) + 1
    cuts = np.unique(np.append(cuts, values.size - 1))
    runs = [_two_atoms(*run) for run in zip(np.split(values, cuts), np.split(probs, cuts), strict=True)]
    return Discrete(values=np.concatenate([run[0] for run in runs]), probs=np.concatenate([run[1] for run in runs]))


def _two_atoms(values: Floats, probs: Floats) -> tuple[Floats, Floats]:
    """Gauss's rule of two points."""
    if values.size <= 2:
        return values, probs
    weights, span = probs / probs.sum(), values[-1] - values[0]
    mean = float(weights @ values)
    spread = (values - mean) / span
    variance = float(weights @ spread**2)
    shift = float(weights @ spread**3) / variance / 2
    far = shift + math.copysign(math.sqrt(variance + shift**2), shift)
    points = np.array([far, -variance / far])
    shares = np.abs(points[::-1]) / np.abs(points).sum()
    return np.clip(mean + span * points, values[0], values[-1]), probs.sum() * shares
