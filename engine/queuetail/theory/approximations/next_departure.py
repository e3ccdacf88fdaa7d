"""The law Q, on which both approximations rest."""

import math
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.distribution import Distribution
from queuetail.laws.families.discrete import Discrete

_MOST_VALUES = 3_000
_CUTS = 500  # of each kind


class NextDeparture(Distribution):
    """The time to the next departure, when one server starts afresh and s − 1 are met at a random moment.

    Q̄(t) = Ḡ(t) Ḡ_e(t)^(s−1), and its mean is E[Y]/s.
    """

    def __init__(self, service: Law, servers: int) -> None:
        self._service, self._servers = _thinned(service) if servers > 1 else service, servers

    @cached_property
    def mean(self) -> float:
        return self._service.mean / self._servers

    @cached_property
    def scv(self) -> float:
        return max(2 * math.exp(self.integrate_survival(0.0)[1]) - 1, 0.0)

    @property
    def abscissa(self) -> float:
        return self._servers * self._service.abscissa

    @property
    def kinks(self) -> Floats:
        return self._service.kinks

    @property
    def rounding(self) -> float:
        return self._service.rounding

    def _log_survival(self, t: Floats) -> Floats:
        own = self._service.log_survival(t)
        return own + (self._servers - 1) * self._service.log_excess_survival(t) if self._servers > 1 else own


def _thinned(law: Law) -> Law:
    """Each value of a discrete law costs the quadrature a panel. So of very many, close neighbours merge at their mean.

    A group is narrow both in time and in probability, and those at either end are single. Q changes by about 1e-5.
    """
    if law.atoms is None or law.atoms[0].size <= _MOST_VALUES:
        return law
    values, probs = law.atoms
    from_an_end = np.geomspace(1, values.size - 1, _CUTS).astype(int)
    by_time = np.searchsorted(values, np.linspace(values[0], values[-1], _CUTS))
    by_probability = np.searchsorted(np.cumsum(probs), np.arange(_CUTS) / _CUTS)
    starts = np.unique(np.concatenate([from_an_end, values.size - from_an_end, by_time, by_probability]))
    merged = np.add.reduceat(probs, starts)
    return Discrete(values=np.add.reduceat(values * probs, starts) / merged, probs=merged)
