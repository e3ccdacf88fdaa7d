"""One solution of the queue, with one set of modes and states."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_sum
from queuetail.theory.matrix.fit.chain import Chain, solve_chain
from queuetail.theory.matrix.fit.excitations import Fitted, Levels
from queuetail.theory.matrix.fit.far_tail import Limit, find_limit
from queuetail.theory.matrix.wait import MatrixWait


def levels_to_settle(servers: int) -> int:
    """How many levels above s every attempt computes, so that the result does not depend on max_j."""
    return 3_000 + 6 * servers


@dataclass(frozen=True)
class Attempt:
    chain: Chain
    parts: tuple[Fitted, ...]
    log_left_out: float
    log_c: float  # the true one, or 0
    log_head: Floats  # log π_j for j < s
    curve: Floats  # log(π_(s+n) c^n), as far as it is positive
    limit: Limit | None
    mean_in_queue: float

    @property
    def reductions(self) -> int:
        return self.chain.reductions

    @property
    def states(self) -> int:
        return len(self.chain.R)

    def excess(self, t: Floats) -> Floats:
        """Ḡ_e(t) of the fitted law."""
        return np.asarray(sum(part.work * part.modes.excess(part.order, t) for part in self.parts))

    def sight(self, queue: Queue) -> float:
        """The time from which the fit has less than half the law's tail."""
        times = queue.service.mean * np.geomspace(1, 1e7, 100)
        seen = np.log(2 * self.excess(times)) > queue.service.log_excess_survival(times)
        return float(times[min(int(np.append(seen, False).argmin()), times.size - 1)])

    def wait(self, queue: Queue) -> MatrixWait:
        chain, decay, identity = self.chain, math.expm1(self.log_c), np.eye(self.states)
        return MatrixWait(
            queue.arrival_rate, chain.log_p_wait, decay, chain.busy, chain.rates + decay * identity, identity[0]
        )

    def log_scaled(self, count: int) -> Floats:
        """log π_j for j < s, and then the curve, for `count` levels in all. NaN where the fit is not positive."""
        curve, rest = self.curve, count - self.log_head.size
        if not self.limit and rest > curve.size > levels_to_settle(self.log_head.size):
            curve = curve[0] + self.chain.log_growth(self.log_c, rest)
        filling = np.full(max(rest - curve.size, 0), curve[-1] if self.limit else np.nan)
        return np.concatenate([self.log_head, curve, filling])[:count]


def attempt(queue: Queue, log_c: float, blocks: Levels, most_reductions: int) -> Attempt | None:
    """None if the fit has no stationary law."""
    servers = queue.servers
    chain = solve_chain(blocks, servers, most_reductions)
    if chain is None:
        return None
    curve = chain.log_head[-1] + chain.log_growth(log_c, levels_to_settle(servers))
    if curve.size < 2:
        return None
    limit = find_limit(np.arange(float(curve.size)), curve, log_c) if log_c else None
    waiting = chain.mean_in_queue
    if limit:
        curve, waiting = _with_true_decay(curve[: limit.start + 1], log_c, chain.log_p_wait)
    elif not log_c:
        waiting += _missed_by_long_services(queue, blocks.parts[-1])
    return Attempt(chain, blocks.parts, blocks.log_left_out, log_c, chain.log_head[:-1], curve, limit, waiting)


def _with_true_decay(curve: Floats, log_c: float, log_p_wait: float) -> tuple[Floats, float]:
    """The curve, scaled so that with a constant continuation it sums to P(wait), and the mean number waiting."""
    n = np.arange(float(curve.size))
    log_terms = curve - log_c * n
    log_terms[-1] -= math.log(-math.expm1(-log_c))
    n[-1] += 1 / math.expm1(log_c)
    shift = log_p_wait - log_sum(log_terms)
    return curve + shift, float(np.exp(log_terms + shift) @ n)


def _missed_by_long_services(queue: Queue, long: Fitted) -> float:
    """Where one long service overloads the queue, the part of E[Y²] that the fit misses adds to the mean queue."""
    a, servers = queue.offered_load, queue.servers
    if a <= servers - 1:
        return 0.0
    missed = long.work * long.modes.missed_excess(long.order) / queue.service.mean
    return (a - (servers - 1)) * a / (servers - a) * missed
