"""Functions kept as one Chebyshev series on each of a row of panels."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from queuetail.compiled import Floats, Ints

TERMS = 14
NODES = (1 - np.cos(np.linspace(0, math.pi, TERMS))) / 2  # on [0, 1], with both ends
TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, TERMS - 1))

_TOLERANCE = 1e-12
_FLOOR = -1e15  # a logarithm this low stands for the end of the support
_INSIDE = 4e-16  # end nodes are read just inside, on the panel's own side of a jump


class Panels(NamedTuple):
    edges: Floats  # ascending, one more than the panels
    series: Floats  # a row for each panel

    @classmethod
    def empty(cls) -> "Panels":
        return cls(np.zeros(1), np.empty((0, TERMS)))

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    def joined(self, rights: Floats, series: Floats) -> "Panels":
        return Panels(np.append(self.edges, rights), np.vstack([self.series, series]))

    def holding(self, t: Floats) -> Ints:
        """The panel of each time."""
        return np.asarray(np.searchsorted(self.edges[1:-1], t), dtype=np.int64)

    def at(self, t: Floats) -> Floats:
        """The values at times from 0 to `end`."""
        i = self.holding(t)
        x = 2 * (t - self.edges[i]) / (self.edges[i + 1] - self.edges[i]) - 1
        return np.asarray(chebyshev.chebval(x, self.series[i].T, tensor=False))


def roughness(series: Floats) -> Floats:
    """The size of the last terms, which estimates what the series leave out."""
    return np.asarray(np.abs(series[..., -2:]).sum(axis=-1))


def tabulate(
    log_f: Callable[[Floats], Floats], edges: Floats, rounding: float, fuzz: float, crowd: float = math.inf
) -> tuple[Floats, Floats]:
    """Right edges and series of the logarithm of a falling function, as far along `edges` as it is not 0.

    `edges` include its kinks, in a unit of time over which it adds up to about 1. `rounding` and `fuzz` are the
    relative and the absolute error of the logarithm, which splitting cannot smooth away. The second is taken to
    be larger whenever more than `crowd` panels are left to split.
    """
    left, right = edges[:-1], edges[1:]
    rights, rows = [], []
    while left.size:
        width = right - left
        t = left[:, None] + width[:, None] * NODES
        t[:, 0], t[:, -1] = np.maximum(left * (1 + _INSIDE), 1e-20 * width), right * (1 - _INSIDE)
        values = np.maximum(log_f(t.ravel()).reshape(t.shape), _FLOOR)
        series = values @ TO_SERIES.T
        noise = fuzz + rounding * np.abs(values).max(axis=1) + 1e-15 * np.ptp(values, axis=1) * right / width
        alive, ends = values[:, 0] > _FLOOR, values[:, -1] == _FLOOR
        smooth = ~ends & (roughness(series) <= noise + _TOLERANCE / np.clip(100 * width, 1e-12, 1))
        sliver = alive & ~smooth & (width < 1e-9 * right)
        series[sliver], series[sliver, 0] = 0, values[sliver, 0]
        rights.append(right[smooth | sliver])
        rows.append(series[smooth | sliver])
        split = alive & ~smooth & ~sliver
        fuzz *= 10 if split.sum() > crowd else 1
        middle = (left + width * np.where(left == 0, 0.25, 0.5))[split]
        left, right = np.append(left[split], middle), np.append(middle, right[split])
    order = np.argsort(np.concatenate(rights))
    return np.concatenate(rights)[order], np.concatenate(rows)[order]
