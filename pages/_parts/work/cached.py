"""Results kept for all users. They depend on their arguments alone, and nothing changes them afterwards.

The cache is bounded in bytes, and drops what was used longest ago. Users' files never go through it.
"""

import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

import queuetail as qt
from queuetail.theory.approximations.assumptions import simpler

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., object])

MOST_BYTES = 128 * 2**20
_MOST_RESULTS = 512

_lock = threading.Lock()
_results: dict[Hashable, tuple[object, int]] = {}  # oldest first; an OrderedDict would hash every key to list them


def call(
    function: Callable[_Arguments, _Result], /, *arguments: _Arguments.args, **named: _Arguments.kwargs
) -> _Result:
    """`function(*arguments, **named)`, for a function of the library and hashable arguments."""
    key = (function, arguments, tuple(named.items()))
    if found := look_up(key):
        return cast(_Result, found[0])
    return store(key, function(*arguments, **named))


def _kept(function: _Function) -> _Function:
    """For a function with overloads, whose types `call` would lose."""
    return cast(_Function, partial(call, function))


solve = _kept(qt.solve)


def peng(queue: qt.Queue, max_j: int) -> qt.Solution | None:
    """Peng's curve, for several servers."""
    return solve(queue, max_j, "peng") if queue.servers > 1 and queue.is_plain else None


def beside(queue: qt.Queue, max_j: int) -> dict[str, qt.Solution]:
    """The same queue with Poisson arrivals, and with nobody giving up, as far as those have solutions."""
    found: dict[str, qt.Solution] = {}
    for name, other in simpler(queue).items():
        with suppress(qt.NoFormulaError):
            found |= {name: solve(other, max_j)} if other else {}
    return found


def look_up(key: Hashable) -> list[Any]:
    """The result in a list, or an empty list."""
    with _lock:
        if key not in _results:
            return []
        _results[key] = found = _results.pop(key)
        return [found[0]]


def store(key: Hashable, result: _Result) -> _Result:
    size = _bytes_in((key, result), set())
    with _lock:
        _results[key] = (result, size)
        total = sum(size for _, size in _results.values())
        while len(_results) > _MOST_RESULTS or (total > MOST_BYTES and len(_results) > 1):
            total -= _results.pop(next(iter(_results)))[1]
    return result


def _bytes_in(value: object, seen: set[int]) -> int:
    """Roughly: arrays and long lists, wherever they lie."""
    if id(value) in seen or isinstance(value, type):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes if value.base is None else _bytes_in(value.base, seen)
    if isinstance(value, list | tuple) and value and isinstance(value[0], float):
        return 32 * len(value)
    if isinstance(value, list | tuple | dict):
        parts = list(value.values() if isinstance(value, dict) else value)
    else:
        parts = [*getattr(value, "__dict__", {}).values()] if "queuetail" in type(value).__module__ else []
        parts += [getattr(value, "__self__", None)] if callable(value) else []
    return sys.getsizeof(value) + sum(_bytes_in(part, seen) for part in parts)
