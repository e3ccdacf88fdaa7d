"""The busy periods of M/G/1/k, for every room k up to K at once. Both policies are made of them.

Time is counted in mean gaps between arrivals, so the time at a level is also the number of arrivals that find it.
A busy period spends r_j at each level j < k, whatever k is, and T_k with the room full. With b_j the probability of
more than j arrivals during a service, a_0 = 1 − b_0, and B_k = Σ_(i≥k) b_i:

    r_0 = 1     a_0 r_j = b_(j−1) + Σ_(i=1..j−1) r_i b_(j−i)
    if ρ ≥ 1:       T_k = 1 + (ρ − 1) Σ_(j<k) r_j
    if ρ < 1:   a_0 T_k = B_k + (1 − ρ) b_(k−1) + Σ_(i=1..k−1) T_i b_(k−i)

The first form of T_k is the textbooks', and loses every digit of a small T_k when ρ < 1. The second follows from its
generating function, z(B(z) − ρ b(z)) / (1 − b(z)), and adds only positive terms.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.laplace import log_laplace
from queuetail.models.policies import NPolicy
from queuetail.theory.one_server.departure_chain import log_overflows, log_weights


class Passages(NamedTuple):
    """Natural logarithms. Under overload r_j grows geometrically, so all are shifted to keep the largest near 0."""

    log_below: Floats  # r_0..r_(K−1)
    log_full: Floats  # T_1..T_K

    @property
    def log_unit(self) -> float:
        """The shifted logarithm of 1."""
        return float(self.log_below[0])


def passages(policy: NPolicy, capacity: int) -> Passages:
    law, rate, load = policy.service, policy.arrival_rate, policy.load
    log_b, log_a0 = law.log_arrival_tails(rate, capacity), log_laplace(law, rate)
    log_r = log_weights(log_b[:-1], log_b[:-1], log_a0) if capacity > 1 else np.zeros(1)
    if load < 1:
        log_f = np.logaddexp(log_overflows(law, rate, log_b)[1:], math.log1p(-load) + log_b)
        log_t = log_weights(log_f, log_b, log_a0)
        return Passages(log_r - log_r[0], log_t[1:] - log_t[0])
    log_excess = math.log(load - 1) if load > 1 else -math.inf
    return Passages(log_r, np.logaddexp(log_r[0], log_excess + np.logaddexp.accumulate(log_r)))


def log_overtaking(policy: NPolicy) -> float:
    """log q, where q = λ/(λ + γ) is the chance that the next arrival comes before the start-up ends."""
    return -math.inf if policy.startup_rate is None else -math.log1p(policy.startup_rate / policy.arrival_rate)


def log_fading_sums(log_x: Floats, log_q: float) -> Floats:
    """log Σ_(i≤n) q^(n−i+1) x_i for each n. Step by step, because powers of a small q would round the x away."""
    if log_q == -math.inf:
        return np.full(log_x.size, -np.inf)

    def step(total: float, term: float) -> float:
        high, low = (total, term) if total > term else (term, total)
        return log_q + high + (math.log1p(math.exp(low - high)) if low > -math.inf else 0.0)

    return np.array(list(accumulate(log_x.tolist(), step, initial=-math.inf))[1:])


def log_window_sums(log_x: Floats, width: int) -> Floats:
    """log Σ_(n−width<i≤n) x_i for each n: the end of one block of that width, plus the start of the next."""
    blocks = np.append(log_x, np.full(-log_x.size % width, -np.inf)).reshape(-1, width)
    sums = np.logaddexp.accumulate(blocks, axis=1)
    ends = np.logaddexp.accumulate(blocks[:-1, :0:-1], axis=1)[:, ::-1]
    sums[1:, :-1] = np.logaddexp(sums[1:, :-1], ends)
    return sums.ravel()[: log_x.size]
