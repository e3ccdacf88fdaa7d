"""The states of s servers with m phases each: how many servers are busy in every phase.

States are ranked by their first m − 1 counts alone, so those of k busy servers are the first C(m + k − 1, k) of one
list, and one table of neighbours serves every level.
"""

import itertools
import math

import numpy as np
from scipy import special

from queuetail.compiled import Floats, Ints


def state_count(phases: int, busy: int) -> int:
    return math.comb(phases + busy - 1, busy)


class PhaseStates:
    """The blocks of the chain's generator, for service (α, T) that ends at the rates `exits`."""

    def __init__(self, alpha: Floats, T: Floats, exits: Floats, servers: int) -> None:
        self._alpha, self._T, self._exits = alpha, T, exits
        self._phases = phases = alpha.size
        binomials = np.array([[math.comb(n + i, i + 1) for n in range(servers + 1)] for i in range(phases - 1)])

        def rank(partial_sums: Ints) -> Ints:
            return np.asarray(binomials[np.arange(phases - 1), partial_sums].sum(axis=1))

        sums = np.array(list(itertools.combinations_with_replacement(range(servers), phases - 1)))
        self._sums = sums[np.argsort(rank(sums))]
        # _joined[i][n]: state n with one more server in phase i.
        self._joined = [rank(self._sums + (np.arange(phases - 1) >= i)) for i in range(phases)]

    def size(self, busy: int) -> int:
        return state_count(self._phases, busy)

    def _neighbours(self, busy: int) -> tuple[list[Ints], Ints]:
        """For each state of busy − 1 servers and each phase: the state with one more there, and its count there."""
        size = self.size(busy - 1)
        counts = np.diff(self._sums[:size], axis=1, prepend=0, append=busy - 1) + 1
        return [joined[:size] for joined in self._joined], counts

    def log_independent(self, shares: Floats, busy: int) -> Floats:
        """The log probability of each state when the busy servers take their phases independently, by `shares`."""
        counts = np.zeros((self.size(busy), self._phases))
        joined, before = self._neighbours(busy)
        for i in range(self._phases):
            counts[joined[i], i] = before[:, i]
        return np.asarray(math.lgamma(busy + 1) - special.gammaln(counts + 1).sum(axis=1) + counts @ np.log(shares))

    def moves(self, busy: int) -> Floats:
        """The rates of changes of phase. The diagonal is left at 0."""
        block = np.zeros((self.size(busy), self.size(busy)))
        joined, counts = self._neighbours(busy)
        for i, j in zip(*np.nonzero(self._T), strict=True):
            if i != j:
                block[joined[i], joined[j]] = counts[:, i] * self._T[i, j]
        return block

    def departures(self, busy: int) -> Floats:
        """The rates from `busy` servers to one fewer."""
        block = np.zeros((self.size(busy), self.size(busy - 1)))
        joined, counts = self._neighbours(busy)
        for i in range(self._phases):
            block[joined[i], np.arange(len(counts))] = counts[:, i] * self._exits[i]
        return block

    def after_start(self, busy: int, matrix: Floats) -> Floats:
        """S·matrix, where S holds the probabilities with which a new service takes busy − 1 servers to `busy`."""
        size = self.size(busy - 1)
        product = np.zeros((size, matrix.shape[1]))
        for i in np.flatnonzero(self._alpha):
            product += self._alpha[i] * matrix[self._joined[i][:size]]
        return product
