"""The states of the busy servers that matter most: how many are in each mode other than mode 0.

All the states of s servers with m modes number C(m + s − 1, s). But a state counts about as much as the product of its
servers' weights, and those fall geometrically. So a few hundred states reach twenty modes, whatever the number of
servers. With every state the set holds those that have one server fewer out of mode 0. They are sorted by the number of
such servers, so the states of k busy servers are the first of one list.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.theory.matrix.fit.modes import Modes

_LEAST_COST = 0.7


def choose_states(modes: Modes, servers: int, count: int) -> Ints:
    """The best `count` states or all there are, as rows of counts. Their modes end where the list may be cut."""
    weights = modes.weights
    while True:
        states = _cheapest(weights, servers, count)
        used = int(np.nonzero(states)[1].max(initial=-1)) + 1
        if modes.usable[used]:
            return states[np.argsort(states.sum(axis=1), kind="stable"), :used]
        weights = weights[: np.flatnonzero(modes.usable[:used])[-1]]


def state_costs(modes: Modes, states: Ints) -> Floats:
    return np.asarray(states @ mode_costs(modes.weights)[: states.shape[1]])


def mode_costs(weights: Floats) -> Floats:
    """Minus the log weights. A steep tilt makes the first weights large, and they are then taken in proportion."""
    costs = -np.log(weights)
    return np.asarray(costs + max(_LEAST_COST - costs.min(initial=_LEAST_COST), 0))


def _cheapest(weights: Floats, servers: int, count: int) -> Ints:
    """Costs add up over the modes and rise with each count, so the best states can be found one mode at a time."""
    states, costs = np.zeros((1, 0), np.int64), np.zeros(1)
    for cost in mode_costs(weights):
        own = cost * np.arange(min(servers, count) + 1)
        own = own[own <= costs[-1]] if costs.size == count else own
        if own.size == 1:
            break
        parents, added = np.nonzero(states.sum(axis=1)[:, None] + np.arange(own.size) <= servers)
        costs = costs[parents] + own[added]
        best = np.argsort(costs, kind="stable")[:count]
        states, costs = np.column_stack([states[parents[best]], added[best]]), costs[best]
    return states


class Fitted(NamedTuple):
    """A part of the service law as some blocks see it."""

    work: float  # its share of the load
    modes: Modes
    order: int


class Levels(Protocol):
    """The blocks of a chain whose entry 0 is the probability of a level, with time in mean gaps between arrivals."""

    starts: Floats
    lasting: float  # the share of the customers whose service takes any time
    parts: tuple[Fitted, ...]
    log_left_out: float  # roughly, the probability of states that it lacks altogether

    def size(self, busy: int) -> int: ...
    def within(self, busy: int) -> Floats: ...
    def departures(self, busy: int) -> Floats: ...


class Blocks:
    """The blocks of the chain's generator on those states, with time in mean gaps between arrivals.

    Each state is scaled by the root of its number of arrangements, which keeps the blocks balanced.
    """

    def __init__(self, modes: Modes, states: Ints, servers: int, offered_load: float) -> None:
        size, count = states.shape
        self.lasting, self.log_left_out = modes.lasting, -math.inf
        self.parts: tuple[Fitted, ...] = (Fitted(1.0, modes, count + 1),)
        self._excited = states.sum(axis=1)
        self._sizes = np.searchsorted(self._excited, np.arange(servers + 1), side="right").tolist()
        self._rate = 1 / offered_load
        # Entry (p, i) of `joined` is state p with one more server in mode i + 1, or −1 if that is not in the set.
        places = {row: place for place, row in enumerate(map(bytes, states))}
        child, mode = np.nonzero(states)
        parent = np.array([places[bytes(row)] for row in states[child] - np.eye(count, dtype=np.int64)[mode]], int)
        joined = np.full((size, count), -1)
        joined[parent, mode] = child
        number = states[child, mode]
        scale = np.sqrt(number / (servers - self._excited[parent]))

        self.starts, self._exits = np.eye(size), np.zeros((size, size))
        self.starts[parent, child] = modes.alpha[mode + 1] * scale
        self._exits[child, parent] = self._rate * modes.exits[mode + 1] * number / scale
        pair, target = np.nonzero(joined[parent] >= 0)
        onto = joined[parent[pair], target]
        rates = modes.T[mode[pair] + 1, target + 1] * np.sqrt(number[pair] * states[onto, target]) * self._rate
        self._moves = -self._exits - np.eye(size)
        np.add.at(self._moves, (child[pair], onto), rates)
        self._moves += self._rate * self._excited[:, None] * self.starts
        inner = modes.T[: count + 1, : count + 1]
        speeds = np.sqrt(np.abs(inner * inner.T).sum(axis=1))[1:]
        costs = state_costs(modes, states)
        # With nothing cut off, damping would only give every damped recipe the same bias, and they would agree on it.
        whole = count + 1 >= (modes.law.phases or math.inf) and size == math.comb(count + servers, count)
        damping = 0.0 if whole else modes.recipe.damping
        self._moves -= np.diag(damping * self._rate * np.exp(costs - costs.max()) * (states @ speeds))

    def size(self, busy: int) -> int:
        return int(self._sizes[busy])

    def within(self, busy: int) -> Floats:
        """The rates within a level, less those of leaving it."""
        kept = slice(self._sizes[busy])
        return self._moves[kept, kept] - (self._rate * busy) * self.starts[kept, kept]

    def within_parts(self) -> tuple[Floats, Floats]:
        """`within` on all the states: for no busy servers, and what each one adds."""
        return self._moves, -self._rate * self.starts

    def departure_parts(self) -> tuple[Floats, float]:
        """`departures` likewise. What each busy server adds is a multiple of the identity."""
        return self._exits - np.diag(self._rate * self._excited), self._rate

    def departures(self, busy: int) -> Floats:
        """The rates from `busy` servers to one fewer."""
        fewer = self._sizes[busy - 1]
        block = self._exits[: self._sizes[busy], :fewer].copy()
        block.ravel()[: fewer * fewer : fewer + 1] = self._rate * (busy - self._excited[:fewer])
        return block
