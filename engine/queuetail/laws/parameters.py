"""How a law declares a parameter. Validation, the text form and the widgets all come from these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Generic, NamedTuple, NoReturn, Self, TypeVar, overload

from queuetail import grids, numerals
from queuetail.errors import QueueError, quote
from queuetail.limits import MAX_MAGNITUDE, MAX_PHASES

Value = TypeVar("Value")
_MOST_VALUES = 20_000_000  # as many as a log has rows


class Unit(Enum):
    """How a parameter changes when all times are stretched."""

    PURE = "pure"
    TIME = "time"
    RATE = "rate"
    LOG_TIME = "log time"


class Domain(NamedTuple):
    low: float
    high: float


POSITIVE = Domain(1 / MAX_MAGNITUDE, MAX_MAGNITUDE)
NON_NEGATIVE = Domain(0, MAX_MAGNITUDE)
SIGNED = Domain(-MAX_MAGNITUDE, MAX_MAGNITUDE)
PROBABILITY = Domain(0, 1)


@dataclass
class Parameter(Generic[Value]):
    """A read-only attribute of a law. `typical` is the range in which users mostly find its numbers."""

    symbol: str
    meaning: str
    domain: Domain
    unit: Unit
    example: Value
    typical: tuple[float, float]
    name: str = field(init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, law: None, owner: type) -> Self: ...
    @overload
    def __get__(self, law: object, owner: type) -> Value: ...
    def __get__(self, law: Any, owner: type) -> Any:
        return self if law is None else law._values[self.name]

    def __set__(self, law: object, value: NoReturn) -> None:
        raise AttributeError(f"A law cannot be changed. Build a new one with another {self.name}.")

    def check(self, label: str, value: object) -> Value:
        """The value as the law keeps it. `label` names the parameter in a refusal."""
        raise NotImplementedError

    def stretched(self, value: Any, new: float, old: float) -> Any:
        """The value after every time has been multiplied by new/old."""
        if isinstance(value, tuple):
            return tuple(self.stretched(item, new, old) for item in value)
        match self.unit:
            case Unit.TIME:
                return value / old * new
            case Unit.RATE:
                return value * old / new
            case Unit.LOG_TIME:
                return value + math.log(new / old)
        return value

    def _number(self, label: str, value: object) -> float:
        low, high = self.domain
        if isinstance(value, float) and low < value < high:  # a log has tens of thousands of these
            return float(value) + 0.0
        number = numerals.positive(label, value) if low > 0 else numerals.real(label, value)
        if not low <= number <= high:
            bound = f"at least {numerals.exact(low)}" if number < low else f"at most {numerals.exact(high)}"
            raise QueueError(f"{label} must be {bound}, and is {numerals.exact(number)}.")
        return number

    def _items(self, label: str, value: object, most: int = _MOST_VALUES) -> list[object]:
        if isinstance(value, range | list | tuple) and len(value) > most:
            raise QueueError(f"{label} has {len(value):,} entries, and the limit is {most:,}. Give fewer.")
        try:
            listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)
            items = grids.at_most(label, value, most) if listed else []  # type: ignore[arg-type]
        except TypeError:  # a NumPy array without dimensions
            items = []
        if not items:
            raise QueueError(f"{label} must be a list such as {write(self.example)}, and is {quote(value)}.")
        return items

    def _numbers(self, label: str, value: object) -> tuple[float, ...]:
        each = f"Each number in {label}"
        return tuple(self._number(each, item) for item in self._items(label, value))


class Scalar(Parameter[float]):
    def check(self, label: str, value: object) -> float:
        return self._number(label, value)


class Count(Parameter[int]):
    def check(self, label: str, value: object) -> int:
        return numerals.whole(label, value, int(self.domain.low), int(self.domain.high))


class Vector(Parameter[tuple[float, ...]]):
    def check(self, label: str, value: object) -> tuple[float, ...]:
        return self._numbers(label, value)


class Probabilities(Vector):
    """A list that sums to 1, up to the rounding of its last digits."""

    def check(self, label: str, value: object) -> tuple[float, ...]:
        numbers = self._numbers(label, value)
        total = math.fsum(numbers)
        if abs(total - 1) > 1e-9:
            raise QueueError(f"{label} must sum to 1, and they sum to {total:.10g}. Fractions such as 1/3 are allowed.")
        return numbers


class Matrix(Parameter[tuple[tuple[float, ...], ...]]):
    def check(self, label: str, value: object) -> tuple[tuple[float, ...], ...]:
        rows = self._items(label, value)
        if len(rows) > MAX_PHASES:
            raise QueueError(f"{label} has {len(rows):,} phases, and the limit is {MAX_PHASES}. Merge some.")
        return tuple(self._numbers(label, self._items(label, row, 10 * MAX_PHASES)) for row in rows)


def write(value: Any, style: Callable[[float], str] = numerals.exact) -> str:
    """A parameter's value in the text form, with `style` for each number."""
    if isinstance(value, tuple):
        return "[" + ", ".join(write(item, style) for item in value) + "]"
    return style(value)
