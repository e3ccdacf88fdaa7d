"""Times counted in bins about 1% wide, so that one run answers for any time and any percentile in constant memory.

A time's bin is read off the leading bits of its double. A value that many times have exactly, such as a sum of fixed
services, gets a narrow bin of its own, so that the jump of the tail stays sharp.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from queuetail.compiled import Floats, Ints, kernel
from queuetail.laws import Law
from queuetail.results.time_sample import TimeSample

_DROPPED_BITS = 46  # of 52, which leaves 64 bins to each doubling
_FIRST_BIN = int(np.float64(2.0**-40).view(np.int64)) >> _DROPPED_BITS
_EDGES = np.append(0.0, ((_FIRST_BIN + np.arange(1, 100 * 64)) << _DROPPED_BITS).view(np.float64))
_SLACK = 1e-9  # a sum of fixed services may fall on an edge, and rounding must not lift it over
_MOST_ATOMS = 512  # the likeliest of each law


class Bins:
    """For times in multiples of `unit`. Bin 0 counts the times of 0, and bin i those between edges i − 1 and i."""

    def __init__(self, unit: float, laws: Iterable[Law | None] = ()) -> None:
        known = [law.atoms for law in laws if law is not None and law.atoms is not None]
        atoms = np.concatenate([[], *(values[np.argsort(-probs)[:_MOST_ATOMS]] for values, probs in known)]) / unit
        self.unit, atoms = unit, _with_sums(atoms)
        self._edges = np.unique(np.concatenate([_EDGES, atoms, atoms * (1 - 2 * _SLACK), [np.inf]]))
        self._starts = np.searchsorted(self._edges, _EDGES, side="right")

    def empty(self) -> Ints:
        return np.zeros(self._edges.size, np.int64)

    def add(self, counts: Ints, times: Floats) -> None:
        _add(counts, times, self._edges, self._starts)

    def sample(self, batches: Sequence[Ints], trusted: bool, possible: bool = True) -> TimeSample:
        counts = np.array(batches)
        sizes, used = counts.sum(axis=1), np.flatnonzero(counts[:, 1:].any(axis=0))
        kept = np.unique(np.concatenate([[0], used, np.minimum(used + 1, self._edges.size - 2)]))
        longer = sizes[:, None] - np.cumsum(counts, axis=1)[:, kept]
        return TimeSample(self._edges[kept] * self.unit, longer, sizes, trusted, possible)


def _with_sums(atoms: Floats) -> Floats:
    """And the sums of two or more of them, while those are few."""
    if atoms.size**2 > 2 * _MOST_ATOMS:
        return atoms
    if atoms.size == 1:
        return atoms * np.arange(1, _MOST_ATOMS)
    found = atoms
    while found.size < (more := np.union1d(found, np.add.outer(found, atoms))).size <= _MOST_ATOMS:
        found = more
    return found


@kernel
def _add(counts: Ints, times: Floats, edges: Floats, starts: Ints) -> None:
    for time in times:
        short = time * (1 - _SLACK)
        coarse = int(np.float64(short).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN
        place = np.uint64(starts[np.uint64(min(max(coarse, 0), starts.size - 1))] * (time > 0))
        while short > edges[place]:
            place += np.uint64(1)
        counts[place] += 1
