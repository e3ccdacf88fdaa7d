"""The integrals ∫_0^t b(u) X(t − u) du that one panel of the wait's equation needs.

log b and log X are tabulated on panels, X only up to a time T. From T to T + width, X(T + y) is
X(T) e^(slope·y) times an unknown Chebyshev series. Both tables' edges cut the integral into smooth pieces for Gauss's
rule. Its first half runs over u and its second over t − u, so that both ends stay sharp however large t is.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from queuetail.compiled import Floats, kernel

_POINTS, _WEIGHTS = legendre.leggauss(10)
_NEGLIGIBLE = 42.0  # e^−42 of X(t)
_STEEPEST = 5.0  # the most that the integrand's logarithm may change within one rule


@kernel
def _value(edges: Floats, series: Floats, panel: int, t: float) -> float:
    x = 2 * (t - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
    last = before = 0.0
    for k in range(series.shape[1] - 1, 0, -1):
        last, before = series[panel, k] - before + 2 * x * last, last
    return float(series[panel, 0] - before + x * last)


@kernel
def integrals(
    b_edges: Floats, b: Floats, x_edges: Floats, x: Floats, level: float, slope: float, offsets: Floats, least: float
) -> Floats:
    """A row for each t = T + offset: the weight of each unknown term, then the known part, then the mass of b covered.

    The first two are relative to e^(level + slope·offset), where level = log X(T). The last offset is the width. What
    lies at u < `least` is left out.
    """
    terms, start, width = b.shape[1], x_edges[-1], offsets[-1]
    out = np.zeros((offsets.size, terms + 2))
    for row in range(offsets.size):
        offset = offsets[row]
        t, scale = start + offset, level + slope * offset
        for half in range(2):
            # p is u in the first half, and t − u in the second; i and j are the panels of b and X.
            p = least if half == 0 else max(t - b_edges[-1], 0.0)
            stop = min(t / 2, b_edges[-1]) if half == 0 else t / 2
            i, j = (0, x.shape[0]) if half == 0 else (b.shape[0] - 1, 0)
            while p < stop and 0 <= i < b.shape[0] and j >= 0:
                known = j < x.shape[0]
                b_end = b_edges[i + 1] if half == 0 else t - b_edges[i]
                x_end = (start - x_edges[j]) + offset if half == 0 else x_edges[j + 1] if known else t
                end = min(b_end, x_end, stop)
                step = end - p
                while p < end:
                    step = min(step, end - p)
                    low, high = math.inf, -math.inf
                    for side in range(3):
                        u = p + side * step / 2
                        u, v = (u, t - u) if half == 0 else (t - u, u)
                        log_term = _value(x_edges, x, j, v) - scale if known else -slope * u
                        log_term += _value(b_edges, b, i, u)
                        low, high = min(low, log_term), max(high, log_term)
                    # The middle shows how far the logarithm bends, but may miss its very top.
                    matters = high + math.log(step) + (high - low) / 8 > -_NEGLIGIBLE
                    if matters and high - low > _STEEPEST and step > 1e-13 * p:
                        step /= 2
                        continue
                    for point in range(_POINTS.size if matters else 0):
                        u = p + step * (_POINTS[point] + 1) / 2
                        u, v = (u, t - u) if half == 0 else (t - u, u)
                        log_b, weight = _value(b_edges, b, i, u), step * _WEIGHTS[point] / 2
                        out[row, terms + 1] += weight * math.exp(log_b)
                        if known:
                            out[row, terms] += weight * math.exp(log_b + _value(x_edges, x, j, v) - scale)
                            continue
                        z = 2 * (offset - u) / width - 1
                        term = weight * math.exp(log_b - slope * u)
                        before = term * z
                        for k in range(terms):
                            out[row, k] += term
                            term, before = 2 * z * term - before, term
                    p = end if step == end - p else p + step
                    step *= 2
                if b_end <= end:
                    i += 1 - 2 * half
                if x_end <= end:
                    j -= 1 - 2 * half
    return out
