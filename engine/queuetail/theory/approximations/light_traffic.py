"""Tijms's approximation with a known error. At a light load it and the lower bound both tend to the truth."""

import math
from dataclasses import replace

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import LN10, log_tails
from queuetail.results.solution import Solution, TimeTail
from queuetail.theory.approximations import tijms
from queuetail.theory.tail.lower_bound import LEVELS, LowerBound

NAME = "light-traffic approximation"
HEAVIEST_LOAD = 0.1
_SAFETY = 2
_WORST = 300.0
_DESCRIPTION = (
    "Not exact, but with an estimate of its error: Tijms's formula, which at this light load lies close to a lower "
    "bound that always holds."
)


def solve(queue: Queue, max_j: int) -> Solution:
    bound, servers = LowerBound(queue), queue.servers
    deep = tijms.solve(queue, max(max_j, servers + 2 * int(LEVELS[-1])))
    log_pi = deep.log10_pi * LN10

    def error(log: Floats | float, log_bound: Floats | float) -> Floats:
        with np.errstate(invalid="ignore"):
            gap = np.nan_to_num(np.abs(log - log_bound), nan=_WORST)
        return np.asarray(np.expm1(_SAFETY * np.minimum(np.maximum(gap, queue.load), _WORST)))

    more = log_tails(log_pi[servers + 1 :])[LEVELS.astype(int)]
    by_level = np.maximum.accumulate(error(more, bound.log_more_waiting(bound.curve)))
    waiting = np.arange(max_j + 2.0) - servers - 1
    log_mean = math.log(deep.mean_in_queue) if deep.mean_in_queue > 0 else math.nan
    return replace(
        deep,
        method=NAME,
        description=_DESCRIPTION,
        _log_pi=deep._log_pi[: max_j + 2],
        _error=np.interp(waiting, LEVELS, by_level, left=_SAFETY * queue.load) * np.maximum(waiting / LEVELS[-1], 1),
        _mean_error=float(error(log_mean, bound.log_waiting(bound.curve))),
        _wait=TimeTail(deep._log_wait, lambda t: error(deep._log_wait(t), bound.log_wait(t))),
    )
