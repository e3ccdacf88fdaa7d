"""The long run of a `Joint` chain, by eliminating its levels from the top down.

A level is entered from below only as a gap begins. So all that is carried from level to level is the vector a_j of the
servers' states that arrivals find. In an endless line a_(j+1) = a_j R from s on.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_sum
from queuetail.theory.general.blocks import Joint

NEGLIGIBLE = 34.0  # e^−34 of a level's probability is past its last digits
_SETTLED = 1e-13


@dataclass(frozen=True, eq=False)
class Chain:
    """Probabilities are logarithms. They are listed to `top`, which is s for an endless line."""

    blocks: Joint
    leaving: float  # the rate at which one who waits gives up
    log_pi: Floats
    log_found: Floats  # by arrivals
    found: Floats  # from level s on, a row for each: the law of the servers' state, given that an arrival finds it
    log_p_queue: float  # of all arrivals, that they are admitted and must wait
    log_admitted: float
    mean_in_queue: float
    mean_busy: float
    reductions: int = 1
    R: Floats | None = None
    stay: Floats | None = None  # from a_j, the time that is then spent at level j + 1
    waiters: Floats | None = None  # the law of the servers' state that those who must wait find

    @property
    def top(self) -> int:
        return self.log_pi.size - 1

    def beyond(self, count: int, log_c: float) -> tuple[Floats, Floats, int]:
        """For an endless line: log π and log of what arrivals find, at so many levels above s, each times c^(j − s).

        Once the state that arrivals find has settled they go on with the last step; it returns from where.
        """
        assert self.R is not None
        assert self.stay is not None
        vector, step, mass = self.found[0], self.R * math.exp(log_c), self.blocks.mass(len(self.R))
        stays, growth, settled = np.empty(count), np.empty(count), count
        for n in range(count):
            following = vector @ step
            stays[n], growth[n] = vector @ self.stay, following @ mass
            following /= growth[n]
            if n % 8 == 7 and (np.abs(following - vector) <= _SETTLED * self._scale(following)).all():
                stays[n:], growth[n:], settled = stays[n], growth[n], n
                break
            vector = following
        log_found = self.log_found[-1] + np.cumsum(np.append(0.0, np.log(growth)))
        return log_found[:-1] + np.log(stays) + log_c, log_found[1:], settled

    def _scale(self, vector: Floats) -> Floats:
        """Without cancellation, even the rarest state may yet come to rule, and each is watched by itself."""
        return np.abs(vector).max(keepdims=True) if self.blocks.signed else vector + 1e-290

    @cached_property
    def logs_of_measures(self) -> dict[str, float]:
        with np.errstate(divide="ignore"):
            waiting, busy = np.log([self.mean_in_queue, self.mean_busy])
        return {"p_wait": self.log_p_queue - self.log_admitted, "waiting": waiting - self.log_admitted, "busy": busy}


def solve_chain(queue: Queue, blocks: Joint, top: int | None, most_reductions: int) -> Chain | None:
    """Arrivals that find `top` are turned away; None for an endless line. None if the chain has no stationary law."""
    s, reductions = queue.servers, 1
    leaving = 0.0 if queue.patience is None else 1 / (queue.arrival_rate * queue.patience.mean)
    if top is not None:
        within = blocks.within(top) + blocks.ends(top) @ blocks.begins(top)
    elif folded := blocks.fold_upper_levels(most_reductions):
        within, reductions = folded
    else:
        return None
    steps = []  # each takes a_(j−1) to the time at level j, and to a_j
    for level in range(top or s, 0, -1):
        down, gone = blocks.down(level), max(level - s, 0) * leaving
        if gone:
            down, within = down + gone * np.eye(len(down)), within - gone * np.eye(len(down))
        entered = blocks.begins(level) @ blocks.times(within, down @ blocks.mass(down.shape[1]))
        if level == s and top is None:
            R, stay = entered @ blocks.ends(s), entered @ blocks.mass(len(down))
        entered = blocks.starts(level) @ entered if level <= s else entered
        steps.append((entered @ blocks.mass(len(down)), entered @ blocks.ends(level)))
        returned = entered @ down
        within = blocks.within(level - 1) + blocks.ends(level - 1) @ returned
    empty = returned[0] @ blocks.times(blocks.within(0), blocks.ends(0)[:, 0])

    vector, stays, growth, found = np.ones(1), [empty @ blocks.mass(empty.size)], [1.0], []
    for level, (time, step) in enumerate(reversed(steps), start=1):
        stays.append(vector @ time)
        vector = vector @ step
        growth.append(float(vector @ blocks.mass(vector.size)))
        vector = vector / np.float64(growth[-1])
        found += [vector] * (level >= s)
    log_found = np.cumsum(np.log(growth))
    log_pi = np.log(stays) + np.append(0.0, log_found[:-1])
    if not np.isfinite(log_pi[: s + 1] + log_found[: s + 1]).all():
        return None
    if top is not None:
        return _limited(queue, blocks, leaving, log_pi, log_found, np.array(found))
    return _endless(blocks, log_pi, log_found, found[0], R, stay, reductions)


def _limited(
    queue: Queue, blocks: Joint, leaving: float, log_pi: Floats, log_found: Floats, found: Floats
) -> Chain | None:
    s, lost = queue.servers, ~np.isfinite(log_pi + log_found)
    if lost.any() and log_pi[lost.argmax() - 1] > log_pi[: lost.argmax()].max() - 20:
        return None  # a fit may cease to be positive only where it no longer matters
    total = log_sum(log_pi[~lost])
    log_pi, log_found = log_pi - total, log_found - log_sum(log_found[~lost])
    pi, levels = np.exp(np.nan_to_num(log_pi, nan=-np.inf)), np.arange(log_pi.size)
    admitted = np.nan_to_num(log_found[:-1], nan=-np.inf)
    log_p_queue = log_sum(admitted[s:]) if admitted.size > s else -math.inf
    waiting, busy = float(pi @ np.maximum(levels - s, 0)), float(pi @ np.minimum(levels, s))
    return Chain(blocks, leaving, log_pi, log_found, found, log_p_queue, log_sum(admitted), waiting, busy)


def _endless(
    blocks: Joint, log_pi: Floats, log_found: Floats, found: Floats, R: Floats, stay: Floats, reductions: int
) -> Chain | None:
    # Σ R^n is the product of all I + R^(2^k), which subtracts nothing.
    waiters, stays, power, s = found, stay, R, blocks.servers
    for _ in range(64):
        waiters, stays, power = waiters + waiters @ power, stays + power @ stays, power @ power
        if not 1e-40 < (size := np.abs(power).max()) < 1e150:
            break
    queued, above, waiting = waiters @ blocks.mass(waiters.size), waiters @ stay, waiters @ stays
    if not (size <= 1e-40 and min(queued, above, waiting) > 0):
        return None
    log_queued, log_above = log_found[-1] + np.log([queued, above])
    total, arrivals = log_sum(np.append(log_pi, log_above)), log_sum(np.append(log_found[:-1], log_queued))
    busy = float(np.exp(log_pi - total) @ np.arange(s + 1)) + s * math.exp(log_above - total)
    in_queue = math.exp(log_found[-1] - total) * float(waiting)
    return Chain(
        *(blocks, 0.0, log_pi - total, log_found - arrivals, found[None], log_queued - arrivals, 0.0, in_queue, busy),
        *(reductions, R, stay, waiters / queued),
    )


def top_for(queue: Queue, level: int, fall: float = NEGLIGIBLE) -> int | None:
    """Where to cut the chain so that no level up to `level` feels it. With patience it is a guess, by a diffusion."""
    if queue.patience is None:
        return queue.capacity
    s, rate, leaving = queue.servers, queue.arrival_rate, 1 / queue.patience.mean
    start = max(level - s, math.ceil((rate - s / queue.service.mean) / leaving), 0)
    spread = min(max((queue.gaps.scv + queue.service.scv) / 2, 1), 20)
    size = 64
    while True:
        n = start + np.arange(1.0, size)
        logs = np.cumsum(np.log((s / queue.service.mean + n * leaving) / rate)) / spread
        if logs[-1] > fall or size > 10**6:
            return min(s + start + int(np.searchsorted(logs, fall)) + 4, queue.capacity or 10**9)
        size *= 4


def solve_to(queue: Queue, blocks: Joint, level: int, most_reductions: int, fall: float = NEGLIGIBLE) -> Chain | None:
    """Cut higher and higher, until the last level is `fall` below `level` and below the likeliest."""
    top = top_for(queue, level, fall)
    while (chain := solve_chain(queue, blocks, top, most_reductions)) and top is not None and top != queue.capacity:
        logs = np.nan_to_num(chain.log_pi, nan=-np.inf)
        asked = max(level, int(logs.argmax()))
        if not logs[-1] > logs[asked] - fall + 4:
            break
        top = min(top + max(top - asked, 8), queue.capacity or 10**9)
    return chain
