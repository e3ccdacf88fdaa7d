"""Linear equations of a Markov chain, by the elimination of Grassmann, Taksar and Heyman (GTH).

The matrix is M = diag(out) − rates, where `out` is the sum of a state's rates to the others and of its exit. Removing
a state passes its inflow on to where it would have gone next, and each pivot is summed afresh from what is left of its
row. Nothing is ever subtracted, so every entry of the answer keeps its relative accuracy, however small.

This leaves M = (D − L) D⁻¹ (D − U), stored as L + D + U. It is done by halves, so that nearly all the work is
products of matrices. If a double's range may have been too narrow, `wide` does it all again.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from queuetail.compiled import Floats
from queuetail.numerics import wide_elimination

_SMALLEST_BLOCK = 24
_HALF_RANGE = 1e-140  # the product of two such numbers does not underflow


class Numbers(NamedTuple):
    value: Floats  # 0 or infinite outside a double's range
    log10: Floats


def solve(rates: Floats, exits: Floats, right: Floats, *, transposed: bool = False) -> Numbers:
    """x with M x = right, or x M = right, for a vector or columns with no negative entry.

    The diagonal of `rates` is ignored, and every state must lead to an exit.
    """
    if right.size == 0:
        return Numbers(right, right)
    rates = np.array(rates)
    np.fill_diagonal(rates, 0)
    scale = math.ldexp(1, min(-math.frexp((rates.sum(axis=1) + exits).max())[1], 1000))
    with np.errstate(all="ignore"):
        factors, given = rates * scale, right * scale
        _factor(factors, exits * scale)
        pivots = np.diag(factors)
        if pivots.min() > _HALF_RANGE**2:
            signed = _signed(factors.T if transposed else factors)
            middle = solve_triangular(signed, given, lower=True, check_finite=False)
            x = solve_triangular(signed, (middle.T * pivots).T, check_finite=False)
            # What underflowed is then negligible in every entry; and a 0 is true if nothing can have underflowed.
            in_range = _least(x) * pivots.min() > _HALF_RANGE**2 * max(x.max(), 1)
            if in_range and (x.all() or min(map(_least, (factors, middle, given))) > _HALF_RANGE):
                return Numbers(x, np.log10(x))
    return Numbers(*wide_elimination.solve(rates, exits, right, transposed=transposed))


def stationary(rates: Floats) -> Numbers:
    """The stationary law of an irreducible chain, from its probabilities or its rates."""
    others = solve(rates[1:, 1:], rates[1:, 0], rates[0, 1:], transposed=True)
    weights, log10 = np.append(1.0, others.value), np.append(0.0, others.log10)
    top = log10.max()
    if top > 300:
        weights = 10 ** (log10 - top)
        return Numbers(weights / weights.sum(), log10 - top - math.log10(weights.sum()))
    return Numbers(weights / weights.sum(), np.minimum(log10 - math.log10(weights.sum()), 0))


def _factor(a: Floats, exits: Floats) -> None:
    size = len(a)
    if size <= _SMALLEST_BLOCK:
        block = np.column_stack([a, exits])
        for k in range(size):
            row = block[k, k + 1 :]
            block[k, k] = max(row.sum(), 1e-300)  # a pivot lost to underflow is noticed by the caller
            block[k + 1 :, k + 1 :] += block[k + 1 :, k, None] * (row / block[k, k])
        a[:] = block[:, :-1]
        return
    first, rest = slice(size // 2), slice(size // 2, size)
    _factor(a[first, first], exits[first] + a[first, rest].sum(axis=1))
    signed, pivots = _signed(a[first, first]), np.diag(a)[first]
    onward = np.column_stack([a[first, rest], exits[first]])
    onward = solve_triangular(signed, onward, lower=True, check_finite=False)
    a[first, rest] = onward[:, :-1] * pivots[:, None]
    a[rest, first] = solve_triangular(signed, a[rest, first].T, trans="T", check_finite=False).T * pivots
    passed = a[rest, first] @ onward
    a[rest, rest] += passed[:, :-1]
    _factor(a[rest, rest], exits[rest] + passed[:, -1])


def _signed(factors: Floats) -> Floats:
    """D − L − U. Substitution subtracts these negative entries, and so only ever adds."""
    signed = -factors
    np.fill_diagonal(signed, np.diag(factors))
    return signed


def _least(values: Floats) -> float:
    return float(values.min(where=values > 0, initial=math.inf))
