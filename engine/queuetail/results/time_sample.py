"""The simulated law of a time, such as a wait."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.results.estimate import Estimates, shares
from queuetail.results.queries import simulated
from queuetail.times import check_shares, check_times


@dataclass(frozen=True, eq=False)
class TimeSample:
    times: Floats  # rising from 0, about 1% apart wherever any were seen
    longer: Ints  # [batch, i]: how many lasted longer than times[i]
    sizes: Ints  # how many there were in each batch
    trusted: bool
    possible: bool = True  # False where the rules make every time 0

    def exceeds(self, t: Floats) -> Estimates:
        """The share that lasted longer than each time. Where none did, it is 0 and has no interval."""
        if not self.possible:
            return Estimates(0 * t, 0 * t, 0 * t, np.ones(t.size, bool))
        longer = np.array([np.interp(t, self.times, row) for row in self.longer])
        found = shares(longer, self.sizes).trusted_if(self.trusted)
        # Where none or few were shorter, the batches agree, and a few more might still have been.
        return found._replace(low=np.minimum(found.low, found.value * max(1 - 4 / max(self.sizes.sum(), 1), 0)))

    def quantile(self, p: Floats) -> Estimates:
        """The times at which the share that lasted longer, and the ends of its interval, fall to 1 − p."""
        rest, tail = 1 - p, self.exceeds(self.times)
        falling = (np.minimum.accumulate(np.nan_to_num(curve)) for curve in tail[:3])
        value, low, high = (np.interp(-rest, -curve, self.times) for curve in falling)
        # That hardly anyone waited is as sure as the run is long.
        none = (high == 0) & self.trusted & (rest * self.sizes.sum() > 1e4)
        return Estimates(value, low, high, self.exceeds(value).reliable | none)


class CustomerTimes(NamedTuple):
    wait: TimeSample
    sojourn: TimeSample
    until_service: TimeSample | None = None  # endless for those who give up; None where nobody does


class Timed(ABC):
    """What a run says of its customers' times. Each answer is (value, low, high, reliable), in the shape asked."""

    @property
    @abstractmethod
    def _times(self) -> CustomerTimes: ...

    @simulated(check_times)
    def p_wait_exceeds(self, t: Floats) -> Estimates:
        return self._times.wait.exceeds(t)

    @simulated(check_shares)
    def wait_quantile(self, p: Floats) -> Estimates:
        return self._times.wait.quantile(p)

    @simulated(check_times)
    def p_sojourn_exceeds(self, t: Floats) -> Estimates:
        return self._times.sojourn.exceeds(t)

    @simulated(check_shares)
    def sojourn_quantile(self, p: Floats) -> Estimates:
        return self._times.sojourn.quantile(p)

    @simulated(check_times)
    def p_served_within(self, t: Floats) -> Estimates:
        """The service level: the share whose service starts within t."""
        value, low, high, reliable = (self._times.until_service or self._times.wait).exceeds(t)
        return Estimates(1 - value, 1 - high, 1 - low, reliable & (value < 1))
