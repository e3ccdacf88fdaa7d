"""The geometric decay: c > 1 with c = E[exp(λ(c − 1)Y/s)].

With θ = λ(c − 1)/s and S(θ) = ∫ e^(θt) Ḡ(t) dt, the trivial root c = 1 drops out and the equation reads
ρ S(θ)/E[Y] = 1, whose left side rises with θ. The unknown is the law's stretch (see `Distribution.theta`).

With gaps X that are not exponential, θ solves E[e^(−sθX)] E[e^(θY)] = 1, and c = E[e^(θY)].
"""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.laws.base import Law
from queuetail.laws.distribution import Distribution, Transform
from queuetail.laws.laplace import log_laplace, log_outlasting
from queuetail.numerics.roots import crossing

_STEEPEST = 1e4  # θE[Y], for a service with every exponential moment
_HEAVY = (
    "There is no c: the service law is heavy-tailed (it has no exponential moment), "
    "so π_j falls more slowly than any geometric sequence, and its ratio tends to 1."
)
_NO_ROOT = (
    "There is no c: the service law has exponential moments, but at this light load c = E[exp(λ(c − 1)Y/s)] has no "
    "root above 1. A long queue then comes from one very long service, and the tail is not purely geometric."
)
_NO_ROOT_WITH_GAPS = (
    "There is no c: E[exp(−sθX)]·E[exp(θY)] = 1 has no root above 0. Either no service is long enough for the line to "
    "keep growing, or a long line comes from one very long service."
)


@dataclass(frozen=True)
class Root:
    log_c: float
    stretch: float
    log_slope: float  # log S'(θ) / E[Y]²


def why_no_root(law: Distribution, gaps: Law | None = None) -> str:
    return _HEAVY if law.abscissa == 0 else _NO_ROOT if gaps is None or gaps.phases == 1 else _NO_ROOT_WITH_GAPS


def log_steepest_decay(law: Distribution, load: float, root: Root | None) -> float:
    """log c, or without a c the rate at which the law's own tail lets π_j fall."""
    return root.log_c if root else math.log1p(law.abscissa * law.mean / load)


def find_root(law: Distribution, load: float, gaps: Law | None = None) -> Root | None:
    """The root for a load ρ per server, by Newton's method inside a bracket; None if there is none."""
    if law.abscissa == 0:
        return None
    if gaps is not None and gaps.phases != 1:
        return _root_with_gaps(law, load, gaps)
    bounded = law.abscissa < math.inf
    target = -math.log(load)
    # By Jensen's inequality θE[Y] is no larger than this, and in heavy traffic hardly smaller.
    stretch = 2 * target / (1 + law.scv)
    if bounded:
        share = stretch / (law.abscissa * law.mean)
        stretch = -math.log1p(-share) if share < 0.9 else 2.0
    low, high, last_step, log_slope = 0.0, math.inf, math.inf, math.inf
    while True:
        point = law.transform(stretch)
        miss = point.log_value - target
        step = _newton_step(law, point, stretch, miss)
        if math.isfinite(miss):
            # At a pole S' goes with S², which corrects the slope where rounding keeps the root from being hit.
            log_slope = point.log_slope - 2 * miss
        if abs(miss) <= 4e-15 * (1 + target) + point.noise or high - low <= 1e-15 * low:
            # Near ρ = 1 the last step is a visible part of a tiny θ.
            polished = stretch + step if abs(step) < 0.1 * stretch else stretch
            return Root(math.log1p(law.theta(polished) * law.mean / load), stretch, log_slope)
        if miss > 0:
            high = stretch
        elif bounded and stretch >= law.max_stretch:
            return None
        else:
            low = stretch
        if high == math.inf:
            following = stretch + step if 0 < step < min(3 * stretch, last_step / 2) else 4 * stretch
        elif low < stretch + step < high and abs(step) < last_step / 2:
            following = stretch + step
        else:
            following = (low + high) / 2
        following = min(following, law.max_stretch) if bounded else following
        stretch, last_step = following, abs(following - stretch)


def _root_with_gaps(law: Distribution, load: float, gaps: Law) -> Root | None:
    def log_gap_factor(stretch: float) -> float:
        size = law.theta(stretch) * law.mean / load
        if size > 0.1:
            return log_laplace(gaps, size / gaps.mean)
        if gaps.atoms is not None:
            return math.log1p(float(gaps.atoms[1] @ np.expm1(-size / gaps.mean * gaps.atoms[0])))
        return math.log1p(-math.exp(log_outlasting(gaps, size / gaps.mean)))  # which keeps its digits near 0

    def miss(stretch: float) -> float:
        """Over θE[Y], which takes out the root at 0."""
        growth = law.theta(stretch) * law.mean
        log_mgf = float(np.logaddexp(0, math.log(growth) + law.transform(stretch).log_value))
        return (log_mgf + log_gap_factor(stretch)) / growth

    most = law.max_stretch if law.abscissa < math.inf else _STEEPEST
    low, stretch = (0.0, 1 - 1 / load), min((1 - load) / (1 + law.scv), 1.0)
    while (value := miss(stretch)) <= 0:
        if stretch >= most:
            return None
        low, stretch = (stretch, value), min(3 * stretch, most)
    found = crossing(miss, low, (stretch, value), tolerance=4e-16)
    if not found or not abs(miss(found)) < 1e-6:  # the transform broke off before the root
        return None
    return Root(-log_gap_factor(found), found, law.transform(found).log_slope)


def _newton_step(law: Distribution, point: Transform, stretch: float, miss: float) -> float:
    if not math.isfinite(miss):
        return math.nan
    log_speed = 0.0 if law.abscissa == math.inf else math.log(law.abscissa * law.mean) - stretch
    return -miss * math.exp(min(point.log_value - point.log_slope - log_speed, 700))
