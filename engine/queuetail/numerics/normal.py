"""Differences of normal tails, without the cancellation that spoils them far out.

With I_n(z) = ∫_0^∞ x^n e^(−zx − x²/2) dx, Mills's ratio Φ(−z)/φ(z) is I_0, and I_n' = −I_(n+1). A small difference
I_n(z) − I_n(z + d) is therefore the integral of I_(n+1) over a short interval, which has nothing to cancel.
"""

import math

import numpy as np

from queuetail.compiled import Floats, kernel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
LOWEST_Z = -25.0  # below it, e^(z²/2) nears overflow; callers need no help there


@kernel
def _moment(n: int, z: float) -> float:
    if z < 2.5:
        i0 = math.sqrt(math.pi / 2) * math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2)
        i1 = 1 - z * i0
        return (i0, i1, i0 - z * i1)[n]
    ratio, product = 0.0, 1.0  # I_m / I_(m−1) = m / (z + I_(m+1) / I_m)
    for m in range(10 + int(200 / z), 0, -1):
        ratio = m / (z + ratio)
        if m <= n:
            product *= ratio
    return product / (z + ratio)


@kernel
def log_tail_gap(n: int, z: Floats, d: Floats) -> Floats:
    """log φ(z)(I_n(z) − I_n(z + d)), for n = 0 or 1, z ≥ LOWEST_Z and d > 0."""
    out = np.empty(z.size)
    for i in range(z.size):
        if d[i] > 0.1 * (max(z[i], 1.0) if z[i] > -1 else -1 / z[i]):
            gap = _moment(n, z[i]) - _moment(n, z[i] + d[i])
        else:
            gap = 0.0
            for j in range(_NODES.size):
                gap += _WEIGHTS[j] * _moment(n + 1, z[i] + d[i] * (1 + _NODES[j]) / 2)
            gap *= d[i] / 2
        out[i] = math.log(gap) - z[i] * z[i] / 2 - 0.5 * math.log(2 * math.pi)
    return out
