"""Where a fitted tail hands over to what is known of the true one.

A curve here is the logarithm of a probability against x, a number of waiting customers, with the true geometric decay
taken out if there is one. The length of the queue and the wait are treated alike.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue

_SPANS = (0.1, 0.25, 0.5)
_LEVEL = 0.01  # of the decay: a curve that never gets this flat has not shown its limit
_LEFT_TO_FALL = 1e-4
_LOG_UNSEEN = math.log(1e-11)
LOST = 0.5  # the error in a logarithm past which a fitted value is given up
WORST = 690.0  # the largest error in a logarithm that can be stated as a relative one


class Limit(NamedTuple):
    start: int  # from where the curve is to be constant
    slope: float  # how far from constant it still was


def find_limit(x: Floats, curve: Floats, decay: float) -> Limit | None:
    """The fit's own c is a little off, so its curve never becomes quite flat. It is cut where it comes nearest."""
    near = np.flatnonzero(x + _SPANS[-1] * (x + 8) <= x[-1])
    if not near.size:
        return None
    spans = np.outer(_SPANS, x[near] + 8)
    slopes = (np.abs(np.interp(x[near] + spans, x, curve) - curve[near]) / spans).max(axis=0)
    start = int(np.argmax(slopes <= 1.5 * slopes.min() + 1e-14))
    still_falling = x[start] > 0.4 * x[near[-1]] and slopes[start] * x[start] > _LEFT_TO_FALL
    return None if still_falling or slopes[start] > _LEVEL * min(decay, 1) else Limit(start, float(slopes[start]))


def flattened(beyond: Floats, slope: float, reach: float, decay: float) -> tuple[Floats, Floats]:
    """With a c: the change of a curve whose last slope dies away over `reach`, and how wrong that may be."""
    return -min(slope, 0) * reach * np.expm1(-beyond / reach), (abs(slope) + decay) * np.minimum(beyond, 1e100)


def heavy(beyond: Floats, last: float, slope: float, jumps: Floats, last_jumps: float) -> tuple[Floats, Floats]:
    """Without a c: the curve falls on at its last slope until long services take over, and how wrong that may be."""
    falling = last + slope * np.minimum(beyond, 1e100)
    values = np.maximum(falling, jumps + min(last - last_jumps, 0))
    return values, np.maximum(last - values, values - falling)


def log_long_services(queue: Queue, waiting: Floats, *, exactly: bool, longer_than: float = 0.0) -> Floats:
    """Roughly, the log probability that a few very long services have left more than so many waiting, or `exactly` so.

    With a = λE[Y], the services with more than t to go are Poisson(aḠ_e(t)) in number. When they leave k < a servers to
    the rest, the line grows by a − k in a mean service time.
    """
    law, a = queue.service, queue.offered_load
    most = math.ceil(a) - 1
    total = np.full(waiting.size, -np.inf)
    for working in range(most, max(most - 3, -1), -1):
        held, speed = queue.servers - working, a - working
        t = np.clip(waiting / speed * law.mean, 1e-9 * law.mean, 1e200)
        log_excess = law.log_excess_survival(t)
        log_mean = np.minimum(math.log(a) + log_excess, math.log(held))
        term = held * log_mean - np.exp(log_mean) - math.lgamma(held + 1) - math.log(max(most + 1 - a, 0.1))
        if exactly:
            term += math.log(held / speed) + law.log_survival(t) - log_excess
        total = np.fmax(total, np.where(t > longer_than, term, -np.inf))
    return np.asarray(np.maximum(total, -1e300))


def overlooked(queue: Queue, x: Floats, curve: Floats, sight: float, *, exactly: bool) -> Floats:
    """Without a c: the error in a logarithm from services longer than `sight`, of which this fit has too few."""
    log_share = log_long_services(queue, x, exactly=exactly, longer_than=sight) - curve
    return np.maximum.accumulate(np.logaddexp(0, np.nan_to_num(log_share, nan=-np.inf)))


def unseen(queue: Queue, x: Floats, fall: Floats, theta: Floats) -> Floats:
    """Without a c: the error in a logarithm from services too rare for any fit to see, where it has fallen by `fall`.

    While a long queue builds up, a service of length t is e^(θt) times likelier than usual. That ends when the queue
    has been built, or when the service has paid for the whole fall.
    """
    law = queue.service
    gain = np.minimum(2 * x / queue.servers, fall)
    t = np.clip(np.nan_to_num(gain / theta), 1e-9 * law.mean, 1e200)
    log_survival = law.log_survival(t)
    log_rate = np.fmax(log_survival - 2 * math.log1p(-queue.load), law.log_excess_survival(t))
    log_share = np.where(log_survival < _LOG_UNSEEN, math.log(queue.offered_load) + log_rate + gain, -np.inf)
    return np.maximum.accumulate(np.logaddexp(0, np.nan_to_num(log_share, nan=-np.inf)))


def has_finite_mean(queue: Queue) -> bool:
    """The shortest of the long services that it takes to overload the queue must have a finite mean remainder."""
    law = queue.service
    if law.scv < math.inf:
        return True
    far, farther = law.log_excess_survival(law.mean * np.array([1e20, 1e21]))
    return bool((queue.servers + 1 - math.ceil(queue.offered_load)) * (far - farther) > (1 + 1e-9) * math.log(10))
