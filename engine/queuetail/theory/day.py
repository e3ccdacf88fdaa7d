"""What a finite day tends to as it lengthens. The day itself has no formula here: it is simulated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from queuetail import limits
from queuetail.framed import FramedRow
from queuetail.models import Queue
from queuetail.models.day import Day
from queuetail.theory import choose

# A study solves hundreds of queues, so each must take milliseconds.
_MOST_QUICK_STATES = 60


@dataclass(frozen=True, repr=False)
class SteadyState(FramedRow):
    """The limit of a day without end, for contrast with the day. It is not the day's own mean."""

    day: Day
    steady_mean_wait: float  # infinite without a steady state
    method: str
    exact: bool

    @property
    def stable(self) -> bool:
        return self.day.load <= limits.MAX_LOAD

    @property
    def steady_utilisation(self) -> float:
        return min(self.day.load, 1.0)

    @property
    def wait_growth(self) -> float:
        """By how much, on average, each customer of an overloaded day waits longer than the one before."""
        return max(self.day.load - 1, 0.0) / self.day.arrival_rate

    def summary(self) -> dict[str, object]:
        names = ("stable", "steady_mean_wait", "steady_utilisation", "wait_growth", "method", "exact")
        return {"load": self.day.load} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"<Steady state of {self.day!r}: {self.method}, steady_mean_wait={self.steady_mean_wait:.6g}, "
            f"steady_utilisation={self.steady_utilisation:.6g}>"
        )


def solve(day: Day) -> SteadyState:
    return _steady_state(day, "auto")


def solve_quickly(day: Day) -> SteadyState:
    """Exact for one server or a few phases; otherwise by Tijms's approximation."""
    phases = day.service.phases or _MOST_QUICK_STATES + 1
    quick = phases <= _MOST_QUICK_STATES and math.comb(phases + day.servers - 1, phases - 1) <= _MOST_QUICK_STATES
    return _steady_state(day, "auto" if quick else "tijms")


def steady_curves(
    curves: Sequence[Sequence[Day]], progress: Callable[[float], object] | None = None
) -> list[list[SteadyState]]:
    """`solve_quickly` along each curve of rising arrival rates, with more rates where the wait shoots up."""
    states = []
    for days in curves:
        first, last = days[0], days[-1]
        steep = [load for load in 1 - 0.5 ** np.arange(1, 20, 0.5) if first.load < load < last.load]
        more = [replace(first, arrival_rate=load * first.servers / first.service.mean) for load in steep]
        states.append(list[SteadyState]())
        for day in sorted({*days, *more}, key=lambda day: day.arrival_rate):
            states[-1].append(solve_quickly(day))
            if progress:
                progress((len(states) - 1 + len(states[-1]) / (len(days) + len(more))) / len(curves))
    return states


def _steady_state(day: Day, method: str) -> SteadyState:
    if day.load > limits.MAX_LOAD:  # just below 1, that is a load of 1 and its rounding
        return SteadyState(day, math.inf, "no steady state", exact=True)
    solution = choose.solve(Queue(day.arrival_rate, day.service, day.servers), 0, method)
    return SteadyState(day, solution.mean_wait, solution.method, solution.exact)
