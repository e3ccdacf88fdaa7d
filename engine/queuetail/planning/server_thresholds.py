"""The cheapest thresholds for queue-dependent servers, exactly, without trying each set of them.

With w_n = Π λ/μ(i) and c_n the cost rate at level n, a set of thresholds costs Σ w_n c_n / Σ w_n. That is below g just
when Σ w_n (c_n − g) < 0, and the least of this sum over all sets follows level by level from the top. With k servers
at work at level n, M_k their rate, and S(k, k') the price of starting those from k + 1 to k':

    V_n(k) = c_n(k) − g + min over k' ≥ k of  λ S(k, k') + (λ/M_k') V_(n+1)(k')

Bisection finds the least g that some set gets below, and that set with it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from queuetail import limits
from queuetail.compiled import Floats, Ints, kernel
from queuetail.errors import QueueError
from queuetail.models.queue_dependent_servers import QueueDependentServers
from queuetail.planning.costs import Costs
from queuetail.theory.birth_death.queue_dependent_servers import averages

_TOLERANCE = 1e-13
_MOST_STEPS = 4_000  # enough to halve a cost through the whole range of a double


def parts(model: QueueDependentServers, costs: Costs, thresholds: tuple[int, ...]) -> tuple[float, ...]:
    """The four parts of the cost, were these the thresholds."""
    running, startup = costs.by_server(model.servers)
    means = averages(model.rates_with(thresholds), thresholds)
    lost = costs.lost * model.arrival_rate * means.p_full
    return costs.holding * means.in_system, float(running @ means.p_working), float(startup @ means.start_rates), lost


def best_thresholds(model: QueueDependentServers, costs: Costs) -> tuple[int, ...]:
    rate, endless = model.arrival_rate, model.capacity is None
    speeds, running, startup = (
        np.append(0.0, np.cumsum(x)) for x in (model.service_rates, *costs.by_server(model.servers))
    )
    best = tuple(range(1, model.servers + 1))
    low, high = 0.0, sum(parts(model, costs, best))

    def attempt(goal: float) -> tuple[tuple[int, ...], float]:
        top = model.capacity or _last_level(rate, speeds, running, startup, costs.holding, goal)
        last = running + costs.holding * top - goal + rate * costs.lost * (not endless)
        if endless:  # all work from here on
            spare = 1 - model.load
            last = np.append(np.full(model.servers, np.inf), (last[-1] + costs.holding * model.load / spare) / spare)
        choices, levels = np.zeros((top, speeds.size), np.int8), np.array([1] + [top + 1] * (model.servers - 1))
        _descend(rate / speeds[1:], running - goal, rate * startup, costs.holding, last, choices, levels)
        found = tuple(levels.tolist())
        return found, sum(parts(model, costs, found))

    if model.servers == 1 or high == 0:
        return best
    for step in range(_MOST_STEPS):
        if high - low <= _TOLERANCE * high:
            break
        # Aiming just below the best so far often ends the search at once; halving makes sure that it ends.
        goal = high * (1 - _TOLERANCE / 2) if step % 2 else (low + high) / 2
        found, cost = attempt(goal)
        if cost < high:
            best, high = found, cost
        if cost >= goal:
            low = goal
    # Levels too rare to show in the total still get the thresholds that are best once they are reached.
    found, cost = attempt(low)
    best = found if cost <= high * (1 + _TOLERANCE) else best
    if endless and best[-1] == limits.MAX_J:
        raise QueueError(
            f"At these costs the last server is not worth starting with fewer than {limits.MAX_J:,} customers present. "
            "Leave it out, raise the cost of holding, or give a capacity."
        )
    return best


def _last_level(rate: float, speeds: Floats, running: Floats, startup: Floats, holding: float, goal: float) -> int:
    """With unlimited room, a level by which every server has joined.

    Going on with k < s servers for one more level cannot pay once V_n(s) is above `needed`, and V_n(s) rises with n.
    """
    fewer, load = speeds[1:-1], rate / speeds[-1]
    saved = running[-1] - running[1:-1] + (startup[-1] - startup[1:-1]) * (fewer - rate)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        needed = np.nan_to_num(saved * speeds[-1] / (speeds[-1] - fewer), nan=np.inf).max()
        level = (needed * (1 - load) + goal - running[-1]) / holding - load / (1 - load)
    return math.ceil(min(max(level + 2, speeds.size), limits.MAX_J))


@kernel
def _descend(
    loads: Floats,
    running: Floats,
    startup: Floats,
    holding: float,
    value: Floats,
    choices: NDArray[np.int8],
    thresholds: Ints,
) -> None:
    """From V at the top level, fill in the thresholds that make V_0 least.

    `loads[k − 1]` is λ/M_k; `running` and `startup` are sums up to k, with g and λ taken in.
    A value that overflows keeps its sign: it has grown at loads above 1, and those below it are no smaller.
    """
    servers, top = loads.size, len(choices)
    for n in range(top - 1, 0, -1):
        most = min(n + 1, servers)
        onward, choice = math.inf, most
        for k in range(most, 0, -1):
            if k < most:
                onward += startup[k + 1] - startup[k]
            if loads[k - 1] * value[k] < onward:
                onward, choice = loads[k - 1] * value[k], k
            value[k], choices[n, k] = holding * n + running[k] + onward, choice
    working = 1
    for n in range(1, top):
        for k in range(working, choices[n, working]):
            thresholds[k] = n + 1
        working = choices[n, working]
