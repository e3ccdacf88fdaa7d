"""The share of its time that a chain spends in each state.

A path never leaves the closed class that it enters. So where several can be entered, many short paths find how often
each is; long paths, in batches, then find the shares within each. The estimate is the product.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats, Ints
from queuetail.framed import Framed
from queuetail.models import square_table
from queuetail.models.markov import Chain
from queuetail.numerics.classes import depths, leading_to
from queuetail.results.estimate import Estimates, quotient
from queuetail.results.run import Progress
from queuetail.simulation.markov.moves import Walker, overlooked
from queuetail.simulation.markov.paths import shares
from queuetail.simulation.running.draws import generators
from queuetail.simulation.running.plan import BATCHES, Plan
from queuetail.simulation.running.threads import run_batches

_MOVES_AT_ONCE = 500_000
_MOST_ENTRY_MOVES, _MOST_ENTRY_PATHS, _FEWEST_ENTRY_PATHS = 20_000_000, 1_000_000, 100
_ENTRY_STREAM = 100
_MOST_CORRELATION = 0.4  # between successive batches; over three standard errors for independent ones
# Between successive parts of batches. There are many more of those, so this test is the sharper one. It is met where a
# batch lasts for about ten relaxation times.
_PARTS, _MOST_CLASSES_IN_PARTS, _MOST_CORRELATION_OF_PARTS = 8, 16, 0.45


@dataclass(frozen=True, eq=False, repr=False)
class ChainRun(Framed):
    """Long-run shares of time from the chain's start, by state, with 95% intervals. A state never seen has none."""

    chain: Chain
    steps: int  # jumps, in continuous time
    seed: int
    pi: Floats
    pi_low: Floats
    pi_high: Floats
    pi_reliable: Bools
    warning: str | None  # why no interval of this run can be trusted

    def columns(self) -> dict[str, NDArray[Any]]:
        names = ("pi", "pi_low", "pi_high", "pi_reliable")
        return {"state": np.array(self.chain.states)} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"<ChainRun of {self.chain!r}: {self.steps:,} steps, seed={self.seed}, {self.pi_reliable.sum()} reliable>"
        )


class _Stream:
    """A long path in each of the closed classes that begin with `starts`. They share the moves equally."""

    def __init__(self, walker: Walker, starts: Ints, rng: np.random.Generator) -> None:
        self._walker, self._states, self._rng = walker, starts[:, None].copy(), rng
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Floats:
        """The time in each state, with a row for each successive part of the batch."""
        parts = _PARTS if len(self._states) <= _MOST_CLASSES_IN_PARTS else 1
        time = np.zeros((parts, self._walker.nowhere.size))
        for state in self._states:
            moves = -(-customers // len(self._states))
            for part in range(parts):
                left = (moves + part) // parts
                while left and not stop.is_set():
                    walked = self._walker.walk(state, self._walker.nowhere, min(left, _MOVES_AT_ONCE), self._rng)
                    time[part] += walked.time
                    left -= walked.moves
                    self.done += walked.moves
        return time


def simulate(chain: Chain, customers: int, seed: int, workers: int, progress: Progress) -> ChainRun:
    """`customers` is the number of steps, or of jumps."""
    classes, walker = chain.classes, Walker(chain)
    entered, warning = _entries(chain, walker, customers, generators(seed, _ENTRY_STREAM)[0])
    alone = np.bincount(classes.label) == 1
    firsts = np.unique(classes.label, return_index=True)[1]
    firsts[classes.label[chain.index(chain.start)]] = chain.index(chain.start)
    starts = firsts[(entered.value > 0) & ~alone]
    plan = Plan.for_memory(customers, customers / 400)
    streams = run_batches(lambda index: _Stream(walker, starts, generators(seed, index)[0]), plan, workers, progress)
    parts = np.array(streams, float if chain.continuous else np.int64)
    time = parts.sum(axis=1)
    value, _, high, reliable = quotient(time, _class_totals(chain, time))
    warning = warning or (_doubt(chain, time, np.concatenate(parts), customers) if starts.size else None)

    # The two estimates are independent, so the errors of their logarithms add in squares.
    is_alone, chance = alone[classes.label], entered.value[classes.label]
    pi = chance * np.where(is_alone, 1, np.nan_to_num(value))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        within = np.where(is_alone, 0, np.log(high / value))
        below, above = (np.hypot(within, np.log(end[classes.label] / chance)) for end in (entered.low, entered.high))
        low, high = pi * np.exp(-below), np.minimum(pi * np.exp(above), 1)
    reliable = (pi > 0) & (is_alone | reliable) & (warning is None)
    return ChainRun(chain, customers, seed, pi, low, high, reliable, warning)


def _entries(chain: Chain, walker: Walker, steps: int, rng: np.random.Generator) -> tuple[Estimates, str | None]:
    """The probability of ending in each class, and a warning."""
    classes = chain.classes
    reached = leading_to(chain.matrix.T, chain.among(chain.start))
    possible = (np.bincount(classes.label, reached & classes.recurrent) > 0).astype(float)
    if possible.sum() == 1:
        return Estimates(possible, possible, possible, possible > 0), None
    states = np.full(min(steps, _MOST_ENTRY_PATHS), chain.index(chain.start))
    count = walker.walk(states, classes.recurrent, min(steps, _MOST_ENTRY_MOVES), rng).finished
    entered = shares(np.bincount(classes.label[states[:count]], minlength=possible.size), max(count, 1))
    few = f"Only {count} simulated paths reached a closed class, which is too few to say where the chain ends."
    return entered, few if count < _FEWEST_ENTRY_PATHS else None


def _class_totals(chain: Chain, time: Floats) -> Floats:
    """For each row and state, the time in the state's whole class."""
    label = chain.classes.label
    return np.array([np.bincount(label, row)[label] for row in time], float)


def _doubt(chain: Chain, time: Floats, parts: Floats, steps: int) -> str | None:
    if (unseen := overlooked(chain, time.sum(axis=0), _class_totals(chain, time).sum(axis=0) > 0)).any():
        names = square_table.listing([chain.states[i] for i in np.flatnonzero(unseen)], 3)
        return (
            f"The moves that lead to {names} are too rare to simulate, so the simulation shows only how the time is "
            "shared among the other states."
        )
    if (
        steps < 10 * BATCHES
        or _correlation(chain, time) > _MOST_CORRELATION
        or _correlation(chain, parts) > _MOST_CORRELATION_OF_PARTS
    ):
        return (
            "This run is too short for the chain to forget its past, so its intervals cannot be trusted. Lengthen it."
        )
    return None


def _correlation(chain: Chain, time: Floats) -> float:
    """Between successive rows: in their distance from the start, or in the way that they differ most."""
    totals = _class_totals(chain, time)
    excess = time - totals * time.sum(axis=0) / np.where(time.any(axis=0), totals.sum(axis=0), 1)
    # The rows of a fixed cycle differ by a step or two, in a pattern that means nothing.
    if np.abs(excess).max() <= (0 if chain.continuous else 3):
        return 0.0
    excess /= np.abs(excess).max()
    distance = excess @ depths(chain.matrix > 0, chain.among(chain.start))
    if len(excess) <= excess.shape[1]:
        principal = np.linalg.eigh(excess @ excess.T).eigenvectors[:, -1]
    else:
        principal = excess @ np.linalg.eigh(excess.T @ excess).eigenvectors[:, -1]
    return max(float(each[1:] @ each[:-1] / (each @ each or 1)) for each in (distance, principal))
