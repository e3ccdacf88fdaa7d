"""Simulated numbers with their 95% intervals.

Successive customers see nearly the same queue, so a binomial interval is far too narrow. Long batches are nearly
independent, and their scatter gives the true error. Intervals are symmetric in the logarithm (the delta method), which
keeps them positive and follows the skew of rare counts.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from queuetail.compiled import Bools, Floats, Ints

ENDINGS = ("", "_low", "_high", "_reliable")  # of the names under which an estimate's four parts stand in a table
# An estimate is reliable when this many batches saw what it counts, and its interval is within this factor of it.
_FEWEST_BATCHES = 20
_WIDEST_FACTOR = 1.5


class Estimate(NamedTuple):
    """What was never seen is 0 or NaN, and has no upper end."""

    value: float
    low: float
    high: float
    reliable: bool

    @classmethod
    def of(cls, above: Ints | Floats, below: Ints | Floats, trusted: bool = True, most: float = math.inf) -> "Estimate":
        """Σ above ÷ Σ below, from non-negative tallies of independent batches. It cannot be more than `most`."""
        value, low, high, reliable = quotient(above[:, None], below[:, None]).at(0)
        low, high = (0.0, math.nan) if value == 0 else (low, float(np.minimum(high, most)))
        # A share whose opposite was never seen has no scatter, and so no interval to trust.
        return cls(value, low, high, trusted and reliable and value < most * (1 - 1e-12))

    @property
    def relative_error(self) -> float:
        """Half the interval, over the value."""
        return (self.high - self.low) / (2 * self.value or 1)

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor, self.reliable)

    def flat(self, name: str) -> dict[str, float | bool]:
        """Under the names `name`, `name_low`, `name_high` and `name_reliable`."""
        return {name + ending: part for ending, part in zip(ENDINGS, self, strict=True)}

    def __repr__(self) -> str:
        interval = "no interval" if np.isnan(self.high) else f"{self.low:.4g} to {self.high:.4g}"
        return f"{self.value:.4g} ({interval}{'' if self.reliable else ', not reliable'})"


NEVER = Estimate(0.0, 0.0, 0.0, reliable=True)  # of what the rules do not allow
ALWAYS = Estimate(1.0, 1.0, 1.0, reliable=True)


class Estimates(NamedTuple):
    """The same four, as arrays."""

    value: Floats
    low: Floats
    high: Floats
    reliable: Bools

    def at(self, index: int) -> Estimate:
        value, low, high, reliable = self
        return Estimate(value.item(index), low.item(index), high.item(index), reliable.item(index))

    def take(self, places: Ints | Bools | slice) -> "Estimates":
        return Estimates(self.value[places], self.low[places], self.high[places], self.reliable[places])

    def trusted_if(self, trusted: bool) -> "Estimates":
        return self._replace(reliable=self.reliable & trusted)

    def flat(self, name: str) -> dict[str, NDArray[Any]]:
        return {name + ending: part for ending, part in zip(ENDINGS, self, strict=True)}


def quotient(above: Ints | Floats, below: Ints | Floats) -> Estimates:
    """Σ above ÷ Σ below, for each column, from non-negative tallies with a row for each batch: counts, or times."""
    count = len(above)
    above_total, below_total = above.sum(axis=0), below.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        value = np.where(below_total > 0, above_total / below_total, np.nan)
        variance = ((above / above_total - below / below_total) ** 2).sum(axis=0) * count / np.float64(count - 1)
        if above.dtype.kind != "f":  # batches whose counts happen to agree must not give an interval of no width
            variance = np.maximum(variance, 1 / above_total.astype(float) ** 2)
        variance = np.maximum(variance, 1e-19)  # nor must those that differ only by rounding
        factor = np.exp(special.stdtrit(count - 1, 0.975) * np.sqrt(variance))
        reached = np.minimum((above > 0).sum(axis=0), (below > 0).sum(axis=0))
        return Estimates(
            value, value / factor, value * factor, (reached >= _FEWEST_BATCHES) & (factor <= _WIDEST_FACTOR)
        )


def shares(counts: Ints | Floats, sizes: Ints | Floats) -> Estimates:
    """`counts[batch, i]` out of `sizes[batch]`."""
    found = quotient(counts, sizes[:, None])
    return found._replace(high=np.minimum(found.high, 1))
