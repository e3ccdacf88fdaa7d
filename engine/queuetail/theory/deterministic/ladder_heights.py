"""The ladder heights of the random walk whose steps are Poisson(a) − s, for a < s.

h_k is the probability that the walk ever rises above its start, and lands k above it when it first does. g_m is the
probability that it lands m below when it first is at or below its start. With p_i the probability of a step of i,
Wiener and Hopf's factorisation reads

    h_k = p_k + Σ_(m≥0) g_m h_(k+m)        g_m = p_(−m) + Σ_(k≥1) h_k g_(m+k)

Each is a recursion in positive terms given the other. Scaling g to sum to 1 after every round makes the rounds converge
quickly at any load.
"""

import math

import numpy as np

from queuetail.compiled import Floats, kernel, summing_kernel
from queuetail.numerics.poisson import log_poisson

_MOST_ROUNDS = 200


def reach(servers: int) -> int:
    """The length beyond which upward steps are too rare to change a sum."""
    return int(10 * math.sqrt(servers)) + 30


def descents(a: float, servers: int) -> Floats:
    """g_0..g_s."""
    steps = np.exp(log_poisson(a, servers + 1 + reach(servers)))
    steps[steps < 1e-100] = 0  # their products would be subnormal, and slow
    down, up = steps[servers::-1].copy(), steps[servers + 1 :]
    g: Floats = down / down.sum()
    for _ in range(_MOST_ROUNDS):
        moving = g[1:].sum()
        h = _backwards(up / moving, g[1:] / moving)
        before, g = g, _backwards(down, h)
        g /= g.sum()
        if np.abs(g - before).sum() < 2e-15:
            break
    return g


def log_ascents(a: float, servers: int, g: Floats, count: int) -> Floats:
    """log h_k for k < count; h_0 is 0. Each is p_k times a factor of modest size, so none underflows."""
    size = count + reach(servers)
    moving = g[1:].sum()
    factors = _factors(a / (servers + 1.0 + np.arange(size)), g[1:] / moving)[:count] / moving
    log_h: Floats = log_poisson(a, servers + count)[servers:] + np.log(factors)
    log_h[0] = -math.inf
    return log_h


@summing_kernel
def _backwards(f: Floats, w: Floats) -> Floats:
    """x_k = f_k + Σ_(j≥0) w_j x_(k+1+j), from the last k to the first."""
    x = np.empty(f.size)
    for k in range(f.size - 1, -1, -1):
        later, total = x[k + 1 :], f[k]
        for j in range(min(w.size, later.size)):
            total += w[j] * later[j]
        x[k] = total if total > 1e-100 else 0.0
    return x


@kernel
def _factors(ratios: Floats, w: Floats) -> Floats:
    """The same recursion for x_k/f_k, where ratios[k] = f_(k+1)/f_k."""
    x = np.empty(ratios.size)
    for k in range(x.size - 1, -1, -1):
        total = fall = 1.0
        for j in range(min(w.size, x.size - k - 1)):
            fall *= ratios[k + j]
            total += w[j] * fall * x[k + 1 + j]
            if fall < 1e-18:
                break
        x[k] = total
    return x
