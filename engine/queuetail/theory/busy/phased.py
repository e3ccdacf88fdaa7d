"""The distribution of one server's busy period for phase-type services, with any capacity and first service.

The number in the system and the phase of the service form a chain that starts at 1 and is absorbed at 0.
"""

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.joint_phases import joint_phases
from queuetail.models.birth_death import Rates
from queuetail.models.queue import Queue
from queuetail.numerics.absorbing import exit_rates
from queuetail.numerics.uniformisation import AbsorptionTime


class PhasedBusy(AbsorptionTime):
    """log P(B > t), as far down as a double holds the probability."""

    def __init__(self, queue: Queue) -> None:
        self._rates = Rates.of(queue)
        self._first, self._later, self._T = joint_phases(queue.first_service or queue.service, queue.service)
        super().__init__(float(self._rates.births[1] - np.diag(self._T).min()))

    def _births(self, steps: int) -> Floats:
        """From each level that so many steps can reach."""
        births = self._rates.lengthened(steps).births[1 : steps + 1]
        return np.append(births[:-1], 0.0)

    def _states(self, steps: int) -> float:
        levels = steps / 2 if self._rates.endless else min(steps / 2, self._rates.births.size)
        return levels * self._later.size * (1 + self._later.size / 20) / 4

    def _log_more_steps(self, count: int) -> Floats:
        up = self._births(count + 1)[:, None] / self._speed
        leaving, exits = -np.diag(self._T) / self._speed, exit_rates(self._T) / self._speed
        moves, stays = np.maximum(self._T, 0) / self._speed, np.maximum(1 - leaving - up, 0)
        chances, out = np.zeros((up.size + 1, self._later.size)), np.zeros(count)
        chances[0], size = self._first, 1
        for k in range(count):
            now = chances[:size].copy()
            out[k] = now.sum()
            chances[:size] = now @ moves + now * stays[:size]
            chances[1 : size + 1] += now * up[:size]
            chances[: size - 1] += (now[1:] @ exits)[:, None] * self._later
            size += int(size < up.size and chances[size].max() > 1e-305)
        with np.errstate(divide="ignore"):
            return np.log(out)
