"""The Laplace transform E[e^(−sY)]: the chance that no event of a Poisson stream of rate s falls within Y.

One minus an integral of the survival function loses every digit once the transform is small. So each family answers
from a closed form or from its distribution function, in logarithms and with nothing subtracted.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.families.gamma import Erlang, Exponential, Gamma
from queuetail.laws.families.inverse_gaussian import InverseGaussian
from queuetail.laws.families.lognormal import Lognormal
from queuetail.laws.families.pareto import Pareto
from queuetail.laws.families.phase_type import PhaseType
from queuetail.laws.families.uniform import Uniform
from queuetail.laws.families.weibull import Weibull
from queuetail.numerics.absorbing import dominant_inverse, exit_rates
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.quadrature import adapt

_NEGLIGIBLE = 50.0  # e^−50 of an integral


def log_laplace(law: Law, s: float) -> float:
    """log E[e^(−sY)] for s > 0. The transform keeps its relative accuracy however small it is."""
    if law.atoms is not None:
        return log_sum(np.log(law.atoms[1]) - s * law.atoms[0])
    match law:
        case Exponential() | Erlang() | Gamma():
            return -math.log1p(s * law.mean * law.scv) / law.scv
        case Uniform():
            return -s * law.low + math.log(special.exprel(-s * (law.high - law.low)))
        case InverseGaussian():
            return -2 * s * law.mean / (1 + math.sqrt(1 + 2 * s * law.mean * law.scv))
        case Pareto():  # of Y − minimum, whose distribution function rises from 0
            rest = log_average(lambda t: np.log(-np.expm1(-law.shape * np.log1p(t / law.minimum))), s, law)
            return -s * law.minimum + rest
    if law.phases is not None and not isinstance(law, Weibull):
        return _log_absorbed_first(*law.phase_form(), s)
    return log_average(lambda t: _log_distribution(law, t), s, law, reach=2 * s * law.mean)


def log_outlasting(law: Law, s: float, excess: bool = False) -> float:
    """log ∫ s e^(−st) Ḡ(t) dt, or the same with Ḡ_e."""
    if not isinstance(law, PhaseType):
        return log_average(law.log_excess_survival if excess else law.log_survival, s, law)
    # Its survival function loses digits when some phases are far faster than others; its matrices do not.
    alpha, T = law.phase_form()
    start = alpha @ dominant_inverse(-T * law.mean) if excess else alpha
    return math.log((start @ dominant_inverse(np.eye(alpha.size) - T / s)).sum())


def log_average(log_f: Callable[[Floats], Floats], s: float, law: Law, reach: float = 0.0) -> float:
    """log ∫ s e^(−st) f(t) dt, for an f that changes on the time scale of `law`, and hardly grows beyond st = reach."""
    first, last = min(math.log(s * law.mean), 0) - _NEGLIGIBLE, math.log(reach + 2 * _NEGLIGIBLE)
    edges = np.exp(np.linspace(first, last, math.ceil((last - first) / 2)))
    kinks = s * law.kinks
    edges = np.union1d(edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])])
    with np.errstate(divide="ignore", over="ignore"):
        u, log_weight = adapt(lambda u: log_f(u / s), edges, np.zeros(1), 1.0, law.rounding)
    return log_sum(log_weight - u)


def _log_distribution(law: Law, t: Floats) -> Floats:
    """log P(Y ≤ t). A family that is not named here is as accurate as its survival function is near 1."""
    if isinstance(law, Lognormal):
        return special.log_ndtr(np.log(t / math.exp(law.mu)) / law.sigma)
    log_distribution = np.log(-np.expm1(law.log_survival(t)))
    if isinstance(law, Weibull):  # the hazard may underflow; where it is tiny, it is the distribution function
        log_hazard = law.shape * np.log(t / law.scale)
        return np.where(log_hazard < -_NEGLIGIBLE, log_hazard, log_distribution)
    return np.asarray(log_distribution)


def _log_absorbed_first(alpha: Floats, T: Floats, s: float) -> float:
    """The chance that the phases end before a clock of rate s rings, by eliminating one phase after another.

    Row 0 is the start; columns 0 and 1 are the end and the clock. The phases follow, in both.
    """
    rates = np.block([[0, 0, alpha], [exit_rates(T)[:, None], np.full((alpha.size, 1), s), np.maximum(T, 0)]])
    with np.errstate(divide="ignore"):
        logs = np.log(rates)
    while len(logs) > 1:
        onward = logs[-1, :-1] - log_sum(logs[-1, :-1])
        logs = np.logaddexp(logs[:-1, :-1], logs[:-1, -1:] + onward)
    return float(logs[0, 0])
