"""The highest arrival rate that some servers can bear.

The unknown is x = log(ρ/(1 − ρ)), on which log P(W > t) depends gently at both ends; with patience, log ρ.
As for the fewest servers, each
method starts from the answer of a cheaper one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from queuetail.framed import FramedRow
from queuetail.laws import Law
from queuetail.laws.typed import in_one_unit
from queuetail.models import Queue, check_servers
from queuetail.numerics.roots import crossing
from queuetail.planning.chances import GLANCE, LOOK, STUDY, Chances, Correction
from queuetail.planning.demand import Demand
from queuetail.planning.targets import Chance, Limit, check_miss, check_seconds, check_wait, source

_LIGHTEST, _HEAVIEST = math.log(1e-40), math.log(1e8)
_MOST_IMPATIENT = math.log(100)


@dataclass(frozen=True, eq=False, repr=False)
class HighestRate(FramedRow):
    """`arrival_rate` is the highest with P(W > wait) ≤ miss. `relative_error` is its own; NaN where unknown."""

    queue: Queue
    wait: float
    miss: float
    erlang_c_arrival_rate: float
    method: str
    exact: bool
    relative_error: float
    note: str

    @property
    def arrival_rate(self) -> float:
        return self.queue.arrival_rate

    def summary(self) -> dict[str, object]:
        names = ("arrival_rate", "wait", "miss", "erlang_c_arrival_rate", "method", "exact", "relative_error", "note")
        return {name: getattr(self, name) for name in names} | {"load": self.queue.load}

    def __repr__(self) -> str:
        return (
            f"<HighestRate: arrival_rate={self.arrival_rate:.6g} for P(W > {self.wait:.6g}) ≤ {self.miss:.6g} with "
            f"servers={self.queue.servers}, {self.method}, erlang_c_arrival_rate={self.erlang_c_arrival_rate:.6g}>"
        )


def highest_arrival_rate(
    service: Law | str,
    servers: int | str,
    wait: float | str,
    miss: float | str,
    *,
    seconds: float | None = None,
    interarrival: Law | str | None = None,
    patience: Law | str | None = None,
    unit: str = "",
) -> HighestRate:
    """The highest rate at which at most the share `miss` of the customers wait longer than `wait`.

    `seconds` is the time allowed for each of the handful of queues that the best method solves. Of `interarrival`,
    only the shape counts.
    """
    unit, given = in_one_unit(unit, service=service, wait=wait, interarrival=interarrival, patience=patience)
    demand, count = Demand.of(unit, given | {"arrival_rate": None if interarrival else 1}), check_servers(servers)
    time, share, seconds = check_wait(given["wait"]), check_miss(miss), check_seconds(seconds)
    limit, chances, full = Limit("wait", share, time), Chances(), count / demand.service.mean

    def queue_at(x: float, patient: bool = demand.patience is None) -> Queue:
        rate = full / (1 + math.exp(-x)) if patient else full * math.exp(min(x, _MOST_IMPATIENT))
        gaps, patience = demand.interarrival and demand.interarrival.with_mean(1 / rate), demand.patience
        return Demand(rate, demand.service, gaps, None if patient else patience, unit).queue(count)

    def by(allowed: float) -> Callable[[float], Chance]:
        return cache(lambda x: chances.any(queue_at(x), limit, allowed))

    guide, best = cache(lambda x: chances.guide(queue_at(x), limit)), by(seconds or GLANCE)
    erlang = _highest(cache(lambda x: chances.textbook(queue_at(x, patient=True), limit)), share, 0.0, 1.0, 1e-11)
    guess = _highest(guide, share, 0.0 if demand.patience else erlang, 1.0, 1e-9)
    slope = max((guide(guess).log - guide(guess - 1e-3).log) / 1e-3, 1e-9)
    if seconds is None and not best(guess).error < 1e-3:
        best = by(LOOK)
        if (
            math.isnan(best(guess).error) and queue_at(guess).is_plain
        ):  # with thousands of servers, there is time for one fit
            best = _corrected(guide, by(STUDY)(guess), guess)
    x = _highest(best, share, guess, slope, 1e-9)

    found, queue = best(x), queue_at(x)
    lever = 1.0 if demand.patience else 1 - queue.load
    if x == _HEAVIEST:
        error, note = abs(1 - queue.load), "The target holds until the queue is all but unstable."
    else:
        error = (found.error + found.margin(share)) / slope * lever
        note = f"Each 1% of error in the probability would move the rate by {lever / slope:.2g}%."
        note = note if math.isnan(error) else f"That of the rate is about {max(error, 1e-15):.0e}."
    by_erlang = queue_at(erlang, patient=True).arrival_rate
    return HighestRate(queue, time, share, by_erlang, found.method, found.exact, error, f"{source(found)} {note}")


def _corrected(guide: Callable[[float], Chance], better: Chance, at: float) -> Callable[[float], Chance]:
    correction = Correction.between(guide(at), better, spare=1 / (1 + math.exp(at)))
    return (lambda x: correction.applied(guide(x), spare=1 / (1 + math.exp(x)))) if correction else guide


def _highest(chance_at: Callable[[float], Chance], miss: float, guess: float, slope: float, near: float) -> float:
    """The x at which the chance is just under `miss`: within `near` of it, or within a part of its own error."""

    def excess(x: float) -> float:
        found = chance_at(x)
        window = min(found.error / 4, 0.01) if found.error > 4 * near else near
        value = found.log - math.log(miss) + window
        return 0.0 if abs(value) <= window else value

    point = guess, excess(guess)
    step = min(max(-1.05 * point[1] / slope, -1), 1)
    while point[1]:
        x = min(max(point[0] + step, _LIGHTEST), _HEAVIEST)
        if x == point[0] and abs(step) > 1e-9:
            break
        other = x, excess(x)
        if other[1] * point[1] < 0:
            good, bad = sorted((point, other), key=lambda pair: pair[1])
            return crossing(excess, good, bad, tolerance=near / 100, scale=1.0)
        point, step = other, 2 * step
    return point[0]
