"""The N-policy and the F-policy in a room of 2,000, and the search for their cheapest settings.

Each law's example is solved at three loads, with the threshold at a third of the room and a start-up as long as ten
services. A time is the median of five warm calls, and a row shows the slowest load. A row also fails if a probability
is negative or not finite, or if they do not sum to 1.
"""

from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.laws import LAWS
from queuetail.planning.control import cheapest, cost_curve
from queuetail.planning.costs import Costs

_ROOM = 2_000
_LOADS = (0.1, 1, 3)
_TARGET_SECONDS = 0.1
_COSTS = Costs(holding=1, running=2, startup=500, lost=50)


def run() -> bool:
    policies = report(
        f"Controlled queues with K = {_ROOM:,}: the slowest of the loads 0.1, 1 and 3. Target: under 100 ms.",
        ("law", "N-policy, ms", "F-policy, ms", "cost at every N, ms"),
        (_row(family.example()) for _, family in sorted(LAWS.items())),
    )
    servers = report(
        f"The best thresholds of queue-dependent servers, with K = {_ROOM:,} and a load of 0.9.",
        ("servers", "ms"),
        map(_joining_row, (3, 10, 100)),
    )
    return policies and servers


def _row(law: qt.Law) -> Row:
    startup_rate = 0.1 / law.mean
    servers = [qt.NPolicy(load / law.mean, law, _ROOM // 3, _ROOM, startup_rate) for load in _LOADS]
    doors = [qt.FPolicy(1 / (load * law.mean), law, _ROOM // 3, _ROOM, startup_rate) for load in _LOADS]
    groups = (
        [partial(qt.solve, policy) for policy in servers],
        [partial(qt.solve, policy) for policy in doors],
        [partial(cost_curve, policy, _COSTS) for policy in servers],
    )
    slowest = [max(median_seconds(calls, repeats=5)) for calls in groups]
    solutions = [*(qt.solve(policy) for policy in servers), *(qt.solve(policy) for policy in doors)]
    shares = [np.append(solution.p_off, solution.p_on) for solution in solutions]
    sound = all((share >= 0).all() and abs(share.sum() - 1) < 1e-10 for share in shares)
    return (law.name, *(f"{seconds * 1e3:.1f}" for seconds in slowest)), sound and max(slowest) < _TARGET_SECONDS


def _joining_row(servers: int) -> Row:
    rates = np.linspace(2, 1, servers)
    queue = qt.QueueDependentServers(0.9 * rates.sum(), rates, range(1, servers + 1), _ROOM)
    (seconds,) = median_seconds([partial(cheapest, queue, _COSTS)], repeats=5)
    return (f"{servers}", f"{seconds * 1e3:.1f}"), None
