"""The waiting time of a fit, and its error. Nothing is computed until it is asked for."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.theory.matrix.fit import far_tail
from queuetail.theory.matrix.fit.blind_spots import BlindSpots
from queuetail.theory.matrix.fit.error_estimate import spread
from queuetail.theory.matrix.wait import MatrixWait, interpolate


class _Table(NamedTuple):
    x: Floats  # λct, which is about the number waiting
    curve: Floats  # log P(W > t), with the true decay taken out
    settled: bool  # whether it is constant from its end on


class FittedWait:
    def __init__(
        self, queue: Queue, waits: list[MatrixWait], log_c: float, floor: float, blind: BlindSpots | None = None
    ) -> None:
        """The best attempt's wait and its witnesses', which fall as e^(−λ(c − 1)t). `floor` is the error at t = 0."""
        self._queue, self._waits, self._log_c, self._floor, self._blind = queue, waits, log_c, floor, blind
        self._decay = -math.expm1(-log_c)  # for each unit of x

    def log_exceeds(self, t: Floats) -> Floats:
        return self._evaluate(t)[0]

    def error(self, t: Floats) -> Floats:
        return np.expm1(np.minimum(self._evaluate(t)[1], far_tail.WORST))

    def _evaluate(self, t: Floats) -> tuple[Floats, Floats]:
        (times, curve, settled), errors = self._trusted
        with np.errstate(all="ignore"):
            x = np.minimum(t * self._queue.arrival_rate * math.exp(self._log_c), 1e300)
            values, error = interpolate(times, curve, x), np.interp(x, times, errors)
            past = x > times[-1]
            if past.any() and not settled:
                values[past], doubt = self._continue(times, curve, x[past])
                error[past] += doubt + far_tail.LOST * np.minimum(8 * (x[past] / times[-1] - 1), 1)
            logs = np.minimum(values - self._decay * x, curve[0])
            if self._blind is None:
                return logs, error
            return np.maximum(logs, self._blind.bound.log_wait(t)), error + self._blind.in_wait(t, logs)

    def _continue(self, times: Floats, curve: Floats, x: Floats) -> tuple[Floats, Floats]:
        before = int(0.9 * (times.size - 1))
        slope = float((curve[-1] - curve[before]) / (times[-1] - times[before])) if times.size > 1 else -1.0
        if self._log_c:
            change, doubt = far_tail.flattened(x - times[-1], slope, times[-1] + 1, self._decay)
            return curve[-1] + change, doubt
        jumps = far_tail.log_long_services(self._queue, np.append(x, times[-1]), exactly=False)
        return far_tail.heavy(x - times[-1], curve[-1], min(slope, -1e-9), jumps[:-1], jumps[-1])

    @cached_property
    def _trusted(self) -> tuple[_Table, Floats]:
        """The best attempt's table as far as the witnesses bear it out, and its errors."""
        with np.errstate(all="ignore"):
            best, *witnesses = map(self._tabulate, self._waits)
            gaps = [np.maximum.accumulate(np.abs(best.curve - _read(other, best.x))) for other in witnesses]
            # With one or two servers the modes run out, and the last few do little for the corners of the curve.
            cornered = self._queue.servers <= 2 and self._queue.service.kinks.size > 0
            errors = np.maximum((3 if cornered else 1) * spread(*gaps, slowly=True), self._floor)
            # A fit rings about the true curve, so each time takes the error of a little later too.
            later = np.searchsorted(best.x, best.x + 0.3 * self._queue.load * math.exp(self._log_c), side="right") - 1
            errors = np.where(errors[later] < far_tail.LOST, errors[later], errors)
            if not self._log_c:
                fall = best.curve[0] - best.curve
                theta = self._queue.arrival_rate / self._queue.servers * fall / best.x
                errors += far_tail.unseen(self._queue, best.x + fall, fall, theta)
                if self._blind is not None:
                    errors += far_tail.overlooked(self._queue, best.x, best.curve, self._blind.sight, exactly=False)
        size = max(int(np.append(errors < far_tail.LOST, False).argmin()), 1)
        x, curve = best.x[:size], best.curve[:size]
        # Where a probability should stand still, a fit may let it creep upwards.
        log_p = curve - self._decay * x
        creep = log_p - np.minimum.accumulate(log_p)
        errors = np.minimum(errors[:size], far_tail.LOST) + np.maximum.accumulate(creep)
        return _Table(x, curve - creep, best.settled and size == best.x.size), errors

    def _tabulate(self, wait: MatrixWait) -> _Table:
        times, values = wait.table
        x, curve = times * math.exp(self._log_c), wait.log_p_wait + values
        limit = far_tail.find_limit(x, curve, self._log_c) if self._log_c else None
        end = max(limit.start + 1, 2) if limit else x.size
        return _Table(x[:end], curve[:end], limit is not None)


def _read(table: _Table, x: Floats) -> Floats:
    return np.where((x <= table.x[-1]) | table.settled, interpolate(table.x, table.curve, x), np.inf)
