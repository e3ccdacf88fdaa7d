"""What the planning questions share: their targets, and saying whether an error could change the answer."""

import math
from dataclasses import dataclass

from queuetail import numerals
from queuetail.errors import QueueError
from queuetail.theory import Solution
from queuetail.theory.solution import LN10

LEAST_SHARE = 1e-30
_TIE = 1e-12  # a probability that equals its target but for rounding meets it
_CAUTION = 10  # an estimated error may be this many times too small


def check_wait(value: object) -> float:
    wait = numerals.real("The acceptable wait", value)
    if wait < 0:
        raise QueueError(f"The acceptable wait cannot be negative, and is {numerals.exact(wait)}. Give 0 or more.")
    return wait


def check_share(name: str, value: object) -> float:
    """A probability, also as a text such as `20%`."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    share = numerals.real(name, str(value).strip()[:-1]) / 100 if percent else numerals.real(name, value)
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

    @classmethod
    def of_waiting(cls, solution: Solution, wait: float) -> "Chance":
        log = solution.log10_p_wait_exceeds(wait) * LN10
        return cls(log, solution.wait_relative_error(wait), solution.method, solution.exact)

    @property
    def value(self) -> float:
        return math.exp(self.log)

    def meets(self, target: float) -> bool:
        return self.log <= math.log(target) + _TIE

    def margin(self, target: float) -> float:
        """The relative error that would put it on the other side of the target."""
        return abs(math.expm1(min(math.log(target) - self.log, 700)))

    def is_clear_of(self, target: float) -> bool:
        return _CAUTION * self.error < self.margin(target)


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
    size = f"about {max(chance.error, 1e-15):.0e}" if chance.error < 0.01 else f"about {chance.error:.0%}"
    size = size if chance.error < 1 else "more than 100%"
    return f"Method: {chance.method}, with a relative error of {size} in the probability."


def _by(margin: float) -> str:
    if margin < 0.95:
        return f"{100 * margin:.2g}%"
    return f"{1 + margin:.2g} times" if 1 < margin < 90 else "very much"
