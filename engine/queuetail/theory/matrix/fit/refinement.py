"""Solving with ever more states, until the solutions agree or the time is spent.

Two recipes for the modes take turns. Two sturdier ones join them once an attempt fails or strays, as happens for laws
with jumps, whose fits ring.
"""

import itertools
from collections.abc import Callable
from typing import Generic, NamedTuple

import numpy as np

from queuetail.models import Queue
from queuetail.theory.matrix.fit.budget import Budget
from queuetail.theory.matrix.fit.error_estimate import Attempt, Jury, Verdict
from queuetail.theory.matrix.fit.modes import Modes, Recipe

_LIGHT = (
    Recipe(2.0, 16_384, summed=False, stiffness=0, lateness=0),
    Recipe(2.6, 6_144, summed=False, stiffness=1, lateness=0),
    Recipe(2.2, 8_192, summed=True, stiffness=1, lateness=0, damping=0.2),
    Recipe(3.0, 4_096, summed=False, stiffness=1, lateness=0.25, damping=0.2),
)
_HEAVY = (
    Recipe(3.0, 16_384, summed=True, stiffness=1, lateness=0),
    Recipe(2.4, 4_096, summed=False, stiffness=1, lateness=0.5),
    Recipe(2.0, 8_192, summed=True, stiffness=1, lateness=0, damping=0.2),
    Recipe(4.0, 3_072, summed=True, stiffness=1, lateness=0, damping=0.2),
)
_MOST_OVERTIME = 10  # times what is allowed
_CONVERGED = 2e-9


class Way(NamedTuple, Generic[Attempt]):
    """How to fit one queue."""

    modes: Callable[[Recipe], tuple[Modes | None, ...]]
    # From those modes and a wish for so many states: how many it has, and the attempt, given the most reductions.
    prepare: Callable[[tuple[Modes, ...], int], tuple[int, Callable[[int], Attempt | None]]]
    light: bool  # whether the laws' tails are
    levels: int  # that each attempt eliminates
    first_size: int = 10
    overtime: float = 0.0  # seconds that the first attempts may take unasked


def climb(queue: Queue, way: Way[Attempt], seconds: float) -> tuple[Verdict[Attempt], Verdict[Attempt]] | None:
    """The best verdict, and the steadiest. None if fewer than three attempts succeed."""
    budget, jury, size = Budget(way.levels, seconds), Jury[Attempt](queue), way.first_size
    budget.raise_to_start(3 * size // 2, min(way.overtime, _MOST_OVERTIME * seconds))
    if not budget.allows_a_start(size + 10):
        return None
    recipes = _LIGHT if way.light else _HEAVY
    found: dict[Recipe, tuple[Modes, ...]] = {}
    tried: set[tuple[Recipe, int]] = set()
    turns, in_use, idle = itertools.count(), 2, 0
    while size and idle < len(recipes) and jury.worst > _CONVERGED:
        recipe = recipes[next(turns) % in_use]
        if recipe not in found:
            each = way.modes(recipe)
            found[recipe] = () if None in each else tuple(filter(None, each))
            for modes in filter(None, each):
                budget.pay_for_modes(modes.law, modes.terms)
        states, attempt = way.prepare(found[recipe], size) if found[recipe] else (0, None)
        if attempt is None or (recipe, states) in tried:  # this recipe has no more to give
            idle, in_use = idle + 1, len(recipes)
            continue
        tried.add((recipe, states))
        try:
            result = attempt(budget.most_reductions)
        except np.linalg.LinAlgError:
            result = None
        budget.pay_for_attempt(states, result.reductions if result else None)
        improving = result is not None and jury.hear(result)
        idle, in_use = 0, in_use if improving else len(recipes)
        size = budget.next_size(size, improving, 3 if jury.verdict else min(len(jury.attempts), 2))
    return (jury.verdict, jury.steadiest) if jury.verdict and jury.steadiest else None
