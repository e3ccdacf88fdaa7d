"""How the law of a chain approaches the long run, over a span of time that shows it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.models.markov import Chain
from queuetail.theory.markov.over_time import Report, Stepper

_POINTS = 200
_SETTLED = 0.005
_SEARCH_SECONDS = 0.6


@dataclass(frozen=True, eq=False, repr=False)
class Approach(Framed):
    chain: Chain
    times: Floats
    laws: Floats  # a row for each time, and a column for each state
    distance: Floats  # from the long-run law, in total variation: the most by which any event's probability differs
    settled: bool  # whether the last law is near its limit, or near the cycle of a periodic chain

    def columns(self) -> dict[str, NDArray[Any]]:
        laws = {f"p({name})": law for name, law in zip(self.chain.states, self.laws.T, strict=True)}
        return {"time" if self.chain.continuous else "step": self.times, "distance": self.distance} | laws

    def __repr__(self) -> str:
        return f"<Approach from {self.chain.start!r}: distance {self.distance[-1]:.3g} at {self.times[-1]:.6g}>"


def approach(chain: Chain, pi: Floats, horizon: object, progress: Report | None = None) -> Approach:
    stepper, start = Stepper(chain), chain.among(chain.start).astype(float)
    is_settled = _test_of_settling(chain, pi)
    end = _search(chain, stepper, start, is_settled) if horizon is None else chain.check_time(horizon)
    if end == 0:
        raise QueueError("The horizon must be greater than 0. Leave it out to have it chosen.")
    gap, count = _grid(chain, end)
    laws = stepper.laws(start, gap, count, progress)
    times = np.asarray(np.arange(count + 1) * gap)
    return Approach(chain, times, laws, np.abs(laws - pi).sum(axis=1) / 2, is_settled(laws[-1]))


def _grid(chain: Chain, end: float) -> tuple[float, int]:
    if chain.continuous:
        return end / _POINTS, _POINTS
    gap = -(-int(end) // _POINTS)
    while (np.gcd(gap, chain.classes.period[chain.classes.closed]) > 1).any():  # or a cycle would seem to stand still
        gap += 1
    return gap, -(-int(end) // gap)


def _test_of_settling(chain: Chain, pi: Floats) -> Callable[[Floats], bool]:
    """A periodic law has settled when, among the states of each phase, it is in proportion to π."""
    classes = chain.classes
    group = classes.label * len(pi) + (0 if chain.continuous else classes.phase)
    group = np.unique(group, return_inverse=True)[1]
    shares = pi / np.maximum(np.bincount(group, pi), 1e-300)[group]
    return lambda law: bool(np.abs(law - shares * np.bincount(group, law)[group]).sum() < 2 * _SETTLED)


def _search(chain: Chain, stepper: Stepper, law: Floats, is_settled: Callable[[Floats], bool]) -> float:
    """A round time by which the law has settled, or the last that is quick to reach."""
    period = 0 if chain.continuous else int(chain.classes.period[chain.classes.closed].max())
    first = 1 / stepper.speed if chain.continuous else max(10, 3 * period)
    last = limits.MAX_MAGNITUDE if chain.continuous else 10**18
    decade = math.floor(math.log10(min(first, last)))
    ends = (step * 10**power for power in range(decade, 101) for step in (1, 2, 3, 5))
    now: float = 0
    spent = 0.0
    for end in (end for end in ends if min(first, last) <= end <= last):
        spent += stepper.cost(end - now, 1)
        if now and spent > _SEARCH_SECONDS:
            break
        law, now = stepper.laws(law, end - now, 1)[1], end
        if is_settled(law):
            break
    return now or last
