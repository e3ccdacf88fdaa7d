"""Which of several attempts is the best, and how good it is: by its distance from two others.

Attempts that share their modes share their faults. So one witness must come from another recipe, and the other must be
of a lower order.
"""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.theory.matrix.fit.excitations import Fitted

_JUDGED_LEVELS = 200  # above s
_SAFETY = 3.0
_NEARLY_A_JUMP = 0.02  # an scv
_LOWER_BY = 2  # modes


class Judged(Protocol):
    """An attempt, as far as comparing goes."""

    @property
    def parts(self) -> tuple[Fitted, ...]: ...
    @property
    def states(self) -> int: ...
    @property
    def reductions(self) -> int: ...
    def log_scaled(self, count: int) -> Floats: ...


Attempt = TypeVar("Attempt", bound=Judged)


class Verdict(NamedTuple, Generic[Attempt]):
    best: Attempt
    stranger: Attempt
    simpler: Attempt


def order(attempt: Judged) -> int:
    return sum(part.order for part in attempt.parts)


def spread_of(queue: Queue, verdict: Verdict[Attempt], logs: Sequence[float]) -> float:
    """The error of a number, from its logarithm by each of the three attempts."""
    gaps = np.nan_to_num(np.abs(np.array(logs[1:]) - logs[0]), nan=np.inf)
    return float(spread(gaps[:1], gaps[1:], slowly=converges_slowly(queue, verdict.best))[0])


def spread(stranger: Floats, simpler: Floats, *, slowly: bool) -> Floats:
    """The error that the distances to the two witnesses imply. `slowly` says that two modes gain less than a digit."""
    return _SAFETY * np.maximum(stranger, simpler if slowly else np.sqrt(stranger) * np.sqrt(simpler))


def converges_slowly(queue: Queue, attempt: Judged) -> bool:
    """Several servers feel the jumps and corners of a law. One server sees it only through Poisson's smoothing."""
    jumps = queue.service.kinks.size > 0 or queue.service.scv < _NEARLY_A_JUMP or len(attempt.parts) > 1
    return (queue.servers > 1 and jumps) or not queue.is_plain


def distance(one: Floats, other: Floats, queue: Queue) -> Floats:
    """Between two rows of logarithms by level. It only grows away from the likeliest: crossings mean nothing."""
    gaps = np.nan_to_num(np.abs(one - other), nan=np.inf)
    middle, width = min(int(queue.offered_load), queue.servers, gaps.size - 1), 3 + int(math.sqrt(queue.servers))
    gaps[middle] = gaps[max(middle - width, 0) : middle + width + 1].max()
    return np.append(np.maximum.accumulate(gaps[middle::-1])[:0:-1], np.maximum.accumulate(gaps[middle:]))


class Jury(Generic[Attempt]):
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self.attempts: list[Attempt] = []
        self.verdict: Verdict[Attempt] | None = None
        self.steadiest: Verdict[Attempt] | None = (
            None  # the one whose largest error is least, which is often a simpler one
        )
        self.worst = math.inf  # the best attempt's largest error at the judged levels
        self._rows: list[Floats] = []
        self._distances: dict[tuple[int, int], Floats] = {}
        s, middle = queue.servers, min(int(queue.offered_load), queue.servers)
        self._judged = np.array([0, middle, middle, s - 1, s, s + 3, s + 10, s + 25, s + 60, s + _JUDGED_LEVELS])

    def hear(self, new: Attempt) -> bool:
        """Add an attempt, and say whether it is the best so far."""
        row, last = new.log_scaled(self._queue.servers + _JUDGED_LEVELS + 1), len(self.attempts)
        for i, other in enumerate(self._rows):
            self._distances[i, last] = self._distances[last, i] = distance(row, other, self._queue)[self._judged]
        self.attempts.append(new)
        self._rows.append(row)
        cases = [case for i in range(last, -1, -1) if (case := self._case_for(i))]
        if not cases:
            return True
        _, self.worst, self.verdict = min(cases, key=lambda case: case[0])
        self.steadiest = min(cases, key=lambda case: case[1])[2]
        return self.verdict.best is new

    def _case_for(self, i: int) -> tuple[float, float, Verdict[Attempt]] | None:
        """A score, where less is better; the largest error; and the witnesses."""
        attempts, own = self.attempts, self.attempts[i]
        others = sorted((j for j in range(len(attempts)) if j != i), key=lambda j: _score(self._distances[i, j]))
        stranger = next((j for j in others if _recipe(attempts[j]) != _recipe(own)), None)
        if stranger is None or len(others) < 2:
            return None
        others.remove(stranger)
        whole = all(part.order >= (part.modes.law.phases or math.inf) for part in own.parts)
        whole &= len(own.parts) == 1 or not self._queue.is_plain
        lower = [j for j in others if whole or order(attempts[j]) <= order(own) - _LOWER_BY]
        simpler = lower[0] if lower else min(others, key=lambda j: order(attempts[j]))
        gaps = self._distances[i, stranger], self._distances[i, simpler]
        errors = spread(*gaps, slowly=converges_slowly(self._queue, own))
        # Of two that agree, the one with more states is the better.
        score = _score(errors) - 2.5 * math.log(own.states)
        return score, float(errors.max()), Verdict(own, attempts[stranger], attempts[simpler])


def _recipe(attempt: Judged) -> object:
    return attempt.parts[0].modes.recipe


def _score(errors: Floats) -> float:
    return float(np.log(np.clip(errors, 1e-12, 3)).mean())
