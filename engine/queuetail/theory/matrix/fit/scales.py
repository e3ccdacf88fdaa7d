"""A service law whose rare, very long services take servers away for a while.

One fit cannot follow two time scales that are far apart. So the law is cut in two, each part gets modes of its own, and
the chain counts the long services in progress. That count is nearly Poisson, so only its likely values are needed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws import decay
from queuetail.laws.parts import Part, cut
from queuetail.models import Queue
from queuetail.theory.matrix.fit.excitations import Blocks, Fitted, choose_states, state_costs
from queuetail.theory.matrix.fit.modes import USUAL_LOAD, Modes, Recipe, find_modes

_LEAST_SCV = 2.0  # of a law with a density
_LEAST_GAP = 15.0  # between the mean of the long services and that of the others
_CLEAR_GAP = 150.0


@dataclass(frozen=True)
class Scales:
    queue: Queue
    short: Part
    long: Part

    @classmethod
    def of(cls, queue: Queue) -> "Scales | None":
        """None if the law has one time scale."""
        law = queue.service
        if queue.servers == 1 or (law.atoms is None and law.scv < _LEAST_SCV) or (parts := cut(law)) is None:
            return None
        scales = cls(queue, *parts)
        return scales if scales.gap > _LEAST_GAP else None

    @property
    def gap(self) -> float:
        return self.long.law.mean / self.short.law.mean

    @property
    def are_far_apart(self) -> bool:
        """A law of one family, such as the lognormal, has every scale between its parts too."""
        law = self.queue.service
        return self.gap > _CLEAR_GAP and (law.atoms is not None or law.phases is not None)

    @cached_property
    def loads(self) -> tuple[float, float]:
        rate = self.queue.arrival_rate
        return rate * self.short.share * self.short.law.mean, rate * self.long.share * self.long.law.mean

    @cached_property
    def unimportance(self) -> Floats:
        """For each count of long services, roughly by how many powers of e it adds less to the line than the worst."""
        (short, long), servers = self.loads, self.queue.servers
        k = np.arange(servers + 1.0)
        spare = servers - k - short
        log_full = np.where(spare > 0, spare - (servers - k) * np.log(np.maximum(servers - k, 1e-9) / short), 0.0)
        log_length = np.log1p(np.maximum(1 - spare, 0) * self.gap / (k + 1))
        log_lines = special.xlogy(k, long) - special.gammaln(k + 1) + log_full + log_length
        return np.asarray(log_lines.max() - log_lines)

    def most_long(self, states: int = 0) -> int:
        """The highest count that the chain follows. One with more states looks further."""
        return min(int(np.flatnonzero(self.unimportance < 4 + 1.2 * math.log1p(states))[-1]) + 1, self.queue.servers)

    def modes(self, recipe: Recipe) -> tuple[Modes | None, ...]:
        laws = self.short.law, self.long.law
        return tuple(find_modes(law, USUAL_LOAD, decay.find_root(law, USUAL_LOAD), recipe) for law in laws)


class TwoScaleBlocks:
    """The blocks of `Blocks`, on states that join a count of long services to an excitation of each part.

    A state of each count carries probability. The basis is changed so that entry 0 is their sum, as `chain` expects.
    """

    def __init__(self, scales: Scales, modes: tuple[Modes, ...], excited: int) -> None:
        """Beside the state of each count in which neither part is excited, it takes the best `excited` others."""
        queue, most = scales.queue, scales.most_long(excited)
        shares = np.array([scales.short.share * modes[0].lasting, scales.long.share])
        self.lasting = float(shares.sum())
        beyond = 0.0 if most == queue.servers else float(special.pdtrc(most, scales.loads[1]))
        self.log_left_out = math.log(beyond) if beyond else -math.inf
        states = choose_states(modes[0], queue.servers, excited + 1), choose_states(modes[1], most, excited + 1)
        short, long = (
            Blocks(own, chosen, servers, queue.arrival_rate * self.lasting * own.law.mean / own.lasting)
            for own, chosen, servers in zip(modes, states, (queue.servers, most), strict=True)
        )
        # The long services' shape matters only while they overload the queue.
        pairs = np.add.outer(state_costs(modes[0], states[0]), 1.5 * state_costs(modes[1], states[1]))
        best = np.argsort(pairs.ravel(), kind="stable")[: excited + 1]
        k, pair = np.indices((most + 1, best.size)).reshape(2, -1)
        i, j = np.unravel_index(best[pair], pairs.shape)
        first_level = k + states[0].sum(axis=1)[i]
        costs = np.where(pair == 0, -1.0, pairs[i, j] + 0.5 * scales.unimportance[k])
        possible = np.flatnonzero((states[1].sum(axis=1)[j] <= k) & (first_level <= queue.servers))
        kept = possible[np.argsort(costs[possible], kind="stable")][: most + 1 + excited]
        kept = kept[np.argsort(first_level[kept], kind="stable")]
        self._sizes = np.searchsorted(first_level[kept], np.arange(queue.servers + 1), side="right").tolist()
        k, i, j = k[kept], i[kept], j[kept]
        self._ground = np.flatnonzero((i == 0) & (j == 0))
        self.parts = tuple(
            Fitted(load / queue.offered_load, own, own.whole_order(int(np.nonzero(used)[1].max(initial=-1)) + 2))
            for load, own, used in zip(scales.loads, modes, (states[0][i], states[1][j]), strict=True)
        )

        same_k, same_i, same_j = (np.equal.outer(part, part) for part in (k, i, j))
        in_short, in_long = same_k & same_j, same_i & same_k
        long_share = np.where(k < most, shares[1] / self.lasting, 0.0)[:, None]
        short_starts = short.starts[np.ix_(i, i)] * in_short
        long_starts = long.starts[np.ix_(j, j)] * same_i * np.equal.outer(k + 1, k)
        self.starts = self._summed((1 - long_share) * short_starts + long_share * long_starts)

        # Every block is linear in the number of busy servers: these are its value for none, and its slope.
        (moves, slope), (long_moves, long_slope) = short.within_parts(), long.within_parts()
        slope = slope[np.ix_(i, i)] * in_short
        long_within = (long_moves[np.ix_(j, j)] + k[:, None] * long_slope[np.ix_(j, j)]) * in_long
        within = moves[np.ix_(i, i)] * in_short - k[:, None] * slope + long_within + np.eye(k.size)
        self._within = self._summed(within), self._summed(slope)
        (exits, rate), (long_exits, long_rate) = short.departure_parts(), long.departure_parts()
        long_ends = (long_exits[np.ix_(j, j)] + long_rate * k[:, None] * same_j) * same_i * np.equal.outer(k - 1, k)
        ends = exits[np.ix_(i, i)] * in_short - rate * np.diag(k) + long_ends
        self._departures = self._summed(ends), self._summed(rate * np.eye(k.size))

    def size(self, busy: int) -> int:
        return int(self._sizes[busy])

    def within(self, busy: int) -> Floats:
        kept = slice(self._sizes[busy])
        return self._within[0][kept, kept] + busy * self._within[1][kept, kept]

    def departures(self, busy: int) -> Floats:
        kept = slice(self._sizes[busy]), slice(self._sizes[busy - 1])
        return self._departures[0][kept] + busy * self._departures[1][kept]

    def _summed(self, block: Floats) -> Floats:
        block[:, 0] = block[:, self._ground].sum(axis=1)
        block[self._ground[1:]] -= block[0]
        return block
