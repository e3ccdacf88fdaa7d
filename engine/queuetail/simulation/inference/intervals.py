"""A run's estimates by level, from what each of its batches tallied."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Floats, Ints
from queuetail.results.estimate import Estimates, quotient, shares
from queuetail.results.run import HIGHEST_LEVEL


def by_level(rows: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The batches' tallies, whose last axis is the level, as one array with a last column for all higher levels."""
    width = min(max(row.shape[-1] for row in rows), HIGHEST_LEVEL + 1) + 1
    table = np.zeros((len(rows), *rows[0].shape[:-1], width), rows[0].dtype)
    for place, row in zip(table, rows, strict=True):
        place[..., : row.shape[-1]] = row
    return table


def probabilities(table: Ints | Floats, sizes: Ints | Floats) -> Estimates:
    """The share of each level but the last column's, from counts, or from times in units of a typical stay."""
    batches = table[:, :-1]
    found = shares(batches, sizes)
    seen = found.value > 0
    if len(batches) > 1 and seen.any():
        # Visits to a level come in clumps. With none seen, fewer than three clumps were to be expected (95%).
        clump = (batches.var(axis=0, ddof=1)[seen] / batches.mean(axis=0)[seen]).max()
        found.low[~seen], found.high[~seen] = 0, min(-math.log(0.05) * max(clump, 1) / sizes.sum(), 1)
    return found


def levels(table: NDArray[Any], customers: int, trusted: bool) -> dict[str, Any]:
    """The fields of a `Run` that follow from how often each batch was at each level."""
    sizes, lumped = table.sum(axis=1), table[:, -1].any()
    pi, ratio = probabilities(table, sizes), quotient(table[:, 1:], table[:, :-1])
    if lumped:  # the last column is many levels, not the next one
        ratio.value[-1] = ratio.low[-1] = ratio.high[-1] = np.nan
        ratio.reliable[-1] = False
    return {
        "_pi": pi.trusted_if(trusted),
        "_ratio": ratio.trusted_if(trusted),
        "_more_than": shares(np.cumsum(table[:, :0:-1], axis=1)[:, ::-1], sizes).trusted_if(trusted),
        "unseen_high": _unseen_high(pi, customers),
    }


def _unseen_high(pi: Estimates, customers: int) -> float:
    """The bound that `probabilities` gives a level never seen, with the clumps read back from the others' intervals."""
    if not (seen := (pi.value > 0) & (pi.low > 0)).any():
        return 1.0
    clump = (customers * pi.value[seen] * (np.log(pi.value[seen] / pi.low[seen]) / 2) ** 2).max()
    return min(-math.log(0.05) * max(float(clump), 1) / customers, 1.0)
