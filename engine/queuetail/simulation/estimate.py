"""One simulated number with its 95% interval."""

from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.simulation.intervals import quotient


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    reliable: bool

    @classmethod
    def of(cls, above: Ints | Floats, below: Ints | Floats, trusted: bool = True) -> "Estimate":
        """Σ above ÷ Σ below, from non-negative tallies of independent batches."""
        with np.errstate(over="ignore"):
            value, low, high, reliable = (column[0] for column in quotient(above[:, None], below[:, None]))
        return cls(float(value), float(low), float(high), trusted and bool(reliable))

    def flat(self, name: str) -> dict[str, float | bool]:
        """Under the names that arrays have: `name`, `name_low`, `name_high` and `name_reliable`."""
        return dict(zip((name, f"{name}_low", f"{name}_high", f"{name}_reliable"), self, strict=True))

    def __repr__(self) -> str:
        interval = "no interval" if np.isnan(self.low) else f"{self.low:.4g} to {self.high:.4g}"
        return f"{self.value:.4g} ({interval}{'' if self.reliable else ', not reliable'})"
