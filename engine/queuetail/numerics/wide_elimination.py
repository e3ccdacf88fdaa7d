"""The same elimination as in `elimination`, on numbers of any size: m·2^(256 e), with m a double and e an integer.

A chain of 2,000 states with a drift has probabilities near 1e-2000, and waits of 1e2000 steps. This way is slower on a
full matrix, but it skips zeros, and such chains are mostly zeros.
"""

import math

import numpy as np

from queuetail.compiled import Floats, Ints, kernel

_BITS = 256
_UP, _DOWN = 2.0**_BITS, 2.0**-_BITS
_HIGH, _LOW = 2.0 ** (_BITS // 2), 2.0 ** -(_BITS // 2)


def solve(rates: Floats, exits: Floats, right: Floats, *, transposed: bool) -> tuple[Floats, Floats]:
    """The answer as doubles, and its logarithms to base 10."""
    m, e = _split(np.column_stack([rates, exits]))
    _factor(m, e)
    if transposed:
        m, e = np.ascontiguousarray(m[:, :-1].T), np.ascontiguousarray(e[:, :-1].T)
    x, x_e = _split(right.reshape(len(right), -1))
    _substitute(m, e, x, x_e)
    with np.errstate(over="ignore", divide="ignore"):
        value, log10 = np.ldexp(x, _BITS * x_e), np.log10(x) + x_e * (_BITS * math.log10(2))
    return value.reshape(right.shape), log10.reshape(right.shape)


def _split(values: Floats) -> tuple[Floats, Ints]:
    e = np.ascontiguousarray((np.frexp(values)[1] + _BITS // 2) // _BITS, np.int64)
    return np.ascontiguousarray(np.ldexp(values, -_BITS * e)), e


@kernel
def _add(m: float, e: int, other: float, other_e: int) -> tuple[float, int]:
    """The sum, with m back in its range. `other` is not 0, and may be a product or quotient of two in range."""
    if other > _HIGH:
        other, other_e = other * _DOWN, other_e + 1
    elif other < _LOW:
        other, other_e = other * _UP, other_e - 1
    if m == 0 or other_e > e + 1:
        return other, other_e
    if other_e == e:
        m += other
    elif other_e == e + 1:
        m, e = m * _DOWN + other, other_e
    elif other_e == e - 1:
        m += other * _DOWN
    return (m * _DOWN, e + 1) if m > _HIGH else (m, e)


@kernel
def _factor(m: Floats, e: Ints) -> None:
    """In place. The last column holds the exits."""
    size = len(m)
    columns = np.empty(size + 1, np.int64)
    for k in range(size):
        count, m[k, k] = 0, 0.0
        for j in range(k + 1, size + 1):
            if m[k, j] > 0:
                m[k, k], e[k, k] = _add(m[k, k], e[k, k], m[k, j], e[k, j])
                columns[count] = j
                count += 1
        for i in range(k + 1, size):
            if m[i, k] > 0:
                share, share_e = _add(0.0, 0, m[i, k] / m[k, k], e[i, k] - e[k, k])
                for place in range(count):
                    j = columns[place]
                    m[i, j], e[i, j] = _add(m[i, j], e[i, j], share * m[k, j], share_e + e[k, j])


@kernel
def _substitute(m: Floats, e: Ints, x: Floats, x_e: Ints) -> None:
    """In place: down through D − L, and then up through I − D⁻¹U."""
    size = len(m)
    for step in range(2 * size):
        down = step < size
        i = step if down else 2 * size - 1 - step
        for c in range(x.shape[1] if down else 0):
            if x[i, c] > 0:
                x[i, c], x_e[i, c] = _add(0.0, 0, x[i, c] / m[i, i], x_e[i, c] - e[i, i])
        for j in range(0 if down else i + 1, i if down else size):
            if m[i, j] > 0:
                share, share_e = _add(0.0, 0, m[i, j] / m[i, i], e[i, j] - e[i, i])
                for c in range(x.shape[1]):
                    if x[j, c] > 0:
                        x[i, c], x_e[i, c] = _add(x[i, c], x_e[i, c], share * x[j, c], share_e + x_e[j, c])
