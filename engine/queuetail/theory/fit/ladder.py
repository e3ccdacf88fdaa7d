"""Solving with ever more states, until the solutions agree or the time is spent.

Two recipes for the modes take turns. Two sturdier ones join them once an attempt fails or strays, as happens for laws
with jumps, whose fits ring.
"""

import itertools

import numpy as np

from queuetail.models import Queue
from queuetail.theory.decay import Root
from queuetail.theory.fit.attempt import attempt
from queuetail.theory.fit.budget import Budget
from queuetail.theory.fit.excitations import choose_states
from queuetail.theory.fit.jury import Jury, Verdict
from queuetail.theory.fit.modes import Modes, Recipe, find_modes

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
_FIRST_STATES = 10
_CONVERGED = 2e-9


def climb(queue: Queue, root: Root | None, seconds: float) -> tuple[Verdict, Verdict] | None:
    """The best verdict, and the steadiest. None if fewer than three attempts succeed."""
    budget, jury = Budget(queue, seconds), Jury(queue)
    if not budget.allows_a_start(2 * _FIRST_STATES):
        return None
    recipes = _LIGHT if root else _HEAVY
    found: dict[Recipe, Modes | None] = {}
    tried: set[tuple[Recipe, int]] = set()
    size, turns, in_use, idle = _FIRST_STATES, itertools.count(), 2, 0
    while size and idle < len(recipes) and jury.worst > _CONVERGED:
        recipe = recipes[next(turns) % in_use]
        if recipe not in found:
            found[recipe] = modes = find_modes(queue.service, queue.load, root, recipe)
            budget.pay_for_modes(modes.terms if modes else 0)
        modes = found[recipe]
        states = None if modes is None else choose_states(modes, queue.servers, size)
        if modes is None or states is None or (recipe, len(states)) in tried:  # this recipe has no more to give
            idle, in_use = idle + 1, len(recipes)
            continue
        tried.add((recipe, len(states)))
        try:
            result = attempt(queue, root.log_c if root else 0.0, modes, states, budget.most_reductions)
        except np.linalg.LinAlgError:
            result = None
        budget.pay_for_attempt(len(states), result.chain.reductions if result else None)
        improving = result is not None and jury.hear(result)
        idle, in_use = 0, in_use if improving else len(recipes)
        size = budget.next_size(size, improving, 3 if jury.verdict else min(len(jury.attempts), 2))
    return (jury.verdict, jury.steadiest) if jury.verdict and jury.steadiest else None
