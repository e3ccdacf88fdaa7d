"""The cost of a controlled queue, and its cheapest setting."""

import math
from dataclasses import replace

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError, quote
from queuetail.models.policies import NPolicy, Policy
from queuetail.models.queue_dependent_servers import QueueDependentServers
from queuetail.planning import server_thresholds
from queuetail.planning.costs import Bill, Controlled, CostCurve, Costs, check_costs
from queuetail.theory.policies import thresholds
from queuetail.theory.policies.cycle import arrivals_in_startup

_TIE = 1e-12
_FEWEST_POINTS = 12
_MOST_JOINING_POINTS = 100


def cost(queue: Controlled, costs: Costs) -> Bill:
    """What the queue costs in a unit of time, with its own thresholds."""
    _check(queue, costs)
    if isinstance(queue, QueueDependentServers):
        return Bill(queue, *server_thresholds.parts(queue, costs, queue.thresholds))
    means = _averages(queue, queue.threshold)
    return Bill(queue, *_priced(means, costs)[:, queue.threshold - means.thresholds[0]].tolist())


def cheapest(queue: Controlled, costs: Costs) -> Bill:
    """The bill of the same queue with the thresholds that cost least. That queue is its `queue`."""
    if not isinstance(queue, QueueDependentServers):
        return cost_curve(queue, costs).best
    _check(queue, costs)
    if queue.capacity is None and queue.servers > 1:
        _need_holding(costs)
    return cost(replace(queue, thresholds=server_thresholds.best_thresholds(queue, costs)), costs)


def cost_curve(queue: Controlled, costs: Costs, server: int | str | None = None) -> CostCurve:
    """The cost against N or F: at every threshold, or with unlimited room to well beyond the best and the queue's own.

    For queue-dependent servers it is against the threshold of one `server`, counted from 1 (by default the last).
    The others stay at their best, unless they must move to keep the order.
    """
    _check(queue, costs)
    if isinstance(queue, QueueDependentServers):
        return _joining_curve(queue, costs, server)
    if server is not None:
        raise QueueError(f"A policy has one server and one threshold, so server={quote(server)} has no use. Drop it.")
    known = _best_without_capacity(queue, costs) if isinstance(queue, NPolicy) and queue.capacity is None else None
    reach = min(max(3 * (known or 0), queue.threshold + 2, _FEWEST_POINTS), limits.MAX_J)
    means = _averages(queue, reach)
    parts = _priced(means, costs)
    place = _least(parts.sum(axis=0), queue.threshold - int(means.thresholds[0])) if known is None else known - 1
    best = Bill(replace(queue, threshold=int(means.thresholds[place])), *parts[:, place].tolist())
    return CostCurve(costs, best, None, means.thresholds, *parts)


def _least(total: Floats, own: int) -> int:
    """Where switching is so rare that only rounding tells the thresholds apart, the queue keeps its own."""
    return own if total[own] <= total.min() * (1 + _TIE) else int(np.argmin(total))


def _check(queue: object, costs: object) -> None:
    if not isinstance(queue, Controlled):
        raise QueueError(
            f"{quote(queue)} is not a controlled queue. Build one with NPolicy, FPolicy or QueueDependentServers."
        )
    check_costs(costs)


def _need_holding(costs: Costs) -> None:
    if costs.holding == 0:
        raise QueueError(
            "With unlimited room and no cost of holding, starting later costs nothing, so no threshold is the best. "
            "Give a cost of holding above 0, or a capacity."
        )


def _averages(policy: Policy, reach: int) -> thresholds.Averages:
    if isinstance(policy, NPolicy) and policy.capacity is None:
        return thresholds.without_capacity(policy, np.arange(1, reach + 1))
    return thresholds.with_capacity(policy, policy.capacity or reach)


def _priced(means: thresholds.Averages, costs: Costs) -> Floats:
    """A row for each part."""
    (running,), (startup,) = costs.by_server(1)
    holding = costs.holding * means.in_system if costs.holding else np.zeros(means.in_system.size)  # it may be infinite
    return np.array([holding, running * means.serving, startup * means.startups, costs.lost * means.losses])


def _best_without_capacity(policy: NPolicy, costs: Costs) -> int:
    """With a = λ/γ, N + 1 is no cheaper than N once N(N + 1)/2 + aN ≥ λ(1 − ρ) · start-up ÷ holding."""
    _need_holding(costs)
    if policy.service.scv == math.inf:
        raise QueueError(
            "The service time has infinite variance, so with unlimited room the cost of holding is infinite at every "
            "threshold. Give a capacity, or a law with a lighter tail."
        )
    worth = policy.arrival_rate * (1 - policy.load) * float(costs.by_server(1)[1][0]) / costs.holding
    n = np.arange(1.0, limits.MAX_J + 1)
    best = int(np.searchsorted(n * ((n + 1) / 2 + arrivals_in_startup(policy)), worth)) + 1
    if best > limits.MAX_J:
        raise QueueError(
            f"At these costs the best threshold is above {limits.MAX_J:,}, which is the limit. "
            "Check that the costs use the same currency and unit of time, or give a capacity."
        )
    return best


def _joining_curve(queue: QueueDependentServers, costs: Costs, server: int | str | None) -> CostCurve:
    if queue.servers == 1:
        raise QueueError("A lone server always joins at 1, so there is no threshold to vary. Add a server.")
    chosen = numerals.whole(
        "The server whose threshold varies", queue.servers if server is None else server, 2, queue.servers
    )
    best = cheapest(queue, costs)
    assert isinstance(best.queue, QueueDependentServers)
    settled = best.queue.thresholds
    own = settled[chosen - 1]
    last = min(max(2 * own, chosen + _FEWEST_POINTS), queue.highest_threshold)
    levels = np.union1d(np.linspace(chosen, last, _MOST_JOINING_POINTS).round().astype(np.int64), [own])

    def moved(level: int) -> tuple[int, ...]:
        return (*(min(n, level) for n in settled[: chosen - 1]), level, *(max(n, level) for n in settled[chosen:]))

    parts = np.array([server_thresholds.parts(queue, costs, moved(level)) for level in levels.tolist()])
    return CostCurve(costs, best, chosen, levels, *parts.T)
