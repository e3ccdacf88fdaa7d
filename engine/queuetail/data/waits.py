"""The waits that a log observed, and what they say of its customers' patience."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.data.patience import Patience, estimate


@dataclass(frozen=True, eq=False)
class Waits:
    """Of all who came, those who gave up included."""

    times: Floats  # NaN where unknown
    gave_up: Bools | None  # None where the user has not said who did
    weights: Floats  # the customers of each row
    by_customer: bool = True

    @property
    def mean(self) -> float | None:
        known = np.isfinite(self.times) * self.weights
        return float(np.nansum(known * self.times) / known.sum()) if known.any() else None

    @property
    def p_abandon(self) -> float | None:
        return None if self.gave_up is None else float(self.weights @ self.gave_up / (self.weights.sum() or math.nan))

    @cached_property
    def patience(self) -> Patience | None:
        known = np.isfinite(self.times)
        if self.gave_up is None or not self.by_customer or known[self.gave_up].sum() <= self.gave_up.sum() / 2:
            return None
        return estimate(self.times[known], self.gave_up[known]) if self.times[known].any() else None

    def notes(self) -> Iterator[str]:
        if self.gave_up is None:
            return
        if not self.gave_up.any():
            yield "No row meets the condition for giving up, so nobody's patience is known."
        elif self.patience is None:
            yield "Patience cannot be estimated without the waits of those who gave up. Give their column as wait."
        else:
            yield f"{self.gave_up.sum():,} of the {self.gave_up.size:,} who came gave up. {self.patience.description}"
