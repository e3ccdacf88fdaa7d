"""One solution of the queue, with one set of modes and states."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models import Queue
from queuetail.theory.fit.chain import Chain, solve_chain
from queuetail.theory.fit.excitations import Blocks
from queuetail.theory.fit.far_tail import Limit, find_limit
from queuetail.theory.fit.modes import Modes, Recipe


def levels_to_settle(servers: int) -> int:
    """How many levels above s every attempt computes, so that the result does not depend on max_j."""
    return 3_000 + 6 * servers


@dataclass(frozen=True)
class Attempt:
    chain: Chain
    recipe: Recipe
    order: int
    log_c: float  # the true one, or 0
    log_head: Floats  # log π_j for j < s
    curve: Floats  # log(π_(s+n) c^n), as far as it is positive
    limit: Limit | None
    mean_in_queue: float
    sight: float  # without a c, the time from which the fit has less than half the law's tail

    @property
    def states(self) -> int:
        return len(self.chain.R)

    def log_scaled(self, count: int) -> Floats:
        """log π_j for j < s, and then the curve, for `count` levels in all. NaN where the fit is not positive."""
        curve, rest = self.curve, count - self.log_head.size
        if not self.limit and rest > curve.size > levels_to_settle(self.log_head.size):
            curve = curve[0] + self.chain.log_growth(self.log_c, rest)
        filling = np.full(max(rest - curve.size, 0), curve[-1] if self.limit else np.nan)
        return np.concatenate([self.log_head, curve, filling])[:count]


def attempt(queue: Queue, log_c: float, modes: Modes, states: Ints, most_reductions: int) -> Attempt | None:
    """None if the fit has no stationary law."""
    servers, order = queue.servers, states.shape[1] + 1
    blocks = Blocks(modes, states, servers, queue.offered_load)
    chain = solve_chain(blocks, servers, modes.lasting, most_reductions)
    if chain is None:
        return None
    curve = chain.log_head[-1] + chain.log_growth(log_c, levels_to_settle(servers))
    if curve.size < 2:
        return None
    limit = find_limit(np.arange(float(curve.size)), curve, log_c) if log_c else None
    waiting, sight = chain.mean_in_queue, math.inf
    if limit:
        curve, waiting = _with_true_decay(curve[: limit.start + 1], log_c, chain.log_p_wait)
    elif not log_c:
        waiting += _missed_by_long_services(queue, modes, order)
        sight = _sight(queue, modes, order)
    return Attempt(chain, modes.recipe, order, log_c, chain.log_head[:-1], curve, limit, waiting, sight)


def _with_true_decay(curve: Floats, log_c: float, log_p_wait: float) -> tuple[Floats, float]:
    """The curve, scaled so that with a constant continuation it sums to P(wait), and the mean number waiting."""
    n = np.arange(float(curve.size))
    log_terms = curve - log_c * n
    log_terms[-1] -= math.log(-math.expm1(-log_c))
    n[-1] += 1 / math.expm1(log_c)
    shift = log_p_wait - log_sum(log_terms)
    return curve + shift, float(np.exp(log_terms + shift) @ n)


def _sight(queue: Queue, modes: Modes, order: int) -> float:
    unit, times = queue.service.mean / modes.lasting, np.geomspace(1, 1e7, 100)
    rates, vectors = np.linalg.eig(modes.T[:order, :order])
    fitted = (np.exp(np.outer(times, rates)) @ (vectors[0] * np.linalg.solve(vectors, np.eye(order)[0]))).real
    seen = np.log(2 * fitted) > queue.service.log_excess_survival(unit * times)
    return unit * float(times[min(int(np.append(seen, False).argmin()), times.size - 1)])


def _missed_by_long_services(queue: Queue, modes: Modes, order: int) -> float:
    """Where one long service overloads the queue, the part of E[Y²] that the fit misses adds to the mean queue."""
    a, servers = queue.offered_load, queue.servers
    if a <= servers - 1:
        return 0.0
    fitted = -float(np.linalg.inv(modes.T[:order, :order])[0, 0])
    missed = (1 + queue.service.scv) / 2 - fitted / modes.lasting
    return (a - (servers - 1)) * a / (servers - a) * missed
