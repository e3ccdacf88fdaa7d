"""Paths of a Markov chain, drawn one move at a time."""

import math
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Bools, Floats, Ints, kernel
from queuetail.models.markov import Chain


class Walked(NamedTuple):
    finished: int  # paths, counted from the first, that ended before the moves ran out
    durations: Floats  # of each path
    time: Floats  # spent in each state, by all paths together
    moves: int


class Walker:
    def __init__(self, chain: Chain) -> None:
        moves = np.maximum(chain.matrix, 0)
        sources, targets = np.nonzero(moves)
        self._targets = np.ascontiguousarray(targets)
        self._first = np.searchsorted(sources, np.arange(len(moves) + 1))
        self._cumulative = np.cumsum(moves, axis=1)[sources, targets]
        self._continuous = chain.continuous
        self.nowhere = np.zeros(len(moves), bool)

    def walk(
        self, states: Ints, stop: Bools, moves: int, rng: np.random.Generator, horizon: float = math.inf
    ) -> Walked:
        """Move each of `states`, in place, until it is in `stop` or `horizon` has passed; in `moves` moves in all."""
        durations, time = np.zeros(states.size), np.zeros(stop.size)
        table = self._first, self._targets, self._cumulative
        finished, made = _walk(*table, self._continuous, states, stop, moves, float(horizon), rng, durations, time)
        return Walked(finished, durations, time, made)


def overlooked(chain: Chain, time: Floats, possible: Bools) -> Bools:
    """The `possible` states that were never seen, if the paths had hardly a chance of entering any of them.

    The chain may stay there for so long that they matter all the same, and no interval could show it.
    """
    seen = time > 0
    unseen = possible & ~seen
    return np.asarray(unseen & (time[seen] @ chain.matrix[np.ix_(seen, unseen)].sum(axis=1) < 0.01))


@kernel
def _walk(
    first: Ints,
    targets: Ints,
    cumulative: Floats,
    continuous: bool,
    states: Ints,
    stop: Bools,
    moves: int,
    horizon: float,
    rng: np.random.Generator,
    durations: Floats,
    time: Floats,
) -> tuple[int, int]:
    made = 0
    for path in range(states.size):
        state, clock = states[path], 0.0
        while not stop[state] and first[state] < first[state + 1]:
            if made == moves:
                states[path] = state
                return path, made
            low, high = first[state], first[state + 1] - 1
            stay = rng.standard_exponential() / cumulative[high] if continuous else 1.0
            if clock + stay > horizon:
                break
            clock += stay
            time[state] += stay
            drawn = rng.random() * cumulative[high]
            while low < high:
                middle = (low + high) // 2
                if cumulative[middle] > drawn:
                    high = middle
                else:
                    low = middle + 1
            state = targets[low]
            made += 1
        states[path], durations[path] = state, clock
    return states.size, made
