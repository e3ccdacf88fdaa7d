"""Markov chains of 2,000 states: from an array to the classes, the stationary law and one target's hitting times.

Each time is the median of three, once warm, and includes building and checking the chain.
"""

from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.compiled import Floats
from queuetail.models.markov import MAX_STATES

_TARGET_SECONDS = 2


def run() -> bool:
    rng, up = np.random.default_rng(1), np.eye(MAX_STATES, k=1)
    chains = {
        "full, rates from 1e-14 to 1": 10 ** rng.uniform(-14, 0, up.shape),
        "random walk": up + up.T,
        "birth–death, down to 1e-1999": up + 10 * up.T,
    }
    return report(
        f"Markov chains of {MAX_STATES:,} states. Target: under {_TARGET_SECONDS} s.",
        ("chain", "s"),
        (_row(name, rates) for name, rates in chains.items()),
    )


def _row(name: str, rates: Floats) -> Row:
    (seconds,) = median_seconds([partial(_solve, rates - np.diag(rates.sum(axis=1)))], repeats=3)
    return (name, f"{seconds:.2f}"), seconds < _TARGET_SECONDS


def _solve(generator: Floats) -> object:
    solution = qt.solve(qt.ContinuousMarkovChain(generator))
    return solution.classes, solution.pi, solution.hitting(MAX_STATES - 1)
