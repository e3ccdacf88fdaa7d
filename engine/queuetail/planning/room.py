"""The smallest K with P(more than K present) ≤ ε, in a queue that turns nobody away."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.models import Queue, check_queue
from queuetail.numerics.logarithms import LN10, log_tails
from queuetail.numerics.roots import crossing
from queuetail.planning.targets import Chance, check_seconds, check_share, source, verdict
from queuetail.results.solution import Solution
from queuetail.results.tail_sums import depth_for
from queuetail.theory import solve

_MOST_PLACES = 10**15
_WORST_ERROR = 0.5
_MOST_ROWS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Room(Framed):
    """`places` is K, counting those in service.

    `certain` says that the method's error cannot change it, and `reliable` that it is at least roughly right, as far as
    the method knows.
    """

    queue: Queue
    overflow: float
    places: int
    p_more: float
    method: str
    exact: bool
    relative_error: float  # of p_more; NaN where it is unknown
    certain: bool
    at_least: int | None  # a lower bound, for an answer that is not reliable
    note: str
    _tail: "_Tail"

    @property
    def reliable(self) -> bool:
        return self.at_least is None

    @property
    def waiting_places(self) -> int:
        return max(self.places - self.queue.servers, 0)

    def summary(self) -> dict[str, object]:
        names = (
            *("overflow", "places", "waiting_places", "p_more", "method", "exact"),
            *("relative_error", "certain", "reliable", "at_least", "note"),
        )
        return {name: getattr(self, name) for name in names}

    def columns(self) -> dict[str, NDArray[Any]]:
        """P(more than K present), for K up to a little past the answer."""
        offered, solved = self.queue.offered_load, self._tail.solved
        first = min(max(math.floor(offered - 5 * math.sqrt(offered)), 0), self.places)  # fewer are hardly ever present
        last = math.ceil(self.places + 0.1 * (self.places - first)) + 2
        places = np.linspace(first, min(last, solved), _MOST_ROWS)
        if last > solved:
            places = np.concatenate([places, np.geomspace(solved, last, 12), np.linspace(solved, last, 12)])
        places = np.union1d(places.round().astype(np.int64), [self.places])
        chances = [self._tail.chance(k) for k in places.tolist()]
        logs = np.array([chance.log for chance in chances])
        errors = np.array([chance.error for chance in chances])
        return {"places": places, "p_more": np.exp(logs), "log10_p_more": logs / LN10, "relative_error": errors}

    def __repr__(self) -> str:
        doubt = "" if self.certain else " (not certain)" if self.reliable else " (not reliable)"
        return f"<Room: places={self.places}{doubt}, P(more) = {self.p_more:.6g} ≤ {self.overflow:.6g}, {self.method}>"


def smallest_room(queue: Queue, overflow: float | str, *, seconds: float | None = None) -> Room:
    """The fewest places K for which more than K customers are present at most the share `overflow` of the time."""
    if check_queue(queue).highest_level is not None or queue.first_service is not None:
        raise QueueError("The room is sized for a plain queue. Leave out its capacity, population and first service.")
    overflow = check_overflow(overflow)
    tail = _Tail(solve(queue, depth_for(queue, 0), seconds=check_seconds(seconds)), overflow)
    places = tail.first_meeting(overflow)
    met = tail.chance(places)
    certain, note = verdict(overflow, met, tail.chance(places - 1) if places else None, "place")
    at_least = min(tail.trusted(overflow), places) if met.error > _WORST_ERROR else None
    if at_least is not None:
        note = f"{source(met)} So only a lower bound is reliable: at least {at_least:,} places are needed."
    return Room(queue, overflow, places, met.value, met.method, met.exact, met.error, certain, at_least, note, tail)


def check_overflow(value: object) -> float:
    return check_share("The overflow probability", value)


class _Tail:
    """P(more than K present), for any K."""

    def __init__(self, solution: Solution, overflow: float) -> None:
        self._solution, self._sums, self.solved = solution, solution.tail_sums(0), solution.max_j
        self._logs, self._errors = self._sums.table(math.log(overflow))

    def chance(self, places: int) -> Chance:
        log, error = (self._logs[places], self._errors[places]) if places <= self.solved else self._sums.beyond(places)
        return Chance(float(log), float(error), self._solution.method, self._solution.exact)

    def first_meeting(self, target: float) -> int:
        def excess(places: float) -> float:
            return self._sums.beyond(places)[0] - math.log(target)

        if self.chance(self.solved).meets(target):
            return next(places for places in range(self.solved + 1) if self.chance(places).meets(target))
        bad = float(self.solved), float(self._logs[-1]) - math.log(target)
        while (good := (4 * bad[0], excess(4 * bad[0])))[1] > 0:
            if good[0] > _MOST_PLACES:
                raise QueueError(
                    f"An overflow probability of {target:.6g} needs more than {_MOST_PLACES:.0e} places, since the "
                    "queue's tail falls so slowly. Allow a larger probability, or add servers."
                )
            bad = good
        places = math.floor(crossing(excess, good, bad, tolerance=max(0.1 / good[0], 1e-15)))
        return places if self.chance(places).meets(target) else places + 1

    def trusted(self, target: float) -> int:
        """The first K that is not known to be too few."""
        solution = self._solution
        good = solution.relative_error[1:] <= _WORST_ERROR
        at_least = log_tails(np.where(good, solution.log10_pi[1:] * LN10, -np.inf)) + math.log(1 - _WORST_ERROR)
        return int((at_least > math.log(target)).sum())
