"""The wait in a `Chain`. One who finds n waiting is served after n + 1 of those ahead have departed or given up."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.uniformisation import AbsorptionTime
from queuetail.theory.general.chain import Chain
from queuetail.theory.matrix.wait import MatrixWait

Curve = Callable[[Floats], Floats]


def endless_wait(chain: Chain, arrival_rate: float, decay: float) -> MatrixWait:
    """P(W > t) = a_s (I − R)^(−1) exp((D_0 + R D_1)t) 1, where D_0 and D_1 are the busy servers' moves and turnover.

    `decay` is its true rate, in mean gaps.
    """
    assert chain.R is not None
    assert chain.waiters is not None
    blocks, size = chain.blocks, len(chain.R)
    rates = blocks.moves(blocks.servers) + chain.R @ blocks.turnover + decay * np.eye(size)
    return MatrixWait(arrival_rate, chain.log_p_queue, decay, chain.waiters, rates, blocks.mass(size))


class TaggedWait:
    """With a capacity or patience, by uniformisation. The customer's own patience is a factor e^(−θt)."""

    def __init__(self, chain: Chain, arrival_rate: float) -> None:
        self._chain, self._rate, blocks = chain, arrival_rate, chain.blocks
        logs = chain.log_found[blocks.servers : -1] - chain.log_admitted
        self._log_start = logs[: np.append(np.isfinite(logs), False).argmin()]
        self._gone = chain.leaving * np.arange(self._log_start.size)[:, None]
        self._counts: list[Floats] = [np.empty((2, 0))]

    def log_exceeds(self, t: Floats) -> Floats:
        return self._tail(0, t)

    def log_served_late(self, t: Floats) -> Floats:
        return self._tail(1, t)

    def _tail(self, row: int, t: Floats) -> Floats:
        if not self._log_start.size:
            return np.full(t.size, -np.inf)
        u = np.minimum(t, 1e290) * self._rate
        return self._times[row](u) - self._chain.leaving * u

    @cached_property
    def _times(self) -> list["_Steps"]:
        size = len(self._moves)
        work = self._log_start.size * (2 + size * (0.3 + size / 400))
        return [_Steps(self._speed, work, self, row) for row in range(2)]

    @cached_property
    def _moves(self) -> Floats:
        return self._chain.blocks.moves(self._chain.blocks.servers)

    @cached_property
    def _speed(self) -> float:
        """A fit's modes oscillate, and need shorter steps than their rates alone would."""
        if not self._chain.blocks.signed:
            return float(self._gone.max() - np.diag(self._moves).min())
        rates = np.linalg.eigvals(self._moves)
        return float(self._gone.max() + (np.abs(rates) * np.minimum(np.abs(rates) / np.abs(rates.real), 6)).max() * 1.5)

    @cached_property
    def _served(self) -> Floats:
        """From each place and state, the chance of being served in the end."""
        blocks, leaving, size = self._chain.blocks, self._chain.leaving, len(self._moves)
        mass, rows = blocks.mass(size), []
        chance, departing = mass, blocks.turnover @ mass
        for gone in self._gone[:, 0].tolist() if leaving else ():
            times = blocks.times(self._moves - (gone + leaving) * np.eye(size), departing + (gone + leaving) * mass)
            rows.append(chance := times @ (blocks.turnover @ chance + gone * chance))
        return np.array(rows or [mass])

    def counts(self, count: int) -> Floats:
        """For each k below `count`: log P(more than k steps), and the same of those who are served.

        Each place has a scale of its own, since the rarest at the start may be all that is left at the end.
        """
        if (known := self._counts[0]).shape[1] >= count:
            return known
        blocks, speed, size = self._chain.blocks, self._speed, len(self._moves)
        both = np.hstack([np.eye(size) + self._moves / speed, blocks.turnover / speed])
        logs, gone, mass = self._log_start.copy(), self._gone / speed, blocks.mass(size)
        rows, out = self._chain.found[: logs.size], np.empty((2, count))
        with np.errstate(all="ignore"):
            for k in range(count):
                weights = np.exp(logs - (top := logs.max()))
                out[:, k] = top + np.log([weights @ (rows @ mass), weights @ (rows * self._served).sum(axis=1)])
                moved, left = rows @ both, gone * rows
                higher = np.append(np.maximum(logs[:-1], logs[1:]), logs[-1])
                rows = (moved[:, :size] - left) * np.exp(logs - higher)[:, None]
                rows[:-1] += (moved[1:, size:] + left[1:]) * np.exp(logs[1:] - higher[:-1])[:, None]
                sizes = np.maximum(np.abs(rows).max(axis=1), 1e-300)
                rows, logs = rows / sizes[:, None], higher + np.log(sizes)
        self._counts[0] = out = np.where(np.logical_and.accumulate(~np.isnan(out), axis=1), out, -np.inf)
        return out

    def log_cut_off(self, t: Floats, service_speed: float) -> Floats:
        """Roughly, what those who would find more than the chain has add to log P(W > t).

        However long t is, one more ahead raises the chance only by a power, set by the busy servers' slowest rate.
        """
        logs, leaving = self._log_start, self._chain.leaving
        if not logs.size:
            return np.zeros(t.size)
        tilted = logs + np.cumsum(np.log1p(service_speed / (self._rate * leaving) / np.arange(1, logs.size + 1)))
        with np.errstate(invalid="ignore"):
            at_most = np.nan_to_num(logs[-1] - leaving * self._rate * t - self.log_exceeds(t), nan=np.inf)
        share = tilted[-1] - log_sum(tilted) + math.log(logs.size) if tilted.argmax() < logs.size - 1 else math.inf
        return np.asarray(np.logaddexp(0, np.minimum(at_most + math.log(logs.size), share)))


class _Steps(AbsorptionTime):
    def __init__(self, speed: float, work: float, wait: TaggedWait, row: int) -> None:
        super().__init__(speed)
        self._work, self._wait, self._row = work, wait, row

    def _states(self, steps: int) -> float:
        return self._work

    def _log_more_steps(self, count: int) -> Floats:
        return np.asarray(self._wait.counts(count)[self._row])
