"""The wait of an admitted customer under the N-policy: which method gives its law.

One who finds m in the system waits for m services. Before them come

    while idle:       N − 1 − m gaps between arrivals, and a start-up
    in a start-up:    the rest of it, which is as long as a whole one
    while on:         nothing, but the first service is under way

With unlimited room, one who comes while on waits for the m services that the present busy period stands on, and for
what one who waits in plain M/G/1 does. The weights of m are the u_m of the cycle.
"""

from typing import Any

import numpy as np

from queuetail.compiled import Floats
from queuetail.limits import MAX_PHASES
from queuetail.models.policies import NPolicy
from queuetail.models.queue import Queue
from queuetail.theory import one_server
from queuetail.theory.joint_phases import has_few_phases
from queuetail.theory.policies import cycle
from queuetail.theory.policies.lattice_wait import LatticeWait
from queuetail.theory.policies.phased_wait import EndlessWait, FiniteWait
from queuetail.theory.waits import finite_wait
from queuetail.theory.waits.stepped_wait import NoFormula, SteppedWait

_QUICKEST_STARTUP = 300  # over the fastest phase's rate; a chain takes steps at the rate of its fastest state
_NO_FORMULA = (
    "Under the N-policy with a capacity, the distribution of the wait has a formula here only for phase-type service "
    f"of up to {MAX_PHASES} phases. `mean_wait` is exact; for the rest, take such a law, or unlimited room."
)


def with_capacity(policy: NPolicy, log_found: Floats) -> dict[str, Any]:
    """The solution's fields, from the logarithms of the shares of the admitted who find each state and level."""
    wait: Any = NoFormula(_NO_FORMULA)
    if policy.capacity == 1:
        wait = SteppedWait(policy.startup_rate or 1.0, np.zeros(0 if policy.startup_rate is None else 1))
    elif has_few_phases(policy.service):
        wait = FiniteWait(policy, log_found)
    elif not cycle.everybody_waits(policy) and policy.service.scv == 0:
        plain = Queue(policy.arrival_rate, policy.service, capacity=policy.capacity)
        wait = finite_wait.distribution(plain, np.logaddexp.reduce(log_found))
    return {"_log_wait_exceeds": wait}


def without_capacity(policy: NPolicy) -> dict[str, Any]:
    """The solution's fields."""
    law = policy.service
    if not cycle.everybody_waits(policy):
        plain = one_server.solve(Queue(policy.arrival_rate, law), 0)
        return {"_log_wait_exceeds": plain._log_wait_exceeds, "_wait_error": plain._wait_error}
    if has_few_phases(law) and (policy.startup_rate or 0) <= -_QUICKEST_STARTUP * law.phase_form()[1].min():
        return {"_log_wait_exceeds": EndlessWait(policy)}
    lattice = LatticeWait(policy)
    return {"_log_wait_exceeds": lattice.log_exceeds, "_wait_error": lattice.error}
