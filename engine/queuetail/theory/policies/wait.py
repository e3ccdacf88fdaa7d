"""The wait of an admitted customer under the N-policy: which method gives its law.

One who finds m in the system waits for m services. Before them come

    while idle:       N − 1 − m gaps between arrivals, and a start-up
    in a start-up:    the rest of it, which is as long as a whole one
    while on:         nothing, but the first service is under way

With unlimited room, one who comes while on waits for the m services that the present busy period stands on, and for
what one who waits in plain M/G/1 does. The weights of m are the u_m of the cycle.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.joint_phases import has_few_phases
from queuetail.limits import MAX_PHASES
from queuetail.models.policies import NPolicy
from queuetail.models.queue import Queue
from queuetail.numerics.uniformisation import NoFormula, SteppedTime
from queuetail.results.solution import TimeTail
from queuetail.theory.one_server import finite_room_wait, recursion
from queuetail.theory.policies import cycle
from queuetail.theory.policies.lattice_wait import LatticeTime
from queuetail.theory.policies.phased_wait import EndlessWait, FiniteWait

_QUICKEST_STARTUP = 300  # over the fastest phase's rate; a chain takes steps at the rate of its fastest state
_NO_FORMULA = (
    "Under the N-policy with a capacity, the distribution of the wait has a formula here only for phase-type service "
    f"of up to {MAX_PHASES} phases. `mean_wait` is exact; for the rest, take such a law, or unlimited room."
)


def with_capacity(policy: NPolicy, log_found: Floats) -> Callable[[Floats], Floats]:
    """log P(W > t), from the logarithms of the shares of the admitted who find each state and level."""
    if policy.capacity == 1:
        return SteppedTime(policy.startup_rate or 1.0, np.zeros(0 if policy.startup_rate is None else 1))
    if has_few_phases(policy.service):
        return FiniteWait(policy, log_found)
    if not cycle.everybody_waits(policy) and policy.service.scv == 0:
        plain = Queue(policy.arrival_rate, policy.service, capacity=policy.capacity)
        return finite_room_wait.distribution(plain, np.logaddexp.reduce(log_found))
    return NoFormula(_NO_FORMULA)


def without_capacity(policy: NPolicy) -> dict[str, Any]:
    """The solution's fields."""
    law = policy.service
    if not cycle.everybody_waits(policy):
        return {"_wait": recursion.solve(Queue(policy.arrival_rate, law), 0)._wait}
    if has_few_phases(law) and (policy.startup_rate or 0) <= -_QUICKEST_STARTUP * law.phase_form()[1].min():
        return {"_wait": TimeTail(EndlessWait(policy))}
    wait, sojourn = LatticeTime(policy, served=False), LatticeTime(policy, served=True)
    return {"_wait": TimeTail(wait.log_exceeds, wait.error), "_sojourn": TimeTail(sojourn.log_exceeds, sojourn.error)}
