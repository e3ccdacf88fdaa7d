"""Each stream's random numbers: NumPy's exponential, normal and gamma variates, bit for bit, in half the time.

NumPy calls its generator through a pointer for every word, and works out the gamma's constants for every variate. Here
the generator stays in registers. The methods are the same: Marsaglia and Tsang's ziggurat, and their squeeze for the
gamma. They are compared with NumPy's once in each process, and NumPy draws instead if the two ever differ.
"""

import math
import secrets
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import numerals
from queuetail.compiled import Floats, kernel

BLOCK = 16_384  # variates drawn at once: they stay in the cache, and the GIL changes hands rarely

_Words = NDArray[np.uint64]
_State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
_Ziggurat = tuple[_Words, Floats, Floats, float]  # for each layer its core, width and height; and where the tail starts
_U = np.uint64


def check_seed(value: object) -> int:
    """The seed given, or a new one for None."""
    return secrets.randbits(32) if value is None else numerals.whole("The seed", value, 0, 2**128 - 1)


def generators(seed: int, index: int, count: int = 2) -> list[np.random.Generator]:
    """The random numbers of one stream: a generator for its gaps, one for its services, and any more that it needs."""
    children = np.random.SeedSequence(seed, spawn_key=(index,)).spawn(count)
    return [FastGenerator(np.random.SFC64(child)) for child in children]


class FastGenerator(np.random.Generator):
    """For an SFC64. Any other method, and any other form of these three, is NumPy's own."""

    def standard_exponential(self, size: Any = None, *args: Any, out: Any = None, **options: Any) -> Any:
        if out is None and type(size) is int:
            out, size = np.empty(size), None
        if size is not None or args or options or out is None or out.ndim != 1 or not _agrees():
            return super().standard_exponential(size, *args, out=out, **options)
        return _fill(self, _exponentials, out, *_ziggurat("e", "exp"))

    def standard_gamma(self, shape: Any, size: Any = None, *args: Any, **options: Any) -> Any:
        if args or options or type(size) is not int or not isinstance(shape, float) or not shape > 1 or not _agrees():
            return super().standard_gamma(shape, size, *args, **options)
        return _fill(self, _gammas, np.empty(size), *_ziggurat("i", "nor"), shape)

    def standard_normal(self, size: Any = None, *args: Any, **options: Any) -> Any:
        if args or options or type(size) is not int or not _agrees():
            return super().standard_normal(size, *args, **options)
        return _fill(self, _gammas, np.empty(size), *_ziggurat("i", "nor"), math.inf)


def _fill(rng: np.random.Generator, draw: Callable[..., None], out: Floats, *arguments: object) -> Floats:
    state = rng.bit_generator.state
    draw(state["state"]["state"], out, *arguments)
    rng.bit_generator.state = state
    return out


@cache
def _ziggurat(letter: str, name: str) -> _Ziggurat:
    """NumPy's tables, of which numba has a copy."""
    tables = vars(import_module("numba.np.random._constants"))
    found = (
        tables[f"k{letter}_double"],
        tables[f"w{letter}_double"],
        tables[f"f{letter}_double"],
        tables[f"ziggurat_{name}_r"],
    )
    # The kernels check no index, and with empty cores they might never end.
    if any(table.shape != (256,) for table in found[:3]) or np.count_nonzero(found[0]) < 250:
        raise ValueError("These are not NumPy's tables.")
    return found


@cache
def _agrees() -> bool:
    size = 20_000  # enough to meet both tails
    ours, theirs = (np.random.Generator(np.random.SFC64(0)) for _ in range(2))
    try:
        exponentials = _fill(ours, _exponentials, np.empty(size), *_ziggurat("e", "exp"))
        gammas = _fill(ours, _gammas, np.empty(size), *_ziggurat("i", "nor"), 2.5)
        normals = _fill(ours, _gammas, np.empty(size), *_ziggurat("i", "nor"), math.inf)
    except Exception:  # the tables are numba's private ones: they may be gone, or be anything
        return False
    expected = theirs.standard_exponential(size), theirs.standard_gamma(2.5, size), theirs.standard_normal(size)
    return np.array_equal((exponentials, gammas, normals), expected)


@kernel
def _word(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, count = state
    word = a + b + count
    return word, (b ^ (b >> _U(11)), c + (c << _U(3)), ((c << _U(24)) | (c >> _U(40))) + word, count + _U(1))


@kernel
def _uniform(state: _State) -> tuple[float, _State]:
    word, state = _word(state)
    return float(np.int64(word >> _U(11))) * 2.0**-53, state


@kernel
def _exponentials(words: _Words, out: Floats, cores: _Words, widths: Floats, heights: Floats, tail: float) -> None:
    state, done = (words[0], words[1], words[2], words[3]), 0
    while done < out.size:
        word, state = _word(state)
        layer, place = (word >> _U(3)) & _U(255), word >> _U(11)
        x = np.int64(place) * widths[layer]
        if place >= cores[layer]:
            u, state = _uniform(state)
            if layer == 0:
                x = tail - math.log1p(-u)
            elif (heights[layer - _U(1)] - heights[layer]) * u + heights[layer] >= math.exp(-x):
                continue
        out[_U(done)] = x
        done += 1
    words[0], words[1], words[2], words[3] = state


@kernel
def _gammas(
    words: _Words, out: Floats, cores: _Words, widths: Floats, heights: Floats, tail: float, shape: float
) -> None:
    """With an infinite shape, the normals that they are made from."""
    state, done = (words[0], words[1], words[2], words[3]), 0
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while done < out.size:
        word, state = _word(state)
        layer, place = word & _U(255), (word >> _U(9)) & _U(2**52 - 1)
        x = np.int64(place) * widths[layer]
        if place >= cores[layer]:
            u, state = _uniform(state)
            if layer == 0:
                while True:
                    x = -(1 / tail) * math.log1p(-u)
                    u, state = _uniform(state)
                    if -2 * math.log1p(-u) > x * x:
                        break
                    u, state = _uniform(state)
                x, word = tail + x, place
            elif (heights[layer - _U(1)] - heights[layer]) * u + heights[layer] >= math.exp(-0.5 * x * x):
                continue
        x *= 1 - np.int64((word >> _U(7)) & _U(2))  # a standard normal, without a branch on its sign
        v = 1 + c * x
        if shape == math.inf:
            out[_U(done)] = x
            done += 1
        elif v > 0:
            v = v * v * v
            u, state = _uniform(state)
            if u < 1 - 0.0331 * (x * x) * (x * x) or math.log(u) < 0.5 * x * x + d * (1 - v + math.log(v)):
                out[_U(done)] = d * v
                done += 1
    words[0], words[1], words[2], words[3] = state
