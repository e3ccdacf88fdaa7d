"""95% intervals from batches of departures.

Successive customers see nearly the same queue, so a binomial interval is far too narrow. Long batches are nearly
independent, and their scatter gives the true error. Intervals are symmetric in the logarithm (the delta method), which
keeps them positive and follows the skew of rare counts.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetail.compiled import Bools, Floats, Ints

# A level is reliable when this many batches reached it, and its interval is within this factor of the estimate.
_FEWEST_BATCHES = 20
_WIDEST_FACTOR = 1.5


class Estimates(NamedTuple):
    value: Floats
    low: Floats
    high: Floats
    reliable: Bools


def probabilities(batches: Ints, sizes: Ints) -> Estimates:
    """π_j from `batches[b, j]`, the counts among the `sizes[b]` departures of each batch."""
    value, low, high, reliable = quotient(batches, sizes[:, None])
    seen = value > 0
    if len(batches) > 1 and seen.any():
        # Visits to a level come in clumps. With none seen, fewer than three clumps were to be expected (95%).
        clump = (batches.var(axis=0, ddof=1)[seen] / batches.mean(axis=0)[seen]).max()
        low[~seen], high[~seen] = 0, -math.log(0.05) * max(clump, 1) / sizes.sum()
    return Estimates(value, low, np.minimum(high, 1), reliable)


def unseen_high(pi: Floats, low: Floats, customers: int) -> float:
    """The bound that `probabilities` gives a level never seen, with the clumps read back from the others' intervals."""
    if not (seen := (pi > 0) & (low > 0)).any():
        return 1.0
    clump = (customers * pi[seen] * (np.log(pi[seen] / low[seen]) / 2) ** 2).max()
    return min(-math.log(0.05) * max(float(clump), 1) / customers, 1.0)


def ratios(batches: Ints) -> Estimates:
    """π_(j+1)/π_j, for all but the last column of `batches`."""
    return quotient(batches[:, 1:], batches[:, :-1])


def quotient(above: Ints | Floats, below: Ints | Floats) -> Estimates:
    """Σ above ÷ Σ below, for each column, from non-negative tallies with a row for each batch: counts, or times."""
    count = len(above)
    above_total, below_total = above.sum(axis=0), below.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(below_total > 0, above_total / below_total, np.nan)
        variance = ((above / above_total - below / below_total) ** 2).sum(axis=0) * count / np.float64(count - 1)
        if above.dtype.kind != "f":  # batches whose counts happen to agree must not give an interval of no width
            variance = np.maximum(variance, 1 / above_total.astype(float) ** 2)
        factor = np.exp(special.stdtrit(count - 1, 0.975) * np.sqrt(variance))
        reached = np.minimum((above > 0).sum(axis=0), (below > 0).sum(axis=0))
        return Estimates(
            value, value / factor, value * factor, (reached >= _FEWEST_BATCHES) & (factor <= _WIDEST_FACTOR)
        )
