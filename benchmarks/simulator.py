"""The simulator against NumPy merely drawing the gaps and the services."""

from collections.abc import Callable
from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail import thesis

_CUSTOMERS = 5_000_000
_BLOCK = 20_000  # NumPy is fastest on blocks that stay in the cache
_TARGET = 0.5

Draw = Callable[[np.random.Generator], object]

_CASES: dict[str, tuple[qt.Queue, Draw]] = {
    "thesis case 1": (thesis.CASES[1], lambda rng: rng.gamma(4, 0.2, _BLOCK)),
    "thesis case 4": (thesis.CASES[4], lambda rng: rng.exponential(0.9, _BLOCK)),
    "thesis case 7": (thesis.CASES[7], lambda rng: rng.gamma(2, 0.45, _BLOCK)),
    "thesis case 10": (thesis.CASES[10], lambda rng: rng.gamma(2, 0.45, _BLOCK)),
    "lognormal, s = 1": (qt.Queue(0.5, "lognormal(mu=0, sigma=1)"), lambda rng: rng.lognormal(0, 1, _BLOCK)),
    "uniform, s = 1": (qt.Queue(0.8, "uniform(low=0, high=2)"), lambda rng: rng.uniform(0, 2, _BLOCK)),
    "deterministic, s = 1": (qt.Queue(0.8, "deterministic(value=1)"), lambda rng: np.full(_BLOCK, 1.0)),
    "gamma, s = 100": (qt.Queue(90, "gamma(shape=2, rate=2)", 100), lambda rng: rng.gamma(2, 0.5, _BLOCK)),
}


def run() -> bool:
    return report(
        f"Simulating {_CUSTOMERS:,} customers. Target: one thread at {_TARGET} of the rate of merely drawing.",
        ("queue", "million customers a second", "÷ merely drawing", "two threads ÷ one"),
        (_row(name, queue, draw) for name, (queue, draw) in _CASES.items()),
    )


def _row(name: str, queue: qt.Queue, draw: Draw) -> Row:
    simulate = partial(qt.simulate, queue, _CUSTOMERS, 1)
    calls: list[Callable[[], object]] = [partial(_merely_draw, draw), partial(simulate, 1), partial(simulate, 2)]
    drawing, one, two = median_seconds(calls, repeats=21)
    return (name, f"{_CUSTOMERS / one / 1e6:.0f}", f"{drawing / one:.2f}", f"{one / two:.1f}"), drawing / one >= _TARGET


def _merely_draw(draw: Draw) -> None:
    rng = np.random.default_rng(1)
    for _ in range(_CUSTOMERS // _BLOCK):
        rng.exponential(1.0, _BLOCK)
        draw(rng)
