"""The wait of an admitted customer in M/G/1/K: the rest of one service, and a whole one for each who waits already.

Both methods rest on this: services start with j in the system as often as arrivals find j there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.families.discrete import Deterministic
from queuetail.laws.joint_phases import has_few_phases, joint_phases
from queuetail.limits import MAX_PHASES
from queuetail.models.queue import Queue
from queuetail.numerics import absorbing
from queuetail.numerics.logarithms import log_sum, log_tails
from queuetail.numerics.uniformisation import AbsorptionTime, NoFormula, SteppedTime

_NO_FORMULA = (
    "With a finite capacity, the distribution of the wait has a formula here only for deterministic service, and for "
    f"phase-type service of up to {MAX_PHASES} phases. The mean wait is exact; for the rest, simulate the queue."
)


def distribution(queue: Queue, log_found: Floats) -> Callable[[Floats], Floats]:
    """log P(W > t), given the logarithms of the shares of the admitted who find 0..K − 1 in the system."""
    law, first = queue.service, queue.first_service or queue.service
    if log_found.size == 1:
        return SteppedTime(1.0, np.empty(0))
    if first == law and law.atoms is not None and law.atoms[0].size == 1:
        return _FixedServices(queue.offered_load, law.mean, log_found)
    if has_few_phases(first, law):
        return _PhasedServices(queue.arrival_rate, law, first, log_found)
    return NoFormula(_NO_FORMULA)


@dataclass(frozen=True, eq=False)
class _FixedServices:
    """With t = qD + r, one waits longer who finds more than q + 1, or q + 1 and more than r of a service left."""

    load: float
    length: float
    log_found: Floats

    def __call__(self, t: Floats) -> Floats:
        log_more = np.append(log_tails(self.log_found), -np.inf)
        log_starts = self.log_found[1:].copy()
        log_starts[0] = np.logaddexp(*self.log_found[:2])
        out = np.full(t.size, -np.inf)
        for i, time in enumerate(t.tolist()):
            whole, rest = divmod(time, self.length)
            if whole < log_starts.size:
                j, share = int(whole) + 1, (self.length - rest) / self.length
                log_b = Deterministic(value=1).log_arrival_tails(self.load * share, j)
                out[i] = np.logaddexp(log_more[j + 1], log_sum(log_starts[:j] + log_b[::-1]))
        return out


class _PhasedServices(AbsorptionTime):
    """The customers ahead and the phase of the service form a chain that runs down."""

    def __init__(self, rate: float, law: Law, first: Law, log_found: Floats) -> None:
        self._rate, self._log_found = rate, log_found
        self._first, self._later, self._T = joint_phases(first, law)
        speed = float(-np.diag(self._T).min())
        self._jump = np.eye(self._later.size) + self._T / speed
        # In Erlang's law every step ends a phase.
        super().__init__(speed, math.inf if np.tril(self._jump).any() else log_found.size * self._later.size)

    def _states(self, steps: int) -> float:
        return self._log_found.size * (1 + self._later.size / 8)

    def _phases_found(self) -> Floats:
        """A row for each j ≥ 1: the law of the phase, given that an arrival finds j."""
        between_arrivals = absorbing.dominant_inverse(np.eye(self._later.size) - self._T / self._rate)
        rows = [self._first]
        for log_ratio in np.diff(self._log_found).tolist():
            below, here = math.exp(min(-log_ratio, 0)), math.exp(min(log_ratio, 0))
            row = (below * rows[-1] + here * self._later) @ between_arrivals
            rows.append(row / row.sum())
        return np.array(rows[1:])

    def _log_more_steps(self, count: int) -> Floats:
        """Each level has a scale of its own."""
        rows, logs = self._phases_found(), self._log_found[1:]
        exits = absorbing.exit_rates(self._T) / self._speed
        out = np.empty(count)
        with np.errstate(divide="ignore", invalid="ignore"):
            for k in range(count):
                out[k] = log_sum(logs)
                moved = rows @ self._jump
                kept = moved.sum(axis=1)
                log_kept = logs + np.log(kept)
                log_fallen = np.append(logs[1:] + np.log(rows[1:] @ exits), -np.inf)
                logs = np.logaddexp(log_kept, log_fallen)
                rows = moved * np.where(log_kept > -np.inf, np.exp(log_kept - logs), 0)[:, None]
                rows /= np.where(kept > 0, kept, 1)[:, None]
                rows += np.where(log_fallen > -np.inf, np.exp(log_fallen - logs), 0)[:, None] * self._later
        return out
