"""Many short, independent paths: hitting times, and the law at given times. Their work is bounded, and brief."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetail import numerals
from queuetail.compiled import Floats, Ints
from queuetail.models.markov import Chain, State
from queuetail.numerics.classes import leading_to
from queuetail.results.estimate import Estimates, quotient
from queuetail.simulation.markov.moves import Walker, overlooked
from queuetail.simulation.running.draws import generators

_MOVES = 5_000_000
_PATHS = 10_000
_FEWEST_PATHS = 100
_MOST_STARTS = 25
_MOST_TIMES = 10
# Streams of random numbers, clear of those of the long run.
_HITTING_STREAM, _LAW_STREAM = 101, 102


class SampledHitting(NamedTuple):
    """By starting state. NaN where no paths were started, or too few ended."""

    probability: Estimates
    mean: Estimates
    seed: int


class SampledLaws(NamedTuple):
    """Estimates have a row for each time and a column for each state. Times too far to reach are left out."""

    times: Floats
    laws: Estimates
    seed: int


def sample_hitting(chain: Chain, target: State | Iterable[State], seed: int) -> SampledHitting:
    """Paths from up to 25 states, the chain's start among them, until they reach the target or no longer can."""
    goal, walker, rng = chain.among(target), Walker(chain), _generator(seed, _HITTING_STREAM)
    moves = np.where(goal[:, None], 0, chain.matrix)
    lost = ~leading_to(moves, goal)
    at_risk = leading_to(moves, lost)
    starts = np.flatnonzero(~goal & ~lost)
    spread = starts[np.linspace(0, starts.size - 1, min(starts.size, _MOST_STARTS - 1)).round().astype(int)]
    starts = np.union1d(spread, starts[starts == chain.index(chain.start)])
    probability, mean = _blank(goal.size), _blank(goal.size)
    allowed = _moves(chain) // max(starts.size, 1)
    for start in starts.tolist():
        states = np.full(_PATHS, start)
        walked = walker.walk(states, goal | lost, allowed, rng)
        if (count := walked.finished) >= _FEWEST_PATHS:
            _put(probability, start, shares(goal[states[:count]].sum(keepdims=True), count))
            if not at_risk[start]:
                _put(mean, start, quotient(walked.durations[:count, None], np.ones((count, 1))))
                ahead = (moves[walked.time > 0] > 0).any(axis=0) & ~goal
                mean.reliable[start] &= not overlooked(chain, walked.time, ahead).any()
    return SampledHitting(probability, mean, seed)


def sample_laws(chain: Chain, times: Iterable[float], seed: int) -> SampledLaws:
    """Where paths from the chain's start are at up to ten of `times`. Longer paths are fewer."""
    chosen = np.unique([chain.check_time(time) for time in times])
    chosen = chosen[chosen > 0]
    chosen = chosen[::-1][:: max(-(-chosen.size // _MOST_TIMES), 1)][::-1]
    walker, rng = Walker(chain), _generator(seed, _LAW_STREAM)
    allowed = _moves(chain)
    most_moves = chosen.max(initial=0) * (-np.diag(chain.matrix).min() if chain.continuous else 1)
    paths = int(np.clip(allowed / max(most_moves, 1), _FEWEST_PATHS, _PATHS))
    states, left, counts = np.full(paths, chain.index(chain.start)), 2 * allowed, []
    for gap in np.diff(chosen, prepend=0):
        walked = walker.walk(states, walker.nowhere, left, rng, gap)
        if walked.finished < paths:
            break
        left -= walked.moves
        counts.append(np.bincount(states, minlength=len(chain.states)))
    table = np.array(counts, np.int64).reshape(len(counts), len(chain.states))
    return SampledLaws(chosen[: len(counts)], shares(table, paths), seed)


def shares(counts: Ints, paths: int) -> Estimates:
    """Clopper and Pearson's interval: the paths are independent, so their counts are binomial."""
    low = np.where(counts > 0, special.betaincinv(np.maximum(counts, 1), paths - counts + 1, 0.025), 0)
    high = np.where(counts < paths, special.betaincinv(counts + 1, np.maximum(paths - counts, 1), 0.975), 1)
    return Estimates(counts / paths, low, high, np.ones(counts.shape, bool))


def _moves(chain: Chain) -> int:
    """Fewer in a large, full table, where each move misses the processor's cache."""
    return _MOVES // (1 + int(np.count_nonzero(chain.matrix)) // 250_000)


def _generator(seed: int, stream: int) -> np.random.Generator:
    return generators(numerals.whole("The seed", seed, 0, 2**128 - 1), stream)[0]


def _blank(size: int) -> Estimates:
    return Estimates(np.full(size, np.nan), np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, bool))


def _put(estimates: Estimates, place: int, one: Estimates) -> None:
    for column, entry in zip(estimates, one, strict=True):
        column[place] = entry[0]
