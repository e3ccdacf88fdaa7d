"""The search for a number of servers, and the probabilities that it rests on.

The best solution of one queue may take a second, so the search goes from the cheap to the good: Erlang's formulas, then
for M/G/s Tijms's approximation and that corrected by one good solution, and last the best method, which by then has
little left to try.
"""

import math
from collections.abc import Callable
from functools import cache

from queuetail import limits
from queuetail.planning.chances import GLANCE, LOOK, STUDY, Chances, Correction
from queuetail.planning.demand import Demand
from queuetail.planning.targets import Chance, Limit
from queuetail.theory.approximations import tijms

_HOPELESS = 0.01  # an error that the longest time would not bring down far enough
_OVERLOADED = Chance(0.0, 0.0, "unstable", True)


class Search:
    """One limit's measure, for any number of servers."""

    def __init__(self, demand: Demand, limit: Limit, seconds: float | None, chances: Chances) -> None:
        self.demand, self.limit, self._seconds, self._chances = demand, limit, seconds, chances
        self.decisive: dict[int, Chance] = {}
        self._correction: Correction | None = None
        self._one_fit_only = False

    def of(self, limit: Limit) -> "Search":
        """For another limit, from the same solutions."""
        return Search(self.demand, limit, self._seconds, self._chances)

    def fewest(self) -> int | None:
        """None if the most that there can be are too few."""
        least, most = self.demand.fewest_servers, self.limit.most

        def by(chance: Callable[[int], Chance], guess: int | None) -> int | None:
            return fewest(lambda s: chance(s).meets(most), guess or limits.MAX_SERVERS, least)

        start = min(max(least, math.ceil(self.demand.offered_load)), limits.MAX_SERVERS)
        guess = by(self.guide, by(lambda s: self._chances.textbook(self.demand.queue(s), self.limit), start))
        if self.demand.queue(start).is_plain:
            self._anchor(guess or limits.MAX_SERVERS)
            guess = by(self.corrected, guess)
        return by(self.best, guess)

    def erlang_c(self, s: int) -> Chance:
        """It knows nothing of patience either."""
        if self.demand.offered_load > s * limits.MAX_LOAD and not self.demand.no_room:
            return _OVERLOADED
        return self._chances.textbook(self.demand.queue(s).but(patience=None), self.limit)

    def guide(self, s: int) -> Chance:
        return self._chances.guide(self.demand.queue(s), self.limit)

    def corrected(self, s: int) -> Chance:
        return self._correction.applied(self.guide(s), self._spare(s)) if self._correction else self.guide(s)

    def best(self, s: int) -> Chance:
        if s < self.demand.fewest_servers:
            return _OVERLOADED
        if s in self.decisive:
            return self.decisive[s]
        if self._one_fit_only:
            return self.decisive.setdefault(s, self.corrected(s))
        for allowed in (self._seconds,) if self._seconds else (GLANCE, LOOK, STUDY):
            found = self._solved(s, allowed)
            if found.exact or found.is_clear_of(self.limit.most) or (allowed == LOOK and not found.error < _HOPELESS):
                break
        return self.decisive.setdefault(s, self._or_corrected(s, found))

    def quick(self, s: int) -> Chance:
        return self.decisive.get(s) or self._or_corrected(s, self._solved(s, GLANCE))

    def _anchor(self, s: int) -> None:
        """Correct the guide by the best solution at s. With thousands of servers there is time for no second one."""
        if self._seconds is None and _is_tijms(self.best(s)):
            self.decisive[s], self._one_fit_only = self._solved(s, STUDY), True
        self._correction = Correction.between(self.guide(s), self.best(s), self._spare(s))

    def _or_corrected(self, s: int, found: Chance) -> Chance:
        return self.corrected(s) if _is_tijms(found) else found

    def _solved(self, s: int, seconds: float) -> Chance:
        return self._chances.any(self.demand.queue(s), self.limit, seconds)

    def _spare(self, s: int) -> float:
        return s - self.demand.offered_load


def _is_tijms(chance: Chance) -> bool:
    return chance.method == tijms.NAME


def fewest(enough: Callable[[int], bool], guess: int, least: int, most: int = limits.MAX_SERVERS) -> int | None:
    """The first number that is enough, by doubling steps from a guess and then halving them."""
    enough = cache(enough)
    low, high, step = guess - 1, guess, 1
    while not enough(high):
        if high == most:
            return None
        low, high, step = high, min(high + step, most), 2 * step
    while low >= least and enough(low):
        low, high, step = max(low - step, least - 1), low, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
