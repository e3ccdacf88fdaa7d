"""Poisson probabilities, their mixtures, and the incomplete gamma function, all as logarithms."""

import math

import numpy as np
from scipy import special

from queuetail.compiled import Floats, kernel, summing_kernel

_BLOCK = 32
_NEGLIGIBLE = 45.0  # e^−45 of the largest term
_NEAR_UNDERFLOW = 600.0


@kernel
def _log_term(k: float, u: float) -> float:
    """log(e^−u u^k / k!), in Stirling's form for large k, where the plain one cancels."""
    if k == 0:
        return -u
    if u == 0 or u == math.inf:
        return -math.inf
    if k < 16:
        return k * math.log(u) - u - math.lgamma(k + 1)
    r = 1 / (k * k)
    stirling = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / k
    d = (u - k) / k
    deviance = k * (math.log1p(d) - d) if abs(d) < 0.5 else k * math.log(u / k) - (u - k)
    return deviance - 0.5 * math.log(2 * math.pi * k) - stirling


@kernel
def log_poisson(mean: float, count: int) -> Floats:
    """log P(X = k) for k < count."""
    out = np.empty(count)
    for k in range(count):
        out[k] = _log_term(float(k), mean)
    return out


@kernel
def _heavy_nodes(log_u: Floats, level: Floats, k: int) -> tuple[int, int, float]:
    """The first and last node that matter at k, and the largest value of level + k·log_u."""
    top = -math.inf
    for i in range(log_u.size):
        top = max(top, level[i] + k * log_u[i])
    first, last = 0, log_u.size - 1
    while first < last and level[first] + k * log_u[first] < top - _NEGLIGIBLE:
        first += 1
    while first < last and level[last] + k * log_u[last] < top - _NEGLIGIBLE:
        last -= 1
    return first, last, top


@summing_kernel
def _multiply_and_sum(terms: Floats, u: Floats, factor: float) -> float:
    total = 0.0
    for i in range(terms.size):
        terms[i] *= u[i] * factor
        total += terms[i]
    return total


@kernel
def log_poisson_mixture(u: Floats, log_weight: Floats, count: int) -> Floats:
    """log Σ_i w_i e^(−u_i) u_i^k / k! for k < count, with u positive and ascending.

    For each block of k only the nodes that matter are exponentiated; the block then runs on the ratio u/(k + 1).
    """
    out = np.empty(count)
    log_u = np.log(u)
    level = log_weight - u
    k = 0
    while k < count:
        first, _, top = _heavy_nodes(log_u, level, k)
        size = min(_BLOCK, count - k)
        while True:  # shorten the block until the nodes that rule its end do not underflow at its start
            last = _heavy_nodes(log_u, level, k + size - 1)[1]
            if size == 1 or level[last] + k * log_u[last] > top - _NEAR_UNDERFLOW:
                break
            size //= 2
        terms = np.empty(last + 1 - first)
        scale = -math.inf
        for i in range(terms.size):
            terms[i] = log_weight[first + i] + _log_term(float(k), u[first + i])
            scale = max(scale, terms[i])
        total = 0.0
        for i in range(terms.size):
            terms[i] = math.exp(terms[i] - scale)
            total += terms[i]
        drift = 0.0
        for step in range(k, k + size):
            drift += math.log(total)
            out[step] = scale + drift
            total = _multiply_and_sum(terms, u[first : last + 1], 1 / (total * (step + 1)))
        k += size
    return out


@kernel
def _log_lower_series(a: float, x: Floats) -> Floats:
    out = np.empty(x.size)
    for i in range(x.size):
        term, total, n = 1.0, 1.0, a
        while term > 1e-18 * total:
            n += 1
            term *= x[i] / n
            total += term
        out[i] = _log_term(a, x[i]) + math.log(total)
    return out


@kernel
def _log_upper_fraction(a: float, x: Floats, integrated: bool) -> Floats:
    """Legendre's continued fraction Γ(a, x) = e^−x x^a / (x + 1 − a − F). Then ∫_x^∞ Γ(a, ·) = Γ(a, x)(1 − F)."""
    out = np.full(x.size, -math.inf)
    for i in range(x.size):
        if x[i] == math.inf:
            continue
        fraction = 0.0
        z = (x[i] - a) / math.sqrt(max(a, 1.0))
        for n in range(12 + int(240 / z), 0, -1):
            fraction = n * (n - a) / (x[i] + 2 * n + 1 - a - fraction)
        out[i] = _log_term(a, x[i]) + math.log(a) - math.log(x[i] + 1 - a - fraction)
        if integrated:
            out[i] += math.log1p(-fraction)
    return out


@kernel
def log_terms(a: float, x: Floats) -> Floats:
    """log(e^−x x^a / Γ(a + 1)) for each x."""
    out = np.empty(x.size)
    for i in range(x.size):
        out[i] = _log_term(a, x[i])
    return out


def log_lower_gamma(a: float, x: Floats) -> Floats:
    """log P(a, x), the regularised lower incomplete gamma function."""
    left = x < (a if a <= 1e4 else a - 4 * math.sqrt(a))
    out = np.empty(x.shape)
    out[left] = _log_lower_series(a, x[left])
    out[~left] = np.log(special.gammainc(a, x[~left]))
    return out


def log_upper_gamma(a: float, x: Floats, *, integrated: bool = False) -> Floats:
    """log Q(a, x), the regularised upper incomplete gamma function, or the log of its integral from x on."""
    right = x > a + 4 * math.sqrt(a) + 10
    near = x[~right]
    values = special.gammaincc(a, near)
    if a > 1e4:  # SciPy cuts its series short there
        left = near < a - 4 * math.sqrt(a)
        values[left] = -np.expm1(_log_lower_series(a, near[left]))
    if integrated:
        values = (a - near) * values + a * np.exp(log_terms(a, near))
    out = np.empty(x.shape)
    out[~right] = np.log(values)
    out[right] = _log_upper_fraction(a, x[right], integrated)
    return out
