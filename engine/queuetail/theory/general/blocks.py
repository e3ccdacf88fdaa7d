"""The blocks of a chain whose state is a phase of the gap and a state of the busy servers. Time is in mean gaps.

Phases that are probabilities are handled without subtraction. A fit's have either sign, and entry 0 alone carries
probability. Either way, what a row of a block must sum to is set, and never computed.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from queuetail.compiled import Floats, Ints
from queuetail.models import Queue
from queuetail.numerics.absorbing import exit_rates, times_in_states
from queuetail.theory.matrix.fit.chain import fold_upper_levels
from queuetail.theory.matrix.fit.excitations import Blocks, Fitted, choose_states, mode_costs, state_costs
from queuetail.theory.matrix.fit.modes import Modes
from queuetail.theory.matrix.states import PhaseStates

_MOST_REDUCTIONS = 128


class Joint(ABC):
    """State n is state `i[n]` of the servers with phase `g[n]` of the gap. Those of fewer busy servers come first."""

    signed: bool

    def __init__(self, servers: int, gaps: tuple[Floats, Floats, Floats], i: Ints, g: Ints) -> None:
        """`gaps` are the first phase's law, the rates between phases, and those of ending."""
        self.servers, self._i, self._g = servers, i, g
        self._same_phase = np.equal.outer(g, g)
        self._gap_moves = gaps[1][np.ix_(g, g)] * np.equal.outer(i, i)
        states = np.equal.outer(i, np.arange(i[-1] + 1))
        self._ends, self._begins = states * gaps[2][g][:, None], states.T * gaps[0][g]

    @abstractmethod
    def server_states(self, busy: int) -> int: ...
    @abstractmethod
    def moves(self, busy: int) -> Floats:
        """Of the servers alone: the rates within a level, less those of leaving it by a departure."""

    @abstractmethod
    def departures(self, busy: int) -> Floats: ...
    @abstractmethod
    def starts(self, busy: int) -> Floats:
        """From one server fewer to so many."""

    @abstractmethod
    def mass(self, size: int) -> Floats:
        """What a vector of so many states is multiplied by, to give its probability."""

    @abstractmethod
    def times(self, within: Floats, leaving: Floats) -> Floats:
        """(−within)^(−1), for states that are left at those rates."""

    @abstractmethod
    def fold_upper_levels(self, most_reductions: int) -> tuple[Floats, int] | None:
        """The moves within a level of an endless line, with all trips above it; and the rounds that it took."""

    def size(self, busy: int) -> int:
        return int(np.searchsorted(self._i, self.server_states(min(busy, self.servers))))

    def ends(self, busy: int) -> Floats:
        """The rates at which a gap ends, from each state to that of its servers."""
        return self._ends[: self.size(busy), : self.server_states(min(busy, self.servers))]

    def begins(self, busy: int) -> Floats:
        """From a state of the servers, the law of the state in which the next gap begins."""
        return self._begins[: self.server_states(min(busy, self.servers)), : self.size(busy)]

    def within(self, level: int) -> Floats:
        if level >= self.servers:
            return self._saturated[0]
        return self._lifted(self.moves(level), level, level) + self._gap_moves[: self.size(level), : self.size(level)]

    def down(self, level: int) -> Floats:
        """By departures. Above s, each starts a service."""
        return self._saturated[1] if level > self.servers else self._lifted(self.departures(level), level, level - 1)

    @cached_property
    def turnover(self) -> Floats:
        """Of the servers alone: a departure, and the start that follows it."""
        return self.departures(self.servers) @ self.starts(self.servers)

    @cached_property
    def _saturated(self) -> tuple[Floats, Floats]:
        s = self.servers
        return self._lifted(self.moves(s), s, s) + self._gap_moves, self._lifted(self.turnover, s, s)

    def _lifted(self, block: Floats, source: int, target: int) -> Floats:
        rows, columns = self.size(source), self.size(target)
        return np.asarray(block[np.ix_(self._i[:rows], self._i[:columns])] * self._same_phase[:rows, :columns])


class Phases(Joint):
    """For phase-type gaps and service."""

    signed = False

    def __init__(self, queue: Queue) -> None:
        (beta, A), (alpha, T) = queue.gaps.phase_form(), queue.service.phase_form()
        A, T = A / queue.arrival_rate, T / queue.arrival_rate
        self._states = PhaseStates(alpha, T, exit_rates(T), queue.servers) if alpha.size > 1 else None
        self._rate = 1 / queue.offered_load
        i, g = np.indices((self.server_states(queue.servers), beta.size)).reshape(2, -1)
        super().__init__(queue.servers, (beta, A, exit_rates(A)), i, g)

    def server_states(self, busy: int) -> int:
        return self._states.size(busy) if self._states else 1

    def moves(self, busy: int) -> Floats:
        if not busy or not self._states:
            return np.full((1, 1), -busy * self._rate)
        moves = self._states.moves(busy)
        np.fill_diagonal(moves, -moves.sum(axis=1) - self.departures(busy).sum(axis=1))
        return moves

    def departures(self, busy: int) -> Floats:
        return self._states.departures(busy) if self._states else np.full((1, 1), busy * self._rate)

    def starts(self, busy: int) -> Floats:
        return self._states.starts(busy) if self._states else np.ones((1, 1))

    def mass(self, size: int) -> Floats:
        return np.ones(size)

    def times(self, within: Floats, leaving: Floats) -> Floats:
        return times_in_states(within, leaving)

    def fold_upper_levels(self, most_reductions: int = _MOST_REDUCTIONS) -> tuple[Floats, int] | None:
        s = self.servers
        within, up, down = self.within(s), self.ends(s) @ self.begins(s), self.down(s + 1)
        lowest = within
        for reductions in range(1, most_reductions + 1):
            times = self.times(within, up.sum(axis=1) + down.sum(axis=1))
            rise, fall = times @ up, times @ down
            returns = up @ fall
            lowest = lowest + returns
            if rise.sum(axis=1).max() < 1e-20:
                return lowest, reductions
            within, up, down = within + returns + down @ rise, up @ rise, down @ fall
        return None


class FittedPhases(Joint):
    """For the modes of a fit to each law, on about so many of the states that matter most."""

    signed = True

    def __init__(self, queue: Queue, service: Modes, gaps: Modes, size: int) -> None:
        of_gaps = np.append(0.0, np.maximum.accumulate(mode_costs(gaps.weights)))
        of_gaps = of_gaps[: np.flatnonzero(gaps.usable)[-1] + 1]
        states = choose_states(service, queue.servers, size)
        costs = np.sort(np.add.outer(state_costs(service, states), of_gaps), axis=None)
        most = costs[min(size, costs.size) - 1] + 1e-9
        states = choose_states(service, queue.servers, int((state_costs(service, states) <= most).sum()))
        i, g = np.nonzero(np.add.outer(np.minimum(state_costs(service, states), most), of_gaps) <= most)
        self._blocks = Blocks(service, states, queue.servers, queue.offered_load)
        self.parts = (*self._blocks.parts, Fitted(0.0, gaps, int(g.max()) + 1))
        super().__init__(queue.servers, (gaps.alpha, gaps.T, gaps.exits), i, g)

    def server_states(self, busy: int) -> int:
        return self._blocks.size(busy)

    def moves(self, busy: int) -> Floats:
        return self._blocks.within(busy) + np.eye(self.server_states(busy))  # those blocks allow for Poisson arrivals

    def departures(self, busy: int) -> Floats:
        return self._blocks.departures(busy)

    def starts(self, busy: int) -> Floats:
        return self._blocks.starts[: self.server_states(busy - 1), : self.server_states(busy)]

    def mass(self, size: int) -> Floats:
        return np.eye(1, size).ravel()

    def times(self, within: Floats, leaving: Floats) -> Floats:
        negated = np.negative(within)
        negated[:, 0] = leaving
        lu, pivots, _ = lapack.dgetrf(negated.T, overwrite_a=True)
        return np.asarray(lapack.dgetri(lu, pivots, lwork=64 * len(lu), overwrite_lu=True)[0].T)

    def fold_upper_levels(self, most_reductions: int) -> tuple[Floats, int] | None:
        s = self.servers
        return fold_upper_levels(
            self.within(s).copy(), self.down(s + 1).copy(), most_reductions, self.ends(s) @ self.begins(s)
        )
