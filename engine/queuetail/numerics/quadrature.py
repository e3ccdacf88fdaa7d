"""Adaptive Gauss–Lobatto panels, in log u, for a whole family of integrals ∫ u^p e^(−qu) f(u) du at once.

f is given as its logarithm, so nothing underflows. A panel is split until, for every (p, q) to which it matters, the
last Legendre coefficients of the integrand are negligible. Lobatto's nodes include the panel's ends, so a sudden drop
of f cannot hide beside an edge.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from queuetail.compiled import Floats, Ints, kernel
from queuetail.errors import QueueError
from queuetail.numerics.logarithms import log_sum

_ORDER = 16
_MOST_ROUNDS = 60
_MOST_NEW_PANELS = 200_000
_INSIDE = 1e-15  # end nodes are read just inside, on the panel's own side of a jump
_NEAR_END = np.exp(-np.array([32.0, 24, 17, 11, 7, 4, 2]))
SLIVER = float(_NEAR_END[0])


def _lobatto_rule() -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], and the two rows that give the highest Legendre coefficients."""
    top = legendre.Legendre.basis(_ORDER)
    inner = np.real(top.deriv().roots())
    inner -= top.deriv()(inner) / top.deriv(2)(inner)
    x = np.concatenate([[-1.0], inner, [1.0]])
    weights = 1 / top(x) ** 2
    highest = np.linalg.inv(legendre.legvander(x, _ORDER))[-2:]
    return (x + 1) / 2, weights / weights.sum(), np.ascontiguousarray(highest)


_NODES, _WEIGHTS, _HIGHEST = _lobatto_rule()


class Integrand(NamedTuple):
    log: Callable[[Floats], Floats]
    kinks: Floats


@kernel
def _pieces(
    u: Floats, log_u: Floats, log_f: Floats, width: Floats, powers: Floats, decay: float, rounding: float
) -> Ints:
    """Into how many pieces each panel must be split; 1 for a panel that is good enough."""
    panels, nodes = u.shape
    pieces = np.ones(panels, np.int64)
    tops = np.empty(panels)
    for power in powers:
        best = -math.inf
        for i in range(panels):
            top = -math.inf
            for j in range(nodes):
                top = max(top, log_f[i, j] + (power + 1) * log_u[i, j] - decay * u[i, j])
            tops[i] = top
            best = max(best, top + math.log(width[i]))
        for i in range(panels):
            if pieces[i] == 4 or tops[i] < best - 45 or width[i] < 1e-13:
                continue
            last = before = 0.0
            for j in range(nodes):
                value = math.exp(log_f[i, j] + (power + 1) * log_u[i, j] - decay * u[i, j] - tops[i])
                before += _HIGHEST[0, j] * value
                last += _HIGHEST[1, j] * value
            rough = abs(before) + abs(last)
            noise = rounding * (abs(tops[i]) + (power + 1) * abs(log_u[i, 0]) + abs(decay) * u[i, 0])
            # The rule is exact to twice the degree that was tested, so its error is far below `rough`.
            if rough > noise and rough**1.5 * width[i] * math.exp(tops[i] - best) > 1e-16:
                pieces[i] = max(pieces[i], 4 if rough > 1e-4 else 2)
    return pieces


def adapt(
    log_f: Callable[[Floats], Floats], edges: Floats, powers: Floats, decay: float, rounding: float
) -> tuple[Floats, Floats]:
    """Ascending nodes u_i and log w_i with Σ w_i u_i^p e^(−decay·u_i) = ∫ u^p e^(−decay·u) f(u) du for each power.

    `edges` are positive and ascending, span all that matters, and include the kinks of f. `rounding` is the relative
    error of log f: splitting cannot smooth that away.
    """
    left, right = edges[:-1], edges[1:]
    u, values = _evaluate(log_f, left, right)
    for _ in range(_MOST_ROUNDS):
        width = np.log1p((right - left) / left)
        log_u = np.log(u)
        pieces = _pieces(u, log_u, values, width, powers, decay, rounding)
        keep = pieces == 1
        if keep.all():
            order = np.argsort(left)
            log_weight = (values + log_u + np.log(width[:, None] * _WEIGHTS))[order].ravel()
            alive = log_weight > -np.inf
            return u[order].ravel()[alive], log_weight[alive]
        if left.size > edges.size + _MOST_NEW_PANELS:
            break
        new_left, new_right = _split(left[~keep], right[~keep], pieces[~keep])
        new_u, new_values = _evaluate(log_f, new_left, new_right)
        left, right = np.concatenate([left[keep], new_left]), np.concatenate([right[keep], new_right])
        u, values = np.concatenate([u[keep], new_u]), np.concatenate([values[keep], new_values])
    raise QueueError("This law is too extreme to be integrated to full accuracy. Choose milder parameters.")


def _evaluate(log_f: Callable[[Floats], Floats], left: Floats, right: Floats) -> tuple[Floats, Floats]:
    u = left[:, None] * np.exp(np.log1p((right - left) / left)[:, None] * _NODES)
    u[:, 0], u[:, -1] = left * (1 + _INSIDE), right * (1 - _INSIDE)
    return u, log_f(u.ravel()).reshape(u.shape)


def _split(left: Floats, right: Floats, pieces: Ints) -> tuple[Floats, Floats]:
    cuts = left[:, None] * (right / left)[:, None] ** (np.arange(5) / pieces[:, None])
    cuts[np.arange(left.size), pieces] = right
    used = np.arange(4) < pieces[:, None]
    return cuts[:, :-1][used], cuts[:, 1:][used]


def log_convolution(f: Integrand, g: Integrand, t: float, scale: float, noise: float) -> float:
    """log ∫_0^t f(x) g(t − x) dx, but for `SLIVER` times `scale` at each end. `scale` is at most t/2.

    Each half is taken from its own end, where its integrand may change quickly. `noise` is as `adapt`'s rounding.
    """
    edges = np.append(scale * _NEAR_END, np.geomspace(scale, t / 2, math.ceil(math.log(t / 2 / scale)) + 1))

    def half(near: Integrand, far: Integrand) -> float:
        kinks = np.append(near.kinks, t - far.kinks)
        cuts = np.union1d(edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])]) / scale
        log_weight = adapt(lambda u: near.log(u * scale) + far.log(t - u * scale), cuts, np.zeros(1), 0.0, noise)[1]
        return log_sum(log_weight) if log_weight.size else -math.inf

    return float(np.logaddexp(half(f, g), half(g, f))) + math.log(scale)


def log_integrals(log_f: Callable[[Floats], Floats], edges: Floats, noise: float) -> Floats:
    """log ∫ f between each two positive edges, each to its own last digits. `noise` is the error of log f."""
    left, right, owner = edges[:-1], edges[1:], np.arange(edges.size - 1)
    done = np.full(owner.size, -np.inf)
    for round_ in range(_MOST_ROUNDS):
        u, values = _evaluate(log_f, left, right)
        width, values = np.log1p((right - left) / left), values + np.log(u)
        tops = np.maximum(values.max(axis=1), -1e300)
        scaled = np.exp(values - tops[:, None])
        with np.errstate(divide="ignore", invalid="ignore"):
            logs, totals = tops + np.log(width * (scaled @ _WEIGHTS)), done.copy()
            np.logaddexp.at(totals, owner, logs)
            rough = np.abs(scaled @ _HIGHEST.T).sum(axis=1)
            matters = rough**1.5 * width * np.exp(np.minimum(tops - totals[owner], 600)) > 1e-16
            # Near where f ends, the rounding of u itself shows.
            unsteady = 4e-15 * np.minimum(tops - values.min(axis=1), 1) / width
        split = (
            matters & (rough > noise + unsteady + 1e-15 * np.abs(tops)) & (width > 1e-13) & (round_ < _MOST_ROUNDS - 1)
        )
        np.logaddexp.at(done, owner[~split], logs[~split])
        if not split.any():
            break
        noise *= 10 if split.sum() > 4 * edges.size else 1
        (left, right), owner = _split(left[split], right[split], np.full(split.sum(), 4)), np.repeat(owner[split], 4)
    return done
