"""Methods that take a number, its text or an array of either, and answer in the same shape."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Protocol, TypeVar, cast, overload

import numpy as np

from queuetail import blas, units
from queuetail.compiled import Floats, Ints
from queuetail.results.estimate import Estimate, Estimates
from queuetail.times import check_times

Number = float | str
Numbers = Sequence[Number] | Floats | Ints
Check = Callable[[object], Floats]

_One_co = TypeVar("_One_co", covariant=True)
_Many_co = TypeVar("_Many_co", covariant=True)


class Query(Protocol[_One_co, _Many_co]):
    @overload
    def __call__(self, value: Number, /) -> _One_co: ...
    @overload
    def __call__(self, value: Numbers, /) -> _Many_co: ...


def solved(check: Check) -> Callable[[Callable[[Any, Floats], Floats]], Query[float, Floats]]:
    """For a method that maps a flat array, checked and not empty, to another."""

    def answer(method: Callable[[Floats], Floats], values: Floats) -> float | Floats:
        out = method(values.ravel()).reshape(values.shape) if values.size else values
        return out if values.ndim else float(out)

    return lambda method: cast(Query[float, Floats], _query(method, check, answer))


def simulated(check: Check) -> Callable[[Callable[[Any, Floats], Estimates]], Query[Estimate, Estimates]]:
    """For a method that maps a flat array, checked, to estimates."""

    def answer(method: Callable[[Floats], Estimates], values: Floats) -> Estimate | Estimates:
        found = method(values.ravel())
        return found.take(np.arange(values.size).reshape(values.shape)) if values.ndim else found.at(0)

    return lambda method: cast(Query[Estimate, Estimates], _query(method, check, answer))


def _query(method: Callable[..., object], check: Check, answer: Callable[..., object]) -> object:
    name = method.__code__.co_varnames[1]

    @wraps(method)
    @blas.one_thread()
    def query(self: object, *given: object, **named: object) -> object:
        if len(given) + len(named) != 1 or named.keys() - {name}:
            raise TypeError(f"{method.__name__}() takes one argument, {name}")
        (asked,) = (*given, *named.values())
        if check is check_times:
            asked = units.convert("The time", asked, "time", getattr(getattr(self, "queue", None), "unit", ""))
        return answer(lambda values: method(self, values), check(asked))

    return query
