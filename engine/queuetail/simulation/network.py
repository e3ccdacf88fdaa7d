"""An open network, simulated event by event: an arrival from outside, or the end of a service and the move after it.

The traffic equations only size the warm-up and the cells of the joint distribution. No draw depends on them.
"""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Floats, Ints, kernel
from queuetail.framed import Framed
from queuetail.models.network import CELLS, Network
from queuetail.numerics import elimination
from queuetail.results.estimate import Estimates, quotient
from queuetail.results.run import Progress
from queuetail.simulation.running.draws import generators
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import run_batches

_EVENTS_AT_ONCE = 100_000
_PRESENT, _BUSY, _SERVED, _WAITED = range(4)
_BY_STATION = ("throughput", "load", "mean_in_system", "mean_sojourn", "p_wait", "mean_in_queue", "mean_wait")


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRun(Framed):
    """Each estimate has `value`, a 95% interval from `low` to `high`, and `reliable`; by station, unless it says."""

    network: Network
    customers: int  # arrivals from outside
    seed: int
    throughput: Estimates
    load: Estimates
    mean_in_system: Estimates
    mean_in_queue: Estimates
    mean_wait: Estimates
    mean_sojourn: Estimates
    p_wait: Estimates
    mean_time_in_network: Estimates  # one entry
    joint: Estimates | None  # the share of the time in each cell of the network's pair; see `Network.cells`
    warning: str | None  # why no interval of this run can be trusted

    @property
    def utilisation(self) -> Estimates:
        return self.load

    def columns(self) -> dict[str, NDArray[Any]]:
        columns: dict[str, NDArray[Any]] = {"station": np.array(self.network.stations)}
        for name in _BY_STATION:
            columns |= getattr(self, name).flat(name)
        return columns

    def __repr__(self) -> str:
        return f"<NetworkRun of {len(self.network.stations)} stations: {self.customers:,} customers, seed={self.seed}>"


class _Batch(NamedTuple):
    time: float
    arrivals: int
    tallies: Floats  # for each station: customer-time, busy server-time, services, and visits that began with a wait
    joint: Floats


class _Stream:
    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        size = len(network.stations)
        # Outside is one more row, to come from, and one more column, to go to.
        moves = np.vstack([np.column_stack([network.routing, network.leaving]), [*network.arrival_rates, 0]])
        watched = [(network.index(name), *network.cells(name)[:2]) for name in network.pair or network.stations * 2]
        self._model = np.cumsum(moves, axis=1), np.array(network.service_rates), np.array(network.servers)
        self._watched, self._counts, self._rng = np.array(watched), np.zeros(size, np.int64), rng
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> _Batch:
        time, goal = 0.0, self.done + customers
        tallies, joint = np.zeros((4, self._counts.size)), np.zeros((CELLS, CELLS))
        while self.done < goal and not stop.is_set():
            passed, came = _run(*self._model, self._watched, self._counts, goal - self.done, self._rng, tallies, joint)
            time += passed
            self.done += came
        return _Batch(time, customers, tallies, joint)


@kernel
def _run(
    cumulative: Floats,
    rates: Floats,
    servers: Ints,
    watched: Ints,
    counts: Ints,
    customers: int,
    rng: np.random.Generator,
    tallies: Floats,
    joint: Floats,
) -> tuple[float, int]:
    """The time that passed and the customers who came. A row of `watched` is a station and its first two edges."""
    size, time, came = counts.size, 0.0, 0
    outside = cumulative[size, size]
    reach = np.empty(size)
    for _ in range(_EVENTS_AT_ONCE):
        total = 0.0
        for i in range(size):
            total += rates[i] * min(counts[i], servers[i])
            reach[i] = total
        stay = rng.standard_exponential() / (total + outside)
        time += stay
        drawn, source = rng.random() * (total + outside), 0
        for i in range(size):
            tallies[_PRESENT, i] += stay * counts[i]
            tallies[_BUSY, i] += stay * min(counts[i], servers[i])
            source += reach[i] <= drawn
        row = (counts[watched[0, 0]] - watched[0, 1]) // (watched[0, 2] - watched[0, 1])
        column = (counts[watched[1, 0]] - watched[1, 1]) // (watched[1, 2] - watched[1, 1])
        if 0 <= row < len(joint) and 0 <= column < len(joint):
            joint[row, column] += stay

        drawn, target = rng.random() * cumulative[source, size], 0
        for j in range(size):
            target += cumulative[source, j] <= drawn
        if source < size:
            counts[source] -= 1
            tallies[_SERVED, source] += 1
        if target < size:
            tallies[_WAITED, target] += counts[target] >= servers[target]
            counts[target] += 1
        came += source == size
        if came == customers:
            break
    return time, came


def memory(network: Network) -> float:
    """Roughly for how many arrivals the network remembers its state: each station's relaxation time, in turn.

    A station to which customers return drains more slowly, by the mean number of visits of one who has come once.
    """
    size, loads = len(network.stations), network.loads
    returns = np.diag(elimination.solve(np.array(network.routing), network.leaving, np.eye(size)).value)
    times = returns * (1 / network.capacities / (1 - np.sqrt(loads)) ** 2 + 1 / np.array(network.service_rates))
    return float(times[loads > 0].sum()) * sum(network.arrival_rates) + 1


def simulate(network: Network, customers: int, seed: int, workers: int, progress: Progress) -> NetworkRun:
    remembered = memory(network)
    plan = Plan.for_memory(customers, remembered)
    batches = run_batches(lambda index: _Stream(network, generators(seed, index)[0]), plan, workers, progress)
    time, arrivals, tallies, joint = (np.array(part, float) for part in zip(*batches, strict=True))
    present, busy, served, waited = tallies.swapaxes(0, 1)
    warning, waiting = doubt(remembered, customers, "its loads"), np.maximum(present - busy, 0)

    def estimate(above: Floats, below: Floats) -> Estimates:
        return quotient(above, below).trusted_if(warning is None)

    return NetworkRun(
        network,
        customers,
        seed,
        throughput=estimate(served, time[:, None]),
        load=estimate(busy / network.servers, time[:, None]),
        mean_in_system=estimate(present, time[:, None]),
        mean_in_queue=estimate(waiting, time[:, None]),
        mean_wait=estimate(waiting, served),
        p_wait=estimate(waited, served),
        mean_sojourn=estimate(present, served),
        mean_time_in_network=estimate(present.sum(axis=1, keepdims=True), arrivals[:, None]),
        joint=estimate(joint, time[:, None, None]) if network.pair else None,
        warning=warning,
    )
