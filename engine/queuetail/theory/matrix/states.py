"""The states of s servers with m phases each: how many servers are busy in every phase.

States are ranked by their first m − 1 counts alone, so those of k busy servers are the first C(m + k − 1, k) of one
list, and one table of neighbours serves every level.
"""

import itertools
import math
from functools import reduce

import numpy as np
from scipy import special

from queuetail.compiled import Floats, Ints

_FEW_PHASES, _FEW_STATES = 8, 100  # where picking rows or columns stops being quicker than a product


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
        sums = sums[np.argsort(rank(sums))]
        # For state n of one server fewer: _joined[n, i] has one more in phase i, and _counts[n, i] in it. But the last
        # phase's count is yet to be raised by the number of busy servers.
        self._joined = np.column_stack([rank(sums + (np.arange(phases - 1) >= i)) for i in range(phases)])
        self._counts = np.diff(sums, axis=1, prepend=0, append=-1) + 1.0
        self._last = np.eye(phases)[-1]
        self._sources, self._targets = np.nonzero(T - np.diag(np.diag(T)))
        self._first_phases = np.flatnonzero(alpha)

    def size(self, busy: int) -> int:
        return state_count(self._phases, busy)

    def _neighbours(self, busy: int) -> tuple[Ints, Floats]:
        """For each state of busy − 1 servers and each phase: the state with one more there, and its count there."""
        size = self.size(busy - 1)
        return self._joined[:size], self._counts[:size] + busy * self._last

    def log_independent(self, shares: Floats, busy: int) -> Floats:
        """The log probability of each state when the busy servers take their phases independently, by `shares`."""
        counts = np.zeros((self.size(busy), self._phases))
        joined, before = self._neighbours(busy)
        counts[joined, np.arange(self._phases)] = before
        return np.asarray(math.lgamma(busy + 1) - special.gammaln(counts + 1).sum(axis=1) + counts @ np.log(shares))

    def moves(self, busy: int) -> Floats:
        """The rates of changes of phase. The diagonal is left at 0."""
        block = np.zeros((self.size(busy), self.size(busy)))
        joined, counts = self._neighbours(busy)
        i, j = self._sources, self._targets
        block[joined[:, i], joined[:, j]] = counts[:, i] * self._T[i, j]
        return block

    def departures(self, busy: int) -> Floats:
        """The rates from `busy` servers to one fewer."""
        block = np.zeros((self.size(busy), self.size(busy - 1)))
        joined, counts = self._neighbours(busy)
        block[joined, np.arange(len(counts))[:, None]] = counts * self._exits
        return block

    def starts(self, busy: int) -> Floats:
        """S: the probabilities with which a new service takes busy − 1 servers to `busy`."""
        size = self.size(busy - 1)
        block = np.zeros((size, self.size(busy)))
        block[np.arange(size)[:, None], self._joined[:size]] = self._alpha
        return block

    def after_start(self, busy: int, matrix: Floats) -> Floats:
        """S·matrix."""
        if self._first_phases.size > _FEW_PHASES:
            return self.starts(busy) @ matrix
        joined = self._joined[: self.size(busy - 1)]
        return np.asarray(reduce(np.add, (self._alpha[i] * matrix[joined[:, i]] for i in self._first_phases)))

    def add_then_start(self, busy: int, total: Floats, matrix: Floats) -> None:
        """total += matrix·S."""
        if self._first_phases.size > 1 or len(total) < _FEW_STATES:
            total += matrix @ self.starts(busy)
        else:
            total[:, self._joined[: self.size(busy - 1), self._first_phases[0]]] += matrix
