"""Subtraction-free algebra for a Markov chain that passes through phases and is then absorbed."""

import math

import numpy as np

from queuetail.compiled import Bools, Floats, kernel

_TAYLOR_TERMS = 20
_SMALLEST_HALVED = 48


def reachable(T: Floats) -> Bools:
    """Entry (i, j) says whether phase j can follow phase i, after any number of moves or none."""
    reach = (T > 0) | np.eye(len(T), dtype=bool)
    for _ in range(len(T).bit_length()):
        reach = reach.astype(float) @ reach.astype(float) > 0
    return reach


def exit_rates(T: Floats) -> Floats:
    """−T·1, with 0 for a row whose sum is only the rounding of its entries."""
    rates = -np.array([math.fsum(row) for row in T])
    return np.where(np.abs(rates) > 1e-13 * np.abs(np.diag(T)), rates, 0.0)


def slowest_decay(T: Floats) -> float:
    """Minus the largest eigenvalue of T. Class by class it is simple, and so well conditioned."""
    reach = reachable(T)
    classes = np.unique(reach & reach.T, axis=0)
    return min(-float(np.linalg.eigvals(T[np.ix_(members, members)]).real.max()) for members in classes)


def shifted(T: Floats, abscissa: float, stretch: float) -> Floats:
    """−T − θI for θ = abscissa·(1 − e^−stretch). The gap goes in last, so that it survives however small it is."""
    identity = np.eye(len(T))
    return np.asarray((-T - abscissa * identity) + abscissa * math.exp(-stretch) * identity)


def dominant_inverse(M: Floats) -> Floats:
    """The inverse of an M-matrix whose diagonal dominates its rows.

    Elimination on the transpose exchanges no rows, which keeps small entries accurate and none negative. A large
    matrix is taken by halves, whose products run three times as fast as LAPACK's inverse.
    """
    if len(M) < _SMALLEST_HALVED:
        return np.asarray(np.maximum(np.linalg.inv(M.T).T, 0))
    top, bottom = slice(len(M) // 2), slice(len(M) // 2, None)
    first = dominant_inverse(M[top, top])
    onward, back = first @ M[top, bottom], M[bottom, top] @ first
    second = dominant_inverse(M[bottom, bottom] - M[bottom, top] @ onward)
    inverse = np.empty(M.shape)
    inverse[bottom, bottom], inverse[top, bottom], inverse[bottom, top] = second, onward @ -second, -second @ back
    inverse[top, top] = first - inverse[top, bottom] @ back
    return inverse


def times_in_states(moves: Floats, leaving: Floats) -> Floats:
    """The mean times in each of some states before they are left, from the rates among them and out of them."""
    negated = np.negative(moves, order="C")
    diagonal = negated.reshape(-1)[:: len(moves) + 1]
    diagonal[:] = 0
    diagonal[:] = leaving - negated.sum(axis=1)
    return dominant_inverse(negated)


@kernel
def log_powers(start: Floats, step: Floats, count: int) -> Floats:
    """log(start · step^k · 1) for k = 1..count, rescaled by powers of two, which do not round."""
    out = np.empty(count)
    vector, exponent = start.copy(), 0
    for k in range(count):
        following = np.zeros(vector.size)
        for i in range(vector.size):
            for j in range(vector.size):
                following[j] += vector[i] * step[i, j]
        mantissa, shift = math.frexp(following.sum())
        exponent += shift
        out[k] = math.log(mantissa) + exponent * math.log(2)
        for j in range(vector.size):
            vector[j] = math.ldexp(following[j], -shift)
    return out


def log_exponential_form(start: Floats, T: Floats, t: Floats, end: Floats) -> Floats:
    """log(start · e^(Tt) · end) for each t: a positive series for a fraction of a step, and squaring for the rest."""
    speed = float(-np.diag(T).min())
    jump = np.eye(len(T)) + T / speed
    steps, fraction = np.divmod(speed * t, 1.0)
    rows = _taylor(np.tile(start, (t.size, 1)), jump, fraction[:, None])
    power = _taylor(np.eye(len(T)), jump, np.ones((1, 1)))
    log_rows, log_power = np.zeros(t.size), 0.0
    while steps.any():
        steps, odd = np.divmod(steps, 2.0)
        chosen = np.flatnonzero(odd)
        moved = rows[chosen] @ power
        size = np.maximum(moved.sum(axis=1), 1e-300)
        rows[chosen] = moved / size[:, None]
        log_rows[chosen] += np.log(size) + log_power
        power = power @ power
        top = max(float(power.max()), 1e-300)
        power /= top
        log_power = 2 * log_power + math.log(top)
    return np.asarray(log_rows + np.log((rows * end).sum(axis=1)))


def _taylor(rows: Floats, jump: Floats, x: Floats) -> Floats:
    """rows · e^(x(jump − I)) for x ≤ 1."""
    total = term = rows
    for n in range(1, _TAYLOR_TERMS):
        term = term @ jump * (x / n)
        total = total + term
    return total * np.exp(-x)
