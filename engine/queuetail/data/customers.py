"""A log's rows in the order of arrival, on the clock of its `Arrivals`. NaN stands for what a row does not tell."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from queuetail.compiled import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Customers:
    row: Ints
    arrival: Floats
    wait: Floats
    service: Floats
    gave_up: Bools
    on_duty: Floats | None = None
    server: Floats | None = None  # a number for each server's name

    def take(self, places: Bools | slice) -> Self:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: array[places] for name, array in arrays.items() if array is not None})

    @property
    def start(self) -> Floats:
        """Of each service; NaN for those who had none. An unknown wait counts as 0."""
        return self.arrival + np.nan_to_num(self.wait) + 0 * self.service

    @property
    def blur(self) -> float:
        """By how much an end may seem to follow the next start on a clock that rounds: two of its steps."""
        if not (known := np.isfinite(self.service)).any():
            return 0.0
        mean = float(self.service[known].mean())
        steps = np.diff(np.unique(self.start[known]))
        return min(2.01 * float(steps[steps > 1e-7 * mean].min(initial=np.inf)), mean / 5)

    def in_service(self, times: Floats, blur: float = 0.0) -> Ints:
        """Without those whose services end within `blur`."""
        starts, ends = np.sort(self.start), np.sort(self.start + np.maximum(self.service - blur, 0))  # NaN goes last
        return np.searchsorted(starts, times, side="right") - np.searchsorted(ends, times, side="right")


@dataclass(frozen=True, eq=False)
class SlotReport:
    """The rows of an interval report."""

    start: Floats
    count: Floats
    mean_wait: Floats
    mean_service: Floats
    on_duty: Floats | None
