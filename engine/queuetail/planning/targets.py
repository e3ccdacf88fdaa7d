"""What the planning questions share: their targets, and saying whether an error could change the answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from queuetail import numerals
from queuetail.errors import QueueError
from queuetail.models import Queue
from queuetail.numerics.logarithms import LN10
from queuetail.planning.answers import method_of
from queuetail.results.estimate import Estimate
from queuetail.results.run import Run
from queuetail.results.solution import Solution

LEAST_SHARE = 1e-30
_TIE = 1e-12  # a probability that equals its target but for rounding meets it
_CAUTION = 10  # an estimated error may be this many times too small


def check_wait(value: object, name: str = "The acceptable wait") -> float:
    return numerals.not_negative(name, value)


def check_share(name: str, value: object) -> float:
    """A probability, also as a text such as `20%`."""
    share = numerals.share(name, value)
    if not LEAST_SHARE <= share < 1:
        way_out = "For one in five, give 0.2 or 20%." if share >= 1 else "No queue can promise less."
        raise QueueError(f"{name} must be from {LEAST_SHARE:g} to below 1, and is {numerals.exact(share)}. {way_out}")
    return share


def check_miss(value: object) -> float:
    return check_share("The share that may wait longer", value)


def check_seconds(value: object) -> float | None:
    return None if value is None else numerals.positive("The time allowed, in seconds,", value)


@dataclass(frozen=True)
class Chance:
    """A probability that is held against a target, with the method that gave it."""

    log: float  # natural
    error: float  # relative; NaN where it is unknown
    method: str
    exact: bool
    caution: float = _CAUTION

    @classmethod
    def of_waiting(cls, solution: Solution, wait: float) -> "Chance":
        log = solution.log10_p_wait_exceeds(wait) * LN10
        return cls(log, solution.wait_relative_error(wait), solution.method, solution.exact)

    @classmethod
    def of_estimate(cls, estimate: Estimate, method: str) -> "Chance":
        """Its error is half its 95% interval."""
        value, reliable = estimate.value, estimate.reliable
        if not value > 0:
            return cls(-math.inf, 0.0 if reliable else math.nan, method, False)
        return cls(math.log(value), estimate.relative_error if reliable else math.nan, method, False, 1.5)

    @property
    def value(self) -> float:
        return math.exp(self.log)

    def facts(self, name: str) -> dict[str, object]:
        return {name: self.value, f"{name}_relative_error": self.error}

    def meets(self, target: float) -> bool:
        return self.log <= math.log(target) + _TIE

    def margin(self, target: float) -> float:
        """The relative error that would put it on the other side of the target."""
        return abs(math.expm1(min(math.log(target) - self.log, 700)))

    def is_clear_of(self, target: float) -> bool:
        return self.caution * self.error < self.margin(target)


Measure = Literal["wait", "sojourn", "abandonment", "occupancy", "blocking"]


class Limit(NamedTuple):
    """At most a share: of those not served within `time`, who stay longer, give up or are lost; or of busy time."""

    measure: Measure
    most: float
    time: float = math.nan

    @property
    def name(self) -> str:
        """Of the measure, in a result."""
        return _NAMES[self.measure][0]

    def asks_as(self, other: "Limit") -> bool:
        """Whether the two differ in their targets at most."""
        return self.measure == other.measure and (self.time == other.time or math.isnan(self.time))

    def chance(self, result: Solution | Run) -> Chance:
        if isinstance(result, Run):
            return Chance.of_estimate(self.estimate(result), method_of(result))
        if self.measure == "wait":
            log, error = result.log10_p_not_served_within(self.time) * LN10, result.wait_relative_error(self.time)
            if result.p_abandon:  # each of the two parts has its own error
                lost = min(result.p_abandon / math.exp(log), 1)
                error = lost * result.error_of("p_abandon") + (1 - lost) * min(error, 1e3)
        elif self.measure == "sojourn":
            log, error = result.log10_p_sojourn_exceeds(self.time) * LN10, result.sojourn_relative_error(self.time)
        elif self.measure == "blocking":
            log, error = result.log10_blocking * LN10, result.error_of("blocking")
        else:
            value, error = getattr(result, _NAMES[self.measure][1]), result.error_of(_NAMES[self.measure][1])
            log = math.log(value) if value else -math.inf
        return Chance(log, error, result.method, result.exact)

    def estimate(self, run: Run) -> Estimate:
        if self.measure == "wait":
            value, low, high, reliable = run.p_served_within(self.time)
            return Estimate(1 - value, 1 - high, 1 - low, reliable)
        found: Estimate = getattr(run, _NAMES[self.measure][1], None) or run.p_sojourn_exceeds(self.time)
        return found


# Each measure's name in a result of planning, and the attribute that it is.
_NAMES = {
    "wait": ("p_wait_exceeds", ""),
    "sojourn": ("p_sojourn_exceeds", ""),
    "abandonment": ("p_abandon", "p_abandon"),
    "occupancy": ("occupancy", "utilisation"),
    "blocking": ("blocking", "blocking"),
}


def by_the_way(queue: Queue, chance: Callable[[Limit], Chance]) -> dict[str, Chance]:
    """The abandonment and the occupancy, which a planner wants to see whatever the target."""
    nobody, all_served = Chance(-math.inf, 0.0, "", True), Chance(math.log(queue.load), 1e-15, "", True)
    return {
        "p_abandon": chance(Limit("abandonment", 1 - 1e-9)) if queue.patience else nobody,
        "occupancy": all_served if queue.is_open else chance(Limit("occupancy", 1e-9)),
    }


def check_limits(
    wait: object = None,
    miss: object = None,
    sojourn: object = None,
    max_abandon: object = None,
    max_occupancy: object = None,
    blocking: object = None,
) -> tuple[Limit, ...]:
    """Those that are given, the service level first."""
    limits = []
    if (miss is None) != (wait is None and sojourn is None):
        raise QueueError(
            "A target for a time has two parts: wait or sojourn, and miss, the share that may take longer."
        )
    if wait is not None:
        limits.append(Limit("wait", check_miss(miss), check_wait(wait)))
    if sojourn is not None:
        limits.append(Limit("sojourn", check_miss(miss), check_wait(sojourn, "The acceptable time in the system")))
    shares: tuple[tuple[Measure, str, object], ...] = (
        ("blocking", "The share that may be turned away", blocking),
        ("abandonment", "The share that may give up", max_abandon),
        ("occupancy", "The highest occupancy", max_occupancy),
    )
    limits += [Limit(measure, check_share(name, value)) for measure, name, value in shares if value is not None]
    if not limits:
        raise QueueError("There is no target. Give wait and miss, or a limit on the sojourn, abandonment or blocking.")
    return tuple(limits)


def check_shrinkage(value: object) -> float:
    """The share of paid time in which a server is away."""
    nothing = value is None or str(value).strip().removesuffix("%").strip() in ("0", "0.0")
    return 0.0 if nothing else check_share("The shrinkage", value)


def scheduled(servers: int, shrinkage: float) -> int:
    return math.ceil(servers / (1 - shrinkage) * (1 - _TIE))


def verdict(target: float, met: Chance, missed: Chance | None, thing: str) -> tuple[bool, str]:
    """Whether the answer is certain, and why. `missed` is the chance with one `thing` fewer, if that can be."""
    sides = [met] if missed is None else [met, missed]
    if all(side.is_clear_of(target) for side in sides):
        return True, f"{source(met)} That cannot change the answer."
    doubts = []
    if not met.is_clear_of(target):
        doubts.append(f"more are needed if the true probability is {_by(met.margin(target))} higher")
    if missed is not None and not missed.is_clear_of(target):
        doubts.append(f"one {thing} fewer would do if its probability is {_by(missed.margin(target))} lower")
    if all(side.is_clear_of(target) or (side.exact and side.error < 1e-8) for side in sides):
        return False, f"{source(met)} The target lies on the very edge between two answers."
    doubtful = next(side for side in sides if not side.is_clear_of(target))
    return False, f"{source(doubtful)} The answer could change: {', and '.join(doubts)}."


def source(chance: Chance) -> str:
    if math.isnan(chance.error):
        return f"Method: {chance.method}, whose error is unknown."
    size = f"about {numerals.rough_share(chance.error)}" if chance.error < 1 else "more than 100%"
    return f"Method: {chance.method}, with a relative error of {size} in the probability."


def _by(margin: float) -> str:
    if margin < 0.95:
        return f"{100 * margin:.2g}%"
    return f"{1 + margin:.2g} times" if 1 < margin < 90 else "very much"
