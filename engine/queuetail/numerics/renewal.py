"""The recursion behind M/G/1 and both approximations: a_0 x_n = f_n + Σ_(k=1..n) b_k x_(n−k), with a_0 = 1 − b_0.

Every term is positive, so the relative error grows only by a rounding a step. The range is the difficulty: x_n falls
far below the smallest double, and without a c no single geometric factor brings it back. So after the best such factor
is taken out, b and x are each cut into short segments with a scale of their own. The sum runs on plain doubles,
segment against segment, and skips pairs that cannot matter; for light tails the cost is then linear in n.
"""

import math

import numpy as np

from queuetail.compiled import Floats, Ints, kernel, summing_kernel

_LONGEST_SEGMENT = 512
_WIDEST_SEGMENT = 100.0  # natural logarithms on either side of its scale
_NEGLIGIBLE = 52.0  # 100,000 terms of e^−52 are less than a rounding


def log_renewal(log_f: Floats, log_b: Floats, log_decay: float) -> Floats:
    """log x_n, for as many n as f and b have terms. `log_decay` is roughly how fast log x_n falls."""
    tilt = log_decay * np.arange(log_f.size)
    log_a0 = math.log(-math.expm1(log_b[0]))
    return _recur(log_f - log_a0 + tilt, log_b - log_a0 + tilt) - tilt


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def _place(n: int, log_value: float, segment: int, starts: Ints, scales: Floats, tops: Floats) -> int:
    """The segment for term n: the current one, or a new one if that is full or too far off in size."""
    far = abs(log_value - scales[segment]) > _WIDEST_SEGMENT
    if far or n - starts[segment] >= _LONGEST_SEGMENT:
        scales[segment + 1] = np.rint(log_value) if far else scales[segment]
        segment += 1
        starts[segment] = n
    tops[segment] = max(tops[segment], log_value)
    starts[segment + 1] = n + 1
    return segment


@kernel
def _recur(log_f: Floats, log_g: Floats) -> Floats:
    """log x_n for x_n = f_n + Σ_(k=1..n) g_k x_(n−k)."""
    size = log_f.size
    g_starts, g_scales, g_tops = np.ones(size + 2, np.int64), np.zeros(size + 1), np.full(size + 1, -np.inf)
    g_backwards = np.zeros(size)
    g_last = 0
    for k in range(1, size):
        g_last = _place(k, log_g[k], g_last, g_starts, g_scales, g_tops)
        g_backwards[size - 1 - k] = math.exp(log_g[k] - g_scales[g_last])
    g_top_onward = g_tops.copy()
    for segment in range(g_last - 1, -1, -1):
        g_top_onward[segment] = max(g_tops[segment], g_top_onward[segment + 1])

    x_starts, x_scales, x_tops = np.zeros(size + 2, np.int64), np.zeros(size + 1), np.full(size + 1, -np.inf)
    x, log_x = np.zeros(size), np.empty(size)
    x_last, x_top = 0, -np.inf
    for n in range(size):
        scale = x_scales[x_last] if n and log_f[n] < x_scales[x_last] + _WIDEST_SEGMENT else np.rint(log_f[n])
        total = math.exp(log_f[n] - scale)
        floor = (max(log_f[n], log_g[1] + log_x[n - 1]) if n else log_f[0]) - _NEGLIGIBLE
        k, g_at, x_at = 1, 0, x_last
        while k <= n and g_top_onward[g_at] + x_top > floor:
            end = min(g_starts[g_at + 1], n + 1 - x_starts[x_at])
            if end > k and g_tops[g_at] + x_tops[x_at] > floor:
                part = _dot(g_backwards[size - end : size - k], x[n + 1 - end : n + 1 - k])
                shift = g_scales[g_at] + x_scales[x_at] - scale
                total += part * math.exp(shift) if shift else part
            k = end
            g_at += k == g_starts[g_at + 1]
            x_at -= k == n + 1 - x_starts[x_at]
        log_x[n] = scale + math.log(total)
        x_top = max(x_top, log_x[n])
        x_last = _place(n, log_x[n], x_last, x_starts, x_scales, x_tops)
        x[n] = total * math.exp(scale - x_scales[x_last])
    return log_x
