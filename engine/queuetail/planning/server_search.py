"""The search for a number of servers, and the probabilities that it rests on."""

import math
from collections.abc import Callable
from functools import cache

from queuetail import limits
from queuetail.laws import Law
from queuetail.planning.chances import GLANCE, LOOK, STUDY, Correction, chance, memoryless
from queuetail.planning.targets import Chance

_HOPELESS = 0.01  # an error that the longest time would not bring down far enough


class Search:
    """P(W > wait) for any number of servers."""

    def __init__(self, rate: float, service: Law, wait: float, miss: float, seconds: float | None) -> None:
        self._rate, self._service, self._wait, self._miss, self._seconds = rate, service, wait, miss, seconds
        self.decisive: dict[int, Chance] = {}
        self._guides: dict[int, Chance] = {}
        self._correction: Correction | None = None
        self._one_fit_only = False

    def erlang_c(self, s: int) -> Chance:
        return chance(self._rate, memoryless(self._service), s, self._wait)

    def guide(self, s: int) -> Chance:
        if s not in self._guides:
            self._guides[s] = chance(self._rate, self._service, s, self._wait, "tijms")
        return self._guides[s]

    def anchor(self, s: int) -> None:
        """Correct the guide by the best solution at s. With thousands of servers there is time for no second one."""
        if self._seconds is None and math.isnan(self.best(s).error):
            self.decisive[s], self._one_fit_only = self._solved(s, STUDY), True
        self._correction = Correction.between(self.guide(s), self.best(s), self._spare(s))

    def corrected(self, s: int) -> Chance:
        return self._correction.applied(self.guide(s), self._spare(s)) if self._correction else self.guide(s)

    def best(self, s: int) -> Chance:
        if s in self.decisive:
            return self.decisive[s]
        if self._one_fit_only:
            return self.decisive.setdefault(s, self.corrected(s))
        for allowed in (self._seconds,) if self._seconds else (GLANCE, LOOK, STUDY):
            found = self._solved(s, allowed)
            if found.exact or found.is_clear_of(self._miss) or (allowed == LOOK and not found.error < _HOPELESS):
                break
        return self.decisive.setdefault(s, self.corrected(s) if math.isnan(found.error) else found)

    def quick(self, s: int) -> Chance:
        found = self.decisive.get(s) or self._solved(s, GLANCE)
        return self.corrected(s) if math.isnan(found.error) else found

    def _solved(self, s: int, seconds: float) -> Chance:
        return chance(self._rate, self._service, s, self._wait, seconds=seconds)

    def _spare(self, s: int) -> float:
        return s - self._rate * self._service.mean


def fewest(enough: Callable[[int], bool], guess: int, least: int) -> int | None:
    """The first number of servers that is enough, by doubling steps from a guess and then halving them."""
    enough = cache(enough)
    low, high, step = guess - 1, guess, 1
    while not enough(high):
        if high == limits.MAX_SERVERS:
            return None
        low, high, step = high, min(high + step, limits.MAX_SERVERS), 2 * step
    while low >= least and enough(low):
        low, high, step = max(low - step, least - 1), low, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
