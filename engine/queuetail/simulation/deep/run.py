"""What `simulate_tail` returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats
from queuetail.framed import FramedByLevel
from queuetail.models import Queue
from queuetail.numerics.logarithms import LN10
from queuetail.results.estimate import quotient
from queuetail.simulation.deep import walks
from queuetail.simulation.deep.design import MOST_EFFORT, Design
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.running.plan import needed_customers, round_up

_WIDEST_FACTOR = 1.3
_LARGEST_SHARE = 0.5  # of a level's variance that one batch may bring


@dataclass(frozen=True, eq=False, repr=False)
class TailRun(FramedByLevel):
    """Estimates by importance sampling, with 95% intervals. Arrays are indexed by j; NaN where j was not reached."""

    queue: Queue
    seed: int
    effort: float
    tilt: float  # θ, per unit of time
    customers: int  # simulated in all, branches included
    log10_pi: Floats
    log10_pi_low: Floats
    log10_pi_high: Floats
    pi_reliable: Bools  # False where the weights are too few or too uneven to trust the interval
    ratio: Floats
    ratio_low: Floats
    ratio_high: Floats
    ratio_reliable: Bools
    warning: str | None  # which levels are not reliable, and why
    _tallies: Floats  # [batch, j], to max_j + 1

    @classmethod
    def from_tallies(
        cls, queue: Queue, seed: int, effort: float, tilt: float, design: Design, tallies: Floats, work: int,
        finished: bool,
    ) -> "TailRun":  # fmt: skip
        """`finished` says that no branch was given up."""
        sizes = np.concatenate(design.plan.batches).astype(float)[:, None]
        if not finished:  # every level above the floor has lost some of its count
            tallies[:, int(design.settings[walks.FLOOR]) + 1 :] = 0
        factor, drift = design.log_factor, design.drift[:-1]
        # Batches that agree exactly have missed whatever happens less than once in all of them.
        unseen = 3 / np.maximum(design.samples[:-1], 300)
        log_pi, pi_width, pi_reliable = _log_quotient(tallies[:, :-1], sizes, np.hypot(unseen, drift))
        log_ratio, ratio_width, ratio_reliable = _log_quotient(tallies[:, 1:], tallies[:, :-1], unseen + 1e-5)
        log_pi, log_ratio = log_pi - factor[:-1], log_ratio - np.diff(factor)
        pi_reliable &= design.trusted[:-1]
        # Where the weights miss what matters most to a level, they miss it for its ratio too.
        ratio_reliable &= pi_reliable & design.trusted[1:]
        if sizes.sum() < needed_customers(memory(queue)):
            pi_reliable[:] = ratio_reliable[:] = False
        logs = [np.minimum(log_pi + side * pi_width, 0) / LN10 for side in (0, -1, 1)]
        with np.errstate(over="ignore"):
            ratios = [np.exp(log_ratio + side * ratio_width) for side in (0, -1, 1)]
        warning = _warning(queue, effort, design, pi_reliable, finished)
        return cls(
            *(queue, seed, effort, tilt, work),
            *(logs[0], logs[1], logs[2], pi_reliable),
            *(ratios[0], ratios[1], ratios[2], ratio_reliable),
            *(warning, tallies),
        )

    @property
    def max_j(self) -> int:
        return self.log10_pi.size - 1

    @property
    def pi(self) -> Floats:
        """π_j. Below about 1e-308 a double cannot hold it and this is 0: use `log10_pi` there."""
        return np.exp(LN10 * self.log10_pi)

    @property
    def pi_low(self) -> Floats:
        return np.exp(LN10 * self.log10_pi_low)

    @property
    def pi_high(self) -> Floats:
        return np.exp(LN10 * self.log10_pi_high)

    def batches(self) -> Floats:
        """The tallies of each batch: a row for each, and a column for each level, on a scale of its own."""
        return self._tallies.copy()

    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays, under their names."""
        names = (
            *("pi", "pi_low", "pi_high", "log10_pi", "log10_pi_low", "log10_pi_high", "pi_reliable"),
            *("ratio", "ratio_low", "ratio_high", "ratio_reliable"),
        )
        return {name: getattr(self, name) for name in names}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        names = ("customers", "seed", "effort", "tilt", "warning")
        return {"load": self.queue.load} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"<TailRun of {self.queue!r}: effort={self.effort:g}, seed={self.seed}, "
            f"levels 0 to {self.max_j}, {self.pi_reliable.sum()} reliable>"
        )


def _log_quotient(above: Floats, below: Floats, error: Floats) -> tuple[Floats, Floats, Bools]:
    """The log of Σ above ÷ Σ below, the half-width of its interval, and whether that can be trusted."""
    with np.errstate(all="ignore"):
        value, _, high, reliable = quotient(above, below)
        value[value == 0] = np.nan
        width = np.hypot(np.log(high / value), error)
        squares = (above / above.sum(axis=0) - below / below.sum(axis=0)) ** 2
        lopsided = (squares.max(axis=0) > _LARGEST_SHARE * squares.sum(axis=0)) & (width > 0.01)
        return np.log(value), width, reliable & ~lopsided & (width <= math.log(_WIDEST_FACTOR))


def _warning(queue: Queue, effort: float, design: Design, reliable: Bools, finished: bool) -> str | None:
    max_j = reliable.size - 1
    if sum(map(sum, design.plan.batches)) < (needed := needed_customers(memory(queue))):
        return "This run is too short for its load, so its intervals cannot be trusted. " + _advice(
            effort * needed / (0.6 * design.customers)
        )
    if max_j < queue.offered_load and not reliable[-1]:
        return (
            f"This queue holds {queue.offered_load:,.0f} customers or more on average, and seldom as few as {max_j:,}. "
            "Tilting reaches long queues, not short ones: raise max_j."
        )
    upper = reliable[int(queue.offered_load) :]
    if upper.size == 0 or (upper.mean() >= 0.9 and upper[-10:].any()):
        return None
    doubtful = f"Of the levels from {int(queue.offered_load):,} to {max_j:,}, {(~upper).sum():,} are not reliable"
    if not finished:
        return f"{doubtful}: the branches of this run grew without bound, and were given up. Try another seed."
    if design.spread > math.log(100):
        return (
            f"{doubtful}. The weight of a tilted run depends on the age of every service in progress, and with "
            f"{queue.servers:,} server{'s' * (queue.servers > 1)} at this load a few runs outweigh all the others. "
            "More effort helps only slowly."
        )
    return f"{doubtful}: too few runs got there. {_advice(effort * max(design.shortfall, 4))}"


def _advice(effort: float) -> str:
    if effort > MOST_EFFORT:
        return f"It would need more than the greatest effort, {MOST_EFFORT:,}."
    return f"It needs an effort of about {round_up(effort):,g}."
