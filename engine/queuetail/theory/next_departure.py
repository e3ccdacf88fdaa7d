"""The law Q, on which both approximations rest."""

import math
from functools import cached_property

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.distribution import Distribution


class NextDeparture(Distribution):
    """The time to the next departure, when one server starts afresh and s − 1 are met at a random moment.

    Q̄(t) = Ḡ(t) Ḡ_e(t)^(s−1), and its mean is E[Y]/s.
    """

    def __init__(self, service: Law, servers: int) -> None:
        self._service, self._servers = service, servers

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
