"""One simulated number with its 95% interval."""

import math
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.simulation.intervals import quotient


class Estimate(NamedTuple):
    """What was never seen is 0 or NaN, and has no upper end."""

    value: float
    low: float
    high: float
    reliable: bool

    @classmethod
    def of(cls, above: Ints | Floats, below: Ints | Floats, trusted: bool = True, most: float = math.inf) -> "Estimate":
        """Σ above ÷ Σ below, from non-negative tallies of independent batches. It cannot be more than `most`."""
        with np.errstate(over="ignore"):
            value, low, high, reliable = (column[0] for column in quotient(above[:, None], below[:, None]))
        low, high = (0.0, math.nan) if value == 0 else (low, np.minimum(high, most))
        # A share whose opposite was never seen has no scatter, and so no interval to trust.
        return cls(float(value), float(low), float(high), trusted and bool(reliable and value < most * (1 - 1e-12)))

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor, self.reliable)

    def flat(self, name: str) -> dict[str, float | bool]:
        """Under the names that arrays have: `name`, `name_low`, `name_high` and `name_reliable`."""
        return dict(zip((name, f"{name}_low", f"{name}_high", f"{name}_reliable"), self, strict=True))

    def __repr__(self) -> str:
        interval = "no interval" if np.isnan(self.high) else f"{self.low:.4g} to {self.high:.4g}"
        return f"{self.value:.4g} ({interval}{'' if self.reliable else ', not reliable'})"


NEVER = Estimate(0.0, 0.0, 0.0, reliable=True)  # of what the rules do not allow
