"""What `solve` returns for an N-policy or an F-policy."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.models.policies import Policy
from queuetail.numerics.logarithms import LN10, exp_or_infinity, log_sum
from queuetail.results.solution import PeriodSolution
from queuetail.theory.policies.cycle import log_or_minus_infinity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolicySolution(PeriodSolution[Policy]):
    """The share of the time with n in the system, by the state of what is switched: the server, or the door.

    A cycle is an idle period (off, until the threshold is reached), a start-up, and a busy period (on). Under the
    F-policy the door is shut for the first two, and open for the third.
    With a capacity, arrays run from n = 0 to it, whatever max_j is.
    """

    _log_idle: Floats
    _log_starting: Floats
    _log_on: Floats

    _COLUMNS = (
        *("pi", "log10_pi", "ratio", "relative_error", "p_off", "p_starting", "p_on"),
        *("log10_p_off", "log10_p_starting", "log10_p_on"),
    )
    _FACTS = (
        *(*PeriodSolution._FACTS, "mean_startup_period", "mean_cycle", "log10_mean_cycle"),
        *("share_off", "log10_share_off", "share_starting", "log10_share_starting", "share_on"),
    )

    @property
    def p_off(self) -> Floats:
        """Off with n in the system. The start-up counts as off."""
        return np.asarray(10**self.log10_p_off)

    @property
    def p_starting(self) -> Floats:
        """The part of `p_off` that is start-up."""
        return np.exp(self._log_starting)

    @property
    def p_on(self) -> Floats:
        return np.exp(self._log_on)

    @property
    def log10_p_off(self) -> Floats:
        return np.logaddexp(self._log_idle, self._log_starting) / LN10

    @property
    def log10_p_idle(self) -> Floats:
        """Of the part of `p_off` that is not start-up."""
        return self._log_idle / LN10

    @property
    def log10_p_starting(self) -> Floats:
        return self._log_starting / LN10

    @property
    def log10_p_on(self) -> Floats:
        return self._log_on / LN10

    @property
    def mean_startup_period(self) -> float:
        return 0.0 if self.queue.startup_rate is None else 1 / self.queue.startup_rate

    @property
    def mean_cycle(self) -> float:
        """From one start-up to the next. Under overload it can overflow; its logarithm cannot."""
        return exp_or_infinity(self._log_cycle)

    @property
    def log10_mean_cycle(self) -> float:
        return self._log_cycle / LN10

    @property
    def share_off(self) -> float:
        """The share of the time that the server is off, or the door shut, start-ups included."""
        return math.exp(self._log_off_period - self._log_cycle)

    @property
    def share_starting(self) -> float:
        return self.mean_startup_period * math.exp(-self._log_cycle)

    @property
    def share_on(self) -> float:
        return math.exp(self._log_busy_period - self._log_cycle)

    @property
    def log10_share_off(self) -> float:
        return (self._log_off_period - self._log_cycle) / LN10

    @property
    def log10_share_starting(self) -> float:
        return (log_or_minus_infinity(self.mean_startup_period) - self._log_cycle) / LN10

    @property
    def _log_off_period(self) -> float:
        return math.log(self.mean_idle_period + self.mean_startup_period)

    @property
    def _log_cycle(self) -> float:
        return log_sum(np.array([self._log_off_period, self._log_busy_period]))

    def __repr__(self) -> str:
        """The cycle comes from its logarithm, so it shows also where `mean_cycle` is infinite."""
        beyond = " (too long for a double: see log10_mean_cycle)" if self.mean_cycle == math.inf else ""
        return f"{super().__repr__()[:-1]}, mean_cycle={numerals.from_log10(self.log10_mean_cycle)}{beyond}>"
