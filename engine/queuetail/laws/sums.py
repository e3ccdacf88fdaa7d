"""The tail of a wait followed by a service, which is independent of it:

    P(W + Y > t) = P(Y > t) + ∫_0^t P(W > t − y) dG(y)

Every term is positive, so the sum is as accurate as the wait is, at any depth. Some waits are slow to compute, so each
is tabulated once, as far as it is asked for.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.laws.base import Law
from queuetail.numerics.chebyshev import Panels, roughness, tabulate
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.quadrature import SLIVER, Integrand, log_convolution

_NOISE = 1e-12
_NEGLIGIBLE = 40.0
_CROWD = 8  # of unsettled panels within one doubling of the time: so many mean noise, and not kinks
_ERROR_CELLS = 16
_DEVIATIONS = np.array([-16.0, -4, 0, 4, 16])  # a narrow density must not slip between the nodes


class WaitThenService:
    """`scale` is a typical wait. Those who do not wait are served by `first`. The wait's tail may have `jumps`."""

    def __init__(
        self,
        log_wait: Callable[[Floats], Floats],
        wait_error: Callable[[Floats], Floats],
        scale: float,
        service: Law,
        first: Law,
        jumps: Floats | None = None,
    ) -> None:
        self._log_wait, self._wait_error, self._scale = log_wait, wait_error, scale
        self._service, self._first, self._jumps = service, first, np.empty(0) if jumps is None else jumps
        self._known = Panels.empty(), 0.0  # the table, and how far it has looked; replaced whole, for threads

    def log_exceeds(self, t: Floats) -> Floats:
        return np.logaddexp(self._log_by_service(t), [self._log_with_wait(time) for time in t.tolist()])

    def error(self, t: Floats) -> Floats:
        """The wait's errors up to t, each by its weight in the sum, and the quadrature's own."""
        logs = self.log_exceeds(t)
        with np.errstate(invalid="ignore"):
            shares = np.nan_to_num(-np.expm1(self._log_by_service(t) - logs))
        table = self._known[0]
        rough = (roughness(table.series) * np.minimum(100 * np.diff(table.edges), 1)).max(initial=0)
        of_wait = np.array([self._mean_wait_error(time) for time in t.tolist()]) + rough
        if self._first != self._service:
            shares = np.ones(t.size)
        return np.asarray(np.maximum(shares, 1e-300) * of_wait + _NOISE * (1 - np.nan_to_num(logs, neginf=0)))

    @cached_property
    def _log_p_wait(self) -> float:
        return float(self._log_wait(np.zeros(1))[0])

    def _log_by_service(self, t: Floats) -> Floats:
        """The service alone outlasts t."""
        log_later = _log_survival(self._service, t)
        if self._first == self._service:
            return log_later
        with np.errstate(divide="ignore"):
            log_at_once = np.log(-np.expm1(self._log_p_wait))
        return np.asarray(np.logaddexp(self._log_p_wait + log_later, log_at_once + _log_survival(self._first, t)))

    def _log_with_wait(self, t: float) -> float:
        """It does not, but with the wait it does."""
        law = self._service
        if self._log_p_wait == -math.inf:
            return -math.inf
        if law.atoms is not None:
            values, probs = (column[law.atoms[0] <= t] for column in law.atoms)
            return log_sum(np.log(probs) + self._log_wait(t - values)) if values.size else -math.inf
        table, scale = self._table(t), min(t / 2, law.mean, self._scale)

        def log_wait(x: Floats) -> Floats:
            inside = np.minimum(x, table.end * self._scale) / self._scale
            return np.where(x <= table.end * self._scale, self._log_p_wait + table.at(inside), -np.inf)

        sliver = t if t < 1e-280 else SLIVER * scale  # a density may be so steep at 0 that much of it lies here
        with np.errstate(divide="ignore"):
            log_sliver = float((np.log(-np.expm1(_log_survival(law, np.array([sliver])))) + log_wait(np.array([t])))[0])
        if sliver == t:
            return log_sliver
        peak = law.mean + law.sd * _DEVIATIONS if law.scv < 0.01 else np.empty(0)
        density = Integrand(law.log_density, np.append(law.kinks, peak))
        wait = Integrand(log_wait, table.edges * self._scale)
        return float(np.logaddexp(log_sliver, log_convolution(density, wait, t, scale, _NOISE + law.rounding)))

    def _table(self, t: float) -> Panels:
        """log P(W > x | W > 0) in units of the scale: up to t, or to where it adds nothing to P(Y > t)."""
        table, reach = self._known
        floor = float(_log_survival(self._service, np.array([t]))[0]) - self._log_p_wait - _NEGLIGIBLE
        kinks = np.concatenate([self._service.kinks, self._first.kinks[:_CROWD], self._jumps]) / self._scale
        kinks = np.append(kinks, np.add.outer(kinks, kinks)) if kinks.size <= 4 else kinks
        while not reach or (table.end == reach < t / self._scale and table.at(table.edges[-1:])[0] > floor):
            if (end := max(2 * reach, 1.0)) * max(self._scale, 1) > 1e300:
                raise NoFormulaError(f"The time {t:.6g} lies too far out to compute. Ask about a shorter one.")
            edges = np.union1d([reach, end], kinks[(kinks > reach) & (kinks < end)])
            table = table.joined(*tabulate(self._log_scaled_wait, edges, 1e-14, _NOISE, crowd=_CROWD))
            self._known = table, reach = table, end
        return table

    def _log_scaled_wait(self, x: Floats) -> Floats:
        return self._log_wait(x * self._scale) - self._log_p_wait

    def _mean_wait_error(self, t: float) -> float:
        if self._log_p_wait == -math.inf:
            return 0.0
        last = t if self._service.atoms is not None else min(t, self._known[0].end * self._scale)
        x = np.linspace(0, last, _ERROR_CELLS + 1)
        log_outlasting, errors = _log_survival(self._service, t - x), self._wait_error(x)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = log_outlasting[1:] + np.log(-np.expm1(-np.diff(log_outlasting))) + self._log_wait(x[:-1])
            weights = np.nan_to_num(np.exp(logs - np.nan_to_num(logs, nan=-np.inf).max()))
        used = weights > 0
        return float(np.average(errors[1:][used], weights=weights[used])) if used.any() else float(errors[0])


def _log_survival(law: Law, t: Floats) -> Floats:
    """At t = 0 too."""
    logs = law.log_survival(np.maximum(t, 5e-324 if law.atoms is not None else np.where(t > 0, 0, law.mean)))
    return logs if law.atoms is not None else np.where(t > 0, logs, 0.0)
