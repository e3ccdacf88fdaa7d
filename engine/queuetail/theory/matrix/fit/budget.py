"""How much more the fit may try.

Time is counted by a model of the work and never by the clock, so a call gives the same result on a busy machine. The
prices are seconds on one core of a recent machine.
"""

import bisect
import math

from queuetail.laws.distribution import Distribution
from queuetail.limits import MAX_PHASES

_MOST_STATES = 2_500
_MOST_STORED = 4e7  # numbers, in the factors of the levels
_FEWEST_ATTEMPTS = 3
_OVERDRAFT = 0.1  # seconds, to reach those
_SLOW_GROWTH, _GROWTH, _FAST_GROWTH = 1.15, 1.6, 2.2


class Budget:
    def __init__(self, levels: int, seconds: float) -> None:
        """Each attempt eliminates so many `levels`."""
        self._levels, self.left = levels, seconds
        self._reductions = 0  # the most that a successful attempt has needed

    @property
    def most_reductions(self) -> int:
        """An attempt that needs many more than those before it is diverging."""
        return self._reductions + 4 if self._reductions else 40

    def allows_a_start(self, states: int) -> bool:
        """A few hundredths of a second are always allowed."""
        return _FEWEST_ATTEMPTS * self._price(states) <= max(self.left, 0.04)

    def raise_to_start(self, states: int, most: float) -> None:
        """Allow what the first attempts need, unless that is more than `most` seconds."""
        if (needed := _FEWEST_ATTEMPTS * self._price(states)) <= most:
            self.left = max(self.left, needed)

    def pay_for_modes(self, law: Distribution, terms: int) -> None:
        atoms = law.kinks.size
        phases = min(law.phases or 0, MAX_PHASES)
        self.left -= 0.008 + 0.025 * (terms > 256) + 5e-7 * atoms + terms * (1e-6 + 1.3e-10 * (atoms + 7 * phases**2))

    def pay_for_attempt(self, states: int, reductions: int | None) -> None:
        """`reductions` is None for an attempt that failed."""
        self.left -= self._price(states, reductions or self.most_reductions)
        self._reductions = max(self._reductions, reductions or 0)

    def next_size(self, size: int, improving: bool, successes: int) -> int:
        """The number of states to try next; 0 if no more is worth the time that is left.

        After an attempt that failed or strayed, another choice of modes is more use than many more states.
        """
        growth = _GROWTH if improving else _SLOW_GROWTH
        if improving and self._levels > 200 and self._price(size) < 3 * self._price(0):
            growth = _FAST_GROWTH
        wanted = math.ceil(size * growth)
        if successes < _FEWEST_ATTEMPTS:
            most = self._affordable(self.left / (_FEWEST_ATTEMPTS - successes))
            in_reach = self.left > -_OVERDRAFT and size < self._affordable(math.inf)
            return max(min(wanted, most), math.ceil(_SLOW_GROWTH * size)) if in_reach else 0
        most = self._affordable(self.left)
        if most < 1.1 * size:
            return 0
        is_last = self._affordable(self.left - self._price(wanted)) < 1.25 * wanted
        return most if is_last and improving else min(wanted, most)

    def _price(self, states: int, reductions: int = 0) -> float:
        level = 3e-5 + 3e-8 * states**2 + 2e-10 * states**3
        reduction = 3e-5 + 2.6e-8 * states**2 + 3.3e-10 * states**3
        return 0.0025 + self._levels * level + (reductions or self._reductions or 8) * reduction

    def _affordable(self, seconds: float) -> int:
        most = min(_MOST_STATES, math.isqrt(int(_MOST_STORED / self._levels)))
        return bisect.bisect(range(1, most + 1), seconds, key=self._price)
