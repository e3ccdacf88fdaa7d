"""Lists and the sides of a grid, as users give them: one value, a list, or text such as `1, 3` or `0.1:1:0.01`."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from fractions import Fraction
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from queuetail import limits, numerals
from queuetail.errors import QueueError, quote

Value = TypeVar("Value", bound=Hashable)


def items(name: str, given: object, check: Callable[[object], Value], most: int) -> tuple[Value, ...]:
    """The checked items of a list, in their order and without repeats. Anything else is a list of one."""
    return _checked(name, _listed(given), check, most)


def numbers(name: str, given: object, check: Callable[[object], Value], most: int) -> tuple[Value, ...]:
    """Like `items`. Text may also list numbers between commas, and ranges `first:last` or `first:last:step`."""
    return _checked(name, (number for item in _listed(given) for number in _spelled_out(name, item)), check, most)


def entries(name: str, given: object, example: str, most: int = limits.MAX_J + 1) -> list[object]:
    """The entries of a list, or of text with commas, in their order and with their repeats."""
    if isinstance(given, str):
        text = given.strip().removeprefix("[").removesuffix("]").strip().removesuffix(",")
        return at_most(name, (entry.strip() for entry in text.split(",", most)), most) if text else []
    if np.iterable(given) and not isinstance(given, Mapping | Set | bytes):
        return at_most(name, given, most)
    raise QueueError(f"{name} must be a list, such as [{example}], and are {quote(given)}.")


def at_most(name: str, given: Iterable[Any], most: int) -> list[Any]:
    """As a list, but without going through more than the limit."""
    taken = list(islice(given, most + 1))
    if len(taken) > most:
        raise QueueError(f"{name}: there are more than {most:,}, which is the limit. Give fewer.")
    return taken


def _checked(name: str, values: Iterable[object], check: Callable[[object], Value], most: int) -> tuple[Value, ...]:
    taken = list(islice(values, most + 1))
    if not taken:
        raise QueueError(f"There are no {name}. Give at least one.")
    if len(taken) > most:
        raise QueueError(f"There are more than {most:,} {name}, which is the limit. Take fewer, or a longer step.")
    return tuple(dict.fromkeys(map(check, taken)))


def _listed(given: object) -> Iterable[object]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        return [given]
    if isinstance(given, set | frozenset):  # its own order may differ in the next process
        return sorted(given, key=str)
    try:
        return iter(given)
    except TypeError:  # a NumPy array without dimensions
        return [given]


def _spelled_out(name: str, item: object) -> Iterator[object]:
    if not isinstance(item, str):
        yield item
        return
    for part in item.split(","):
        if ":" in part:
            yield from _range(name, part.strip())
        elif part.strip():
            yield part.strip()


def _range(name: str, text: str) -> Iterator[float | int]:
    """In exact fractions, so that 0.1:1:0.1 holds 0.3, not 0.30000000000000004, and ends at 1."""
    label = f"Each part of the range {quote(text)} of {name}"
    parts = [_exactly(label, part) for part in text.split(":")]
    first, last, step = [*parts, Fraction(1)][:3]
    if len(parts) > 3 or step <= 0 or last < first:
        raise QueueError(
            f"The range {quote(text)} of {name} must be first:last or first:last:step, "
            "rising by a step greater than 0, as in 0.1:0.9:0.2."
        )
    if len(parts) == 2 and (last - first).denominator != 1:
        raise QueueError(
            f"The range {quote(text)} of {name} has no step, and steps of 1 do not reach its end. "
            "Give the step as a third part, as in 0.1:0.9:0.2."
        )
    values = (first + index * step for index in range(math.floor((last - first) / step) + 1))
    return (int(value) if value.denominator == 1 else float(value) for value in values)


def _exactly(label: str, text: str) -> Fraction:
    """A whole number keeps every digit, which a large seed would lose in a double."""
    number, digits = numerals.real(label, text), text.strip()
    return Fraction(digits if re.fullmatch("[0-9]{1,99}", digits) else numerals.friendly(number))
