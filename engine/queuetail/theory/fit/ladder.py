"""Solving with ever more states, until the solutions agree or the time is spent.

Time is counted by a model of the work and never by the clock, so the same call gives the same result on a busy machine.
The error of an attempt is judged by its distance from the two others that are nearest to it.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.theory.decay import Root
from queuetail.theory.fit.attempt import Attempt, attempt
from queuetail.theory.fit.excitations import choose_states
from queuetail.theory.fit.modes import Modes, Recipe, find_modes

_LIGHT = (
    Recipe(2.0, 8_192, summed=False, stiffness=0, lateness=0),
    Recipe(2.6, 2_048, summed=False, stiffness=1, lateness=0),
    Recipe(2.2, 4_096, summed=True, stiffness=1, lateness=0, damping=0.2),
    Recipe(3.0, 2_048, summed=False, stiffness=1, lateness=0.25, damping=0.2),
)
_HEAVY = (
    Recipe(3.0, 16_384, summed=True, stiffness=1, lateness=0),
    Recipe(2.4, 4_096, summed=False, stiffness=1, lateness=0.5),
    Recipe(2.0, 8_192, summed=True, stiffness=1, lateness=0, damping=0.2),
    Recipe(4.0, 4_096, summed=True, stiffness=1, lateness=0, damping=0.2),
)
_FIRST_STATES = 10
_MOST_STATES = 2_500
_MOST_STORED = 4e7  # numbers, in the factors of the levels
_GROWTH = 1.6
_CONVERGED = 2e-9
_JUDGED_LEVELS = 200  # above s
_SAFETY = 2.0


class Verdict(NamedTuple):
    """The best attempt and its two witnesses."""

    best: Attempt
    nearest: Attempt
    second: Attempt


def spread(nearest: Floats, second: Floats) -> Floats:
    """The error that the distances to two witnesses imply. The nearer alone may agree by chance."""
    return _SAFETY * np.maximum(nearest, np.sqrt(nearest) * np.sqrt(second))


def distance(one: Floats, other: Floats, queue: Queue) -> Floats:
    """Between two rows of logarithms by level. It never falls away from the likeliest levels: crossings mean nothing."""
    gaps = np.nan_to_num(np.abs(one - other), nan=np.inf)
    middle, width = int(queue.offered_load), 2 + int(math.sqrt(queue.servers))
    gaps[middle] = gaps[max(middle - width, 0) : middle + width + 1].max()
    return np.append(np.maximum.accumulate(gaps[middle::-1])[:0:-1], np.maximum.accumulate(gaps[middle:]))


@dataclass(frozen=True)
class Prices:
    """Seconds on one core of a recent machine."""

    queue: Queue

    def modes(self, terms: int) -> float:
        law = self.queue.service
        per_term = 1e-6 + (0 if law.atoms is None else 1.2e-9 * law.atoms[0].size)
        return 0.012 + terms * (per_term + 5e-10 * min(law.phases or 0, 100) ** 2)

    def attempt(self, states: int, reductions: int = 7) -> float:
        level = 2e-5 + 1.2e-8 * states**2 + 6e-11 * states**3
        rounds = (reductions + 2) * (4e-5 + 4e-8 * states**2 + 2.2e-10 * states**3)
        return 0.003 + 1e-7 * states**2 + self.queue.servers * level + rounds

    def affordable(self, seconds: float) -> int:
        most = min(_MOST_STATES, math.isqrt(int(_MOST_STORED / self.queue.servers)))
        sizes = range(1, most + 1)
        import bisect

        return bisect.bisect(sizes, seconds, key=self.attempt)


def climb(queue: Queue, root: Root | None, seconds: float) -> Verdict | None:
    """None if fewer than three attempts succeed."""
    prices, jury = Prices(queue), _Jury(queue)
    recipes = _LIGHT if root else _HEAVY
    found: dict[Recipe, Modes | None] = {}
    tried: set[tuple[Recipe, int]] = set()
    if 2 * prices.modes(0) + 3 * prices.attempt(2 * _FIRST_STATES) > max(seconds, 0.06):
        return None
    size, turns, idle, in_use = _FIRST_STATES, itertools.count(), 0, 2
    while idle < 2 * len(recipes) and (seconds > 0 or len(tried) < 3):
        recipe = recipes[next(turns) % in_use]
        if recipe not in found:
            found[recipe] = modes = find_modes(queue.service, queue.load, root, recipe)
            seconds -= prices.modes(modes.terms if modes else 0)
        modes = found[recipe]
        states = None if modes is None else choose_states(modes, queue.servers, size)
        if modes is None or states is None or (recipe, len(states)) in tried:
            idle, in_use = idle + 1, len(recipes) if len(jury.attempts) < 3 else in_use
            seconds -= 0.002
            continue
        tried.add((recipe, len(states)))
        result = attempt(queue, root.log_c if root else 0.0, modes, states, recipe.damping)
        seconds -= prices.attempt(len(states), result.chain.reductions if result else 12)
        better = result is not None and jury.hear(result)
        if jury.worst < _CONVERGED:
            break
        idle, in_use = 0, in_use if better else len(recipes)
        size = _next_size(prices, size, _GROWTH if better else 1.15, seconds, len(jury.attempts))
        if not size:
            break
    return jury.verdict


def _next_size(prices: Prices, size: int, growth: float, seconds: float, attempts: int) -> int:
    """0 if no more is worth the time that is left."""
    if growth == _GROWTH and prices.attempt(size) < 2 * prices.attempt(0) and prices.queue.servers > 200:
        growth = 2.2
    wanted, most = math.ceil(size * growth), prices.affordable(seconds / max(3 - attempts, 1))
    if attempts < 3:
        return max(min(wanted, most), math.ceil(1.3 * size))
    if most < 1.1 * size:
        return 0
    last = prices.affordable(seconds - prices.attempt(wanted)) < 1.25 * wanted
    return most if last and growth >= _GROWTH else min(wanted, most)


class _Jury:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self.attempts: list[Attempt] = []
        self._rows: list[Floats] = []
        self._distances: dict[tuple[int, int], Floats] = {}
        self.verdict: Verdict | None = None
        self.worst = math.inf
        s = queue.servers
        # The levels by which attempts are ranked: mostly the likely ones and those just above s.
        middle = int(queue.offered_load)
        self._marks = np.array([0, middle, middle, s - 1, s, s + 3, s + 10, s + 25, s + 60, s + _JUDGED_LEVELS])

    def hear(self, new: Attempt) -> bool:
        """Add an attempt, and say whether it is the best so far."""
        row = new.log_scaled(self._queue.servers + _JUDGED_LEVELS + 1)
        last = len(self.attempts)
        for i, other in enumerate(self._rows):
            self._distances[i, last] = self._distances[last, i] = distance(row, other, self._queue)[self._marks]
        self.attempts.append(new)
        self._rows.append(row)
        if last < 2:
            return True
        scores = []
        for i, candidate in enumerate(self.attempts):
            others = sorted((j for j in range(last + 1) if j != i), key=lambda j: _digits(self._distances[i, j]))
            errors = spread(self._distances[i, others[0]], self._distances[i, others[1]])
            # Of two that agree, the one with more states is the better.
            scores.append((_digits(errors) - 2.5 * math.log(candidate.states), -i, others[0], others[1], errors.max()))
        _, best, nearest, second, self.worst = min(scores)
        self.verdict = Verdict(self.attempts[-best], self.attempts[nearest], self.attempts[second])
        return -best == last


def _digits(errors: Floats) -> float:
    return float(np.log(np.clip(errors, 1e-12, 3)).mean())
