"""The wait of M/G/1, and of Tijms's and Peng's formulas, for any law.

Those waiting are those who arrived during a wait, which ties each formula's π to a law of W. In all three, a customer
who waits does so for a first part A, followed each time with probability ρ by one more part B. With Y_e what is left of
a service met at a random moment, A is the least of s independent Y_e. B is Y_e/s for Tijms, and like A for Peng. For
one server both are Pollaczek and Khinchine's exact formula.
"""

import math
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.few_atoms import with_few_atoms
from queuetail.models import Queue
from queuetail.theory.renewal_wait.equation import March, Parts, advance, log_values

_MOST_ATOMS = 96
_MOST_BREAKS = 160


class RenewalWait:
    """Nothing is computed until it is asked for, and then only as far as the time asked for."""

    def __init__(self, queue: Queue, log_wait: float, *, peng: bool = False, atoms: int = _MOST_ATOMS) -> None:
        self._queue, self._log_wait, self._peng, self._atoms = queue, log_wait, peng, atoms
        self._march = March.start()

    def log_exceeds(self, t: Floats) -> Floats:
        """log P(W > t)."""
        return self._log_wait + self._solve(t)[0]

    def error(self, t: Floats) -> Floats:
        """The relative error with which the equation was solved. Merging atoms is judged by merging more of them."""
        errors = self._solve(t)[1]
        with np.errstate(over="ignore", invalid="ignore"):
            if self._parts.law is not self._queue.service:
                nearby = (t[:, None] * np.linspace(0.7, 1, 7)).ravel()
                change = np.abs(self.log_exceeds(nearby) - self._coarser.log_exceeds(nearby))
                errors += np.nan_to_num(change, nan=np.inf).reshape(t.size, -1).max(axis=1)
            return np.expm1(errors)

    @cached_property
    def _parts(self) -> "_Parts":
        law = with_few_atoms(self._queue.service, self._atoms, self._queue.servers if self._peng else 1)
        return _Parts(law, self._queue, self._peng)

    @cached_property
    def _coarser(self) -> "RenewalWait":
        return RenewalWait(self._queue, self._log_wait, peng=self._peng, atoms=self._atoms // 2)

    def _solve(self, t: Floats) -> tuple[Floats, Floats]:
        parts = self._parts
        with np.errstate(over="ignore"):
            t = np.minimum(t / parts.unit, 1e300 / max(parts.unit, 1))
        march = self._march = advance(parts, self._march, float(t.max()))  # replaced whole, so threads may share it
        values, errors = log_values(parts, march, t)
        if parts.law is not self._queue.service:
            values += self._unmerging(np.maximum(t, 1e-300), values)
        return np.where(t > 0, np.minimum(values, 0), 0), errors

    def _unmerging(self, t: Floats, log_x: Floats) -> Floats:
        """Merging atoms has moved the kinks of the term (1 − ρ) P(A > t). This puts them back."""
        true = _Parts(self._queue.service, self._queue, self._peng).log_tails(t)[0]
        terms = np.array([true, self._parts.log_tails(t)[0]]) + math.log1p(-self._queue.load)
        shares = np.exp(terms - np.maximum(log_x, terms.max(axis=0)))
        return np.asarray(np.log1p(np.maximum(shares[0] - shares[1], -0.5)))


class _Parts(Parts):
    """In units of E[Y]/s."""

    def __init__(self, law: Law, queue: Queue, peng: bool) -> None:
        self.law, self.unit = law, law.mean / queue.servers
        self._servers, self._peng = queue.servers, peng
        self.load, self.heavy = queue.load, law.abscissa == 0
        self.light = law.abscissa == math.inf
        self.rounding, self.noise = law.rounding, 4e-14 * queue.servers
        self.tolerance = 1e-11 if law.kinks.size <= 16 else 1e-9 if law is queue.service else 1e-7
        self._first_kinks = law.kinks[law.kinks > 0] / self.unit
        self.kinks = self._first_kinks if peng else self._first_kinks / queue.servers

    @cached_property
    def breaks(self) -> Floats:  # type: ignore[override]
        """Each further B smooths a kink by one derivative. The sharpest are listed, as long as they are few."""
        breaks = sums = np.union1d(self._first_kinks, self.kinks)
        for _ in range(7):
            sums = np.add.outer(sums, self.kinks).ravel()
            more = _distinct(np.append(breaks, sums))
            if more.size > _MOST_BREAKS:
                break
            breaks, sums = more, _distinct(sums)
        return breaks

    def log_density(self, t: Floats) -> Floats:
        if not self._peng:
            return self.law.log_survival(t * self.law.mean)
        return self.law.log_survival(t * self.unit) + (self._servers - 1) * self.law.log_excess_survival(t * self.unit)

    def log_tails(self, t: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            first = self._servers * self.law.log_excess_survival(t * self.unit)
            same = self._peng or self._servers == 1
            return first, first if same else self.law.log_excess_survival(np.minimum(t * self.law.mean, 1e300))


def _distinct(times: Floats) -> Floats:
    times = np.sort(times)
    return times[np.diff(times, prepend=0) > 1e-12 * times]
