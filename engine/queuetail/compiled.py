"""How kernels are compiled, and the array types that they share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    Never `parallel=True`: numba's workqueue layer aborts the process when two threads enter it. A kernel calls only
    kernels of its own file, because numba's cache does not notice changes in another.
    """
    return _compile(function, fastmath=False)


def kernel_step(function: _Function) -> _Function:
    """A part of a kernel's inner loop, written into its callers, since a call would count references to arrays."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def summing_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that they vectorise. Safe when no terms cancel."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: _Function, fastmath: bool | set[str]) -> _Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        compiled = numba.njit(**options)(function)
    if hasattr(getattr(compiled, "_cache", None), "load_overload"):
        compiled._cache = _ForgivingCache(compiled._cache)
    return cast(_Function, compiled)


class _ForgivingCache:
    """numba's cache, but for its errors: a file that is cut short or from an earlier release, or a full disk."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: object) -> object:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)
