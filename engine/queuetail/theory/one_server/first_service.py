"""M/F,G/1, exactly: the first customer of a busy period takes Z, and the others Y.

    π_0 = (1 − ρ) / (1 − ρ + λE[Z])        Σ_(j≥1) π_j z^(j−1) = π_0 λS_Z(θ) / (1 − λS_Y(θ)),  θ = λ(z − 1)

with S(θ) = ∫ e^(θt) Ḡ(t) dt. The tail is set by the singularity that comes first: the root c of the denominator, as
in M/G/1, or the θ at which S_Z diverges.
"""

import math
from dataclasses import replace

import numpy as np

from queuetail.laws import Law, decay
from queuetail.models.queue import Queue
from queuetail.results.solution import PeriodSolution, Tail, TimeTail, rounding_error
from queuetail.theory.one_server import departure_chain, recursion
from queuetail.theory.one_server.first_service_wait import FirstServiceWait

_TIE = 1e-12  # nearer than this, rounding decides which singularity comes first
_HEAVY = (
    "There is no c: the first service is heavy-tailed (it has no exponential moment), "
    "so π_j falls more slowly than any geometric sequence, and its ratio tends to 1."
)
_POWER = "There is no K: {}, so π_j falls like c^(−j) times a power of j, and its ratio nears 1/c slowly."
_FIRST_RULES = "the first service, not the later ones, sets the tail"
_TIED = "the first service's own tail falls exactly as fast as the queue's"
_TOO_LARGE = "K is too large to compute: the first service is far longer than the others."


def solve(queue: Queue, max_j: int) -> PeriodSolution:
    law, first, rate, load = queue.service, queue.first_service or queue.service, queue.arrival_rate, queue.load
    first_load = rate * first.mean
    log_idle = -math.log1p(first_load / (1 - load))
    busy = first_load / (1 - load + first_load)
    log_f, log_b = first.log_arrival_tails(rate, max_j + 1), law.log_arrival_tails(rate, max_j + 1)
    log_x = departure_chain.log_weights(log_f, log_b, math.log(-math.expm1(log_b[0])))
    log_pi = np.minimum(log_x - log_x[0] + log_idle, 0)
    tail = _tail(law, first, rate, log_idle)
    wait = FirstServiceWait(Queue(rate, law), first, math.log(busy))
    return PeriodSolution(
        queue=queue,
        method="exact M/F,G/1 recursion",
        description="Exact: the M/G/1 recursion with a first service of its own, in a form that never subtracts."
        + (f" Here {_FIRST_RULES}." if tail.log_c == math.log1p(first.abscissa / rate) and not tail.note else ""),
        exact=True,
        p_wait=busy,
        # One who waits, waits for the rest of a first service and then as in M/G/1.
        mean_in_queue=busy * (first_load * (1 + first.scv) / 2 + recursion.mean_in_queue(law, load)),
        _log_pi=log_pi,
        _tail=tail,
        _error=rounding_error(queue, log_pi, per_level=1e-14),
        _wait=TimeTail(wait, wait.error),
        throughput=rate,
        mean_busy_servers=busy,
        mean_idle_period=1 / rate,
        _log_busy_period=math.log(first.mean / (1 - load)),
    )


def _tail(law: Law, first: Law, rate: float, log_idle: float) -> Tail:
    load = rate * law.mean
    if law.abscissa == 0:
        return Tail(note=decay.why_no_root(law))
    if first.abscissa == 0:
        return Tail(note=_HEAVY)
    root = decay.find_root(law, load)
    if root is None:
        first_rules = first.abscissa < law.abscissa
        return _tail_of_first(law, first, rate, log_idle) if first_rules else Tail(note=decay.why_no_root(law))
    theta = law.theta(root.stretch)
    if first.abscissa == law.abscissa < math.inf:  # θ may then be nearer to both than a double can tell
        stretch = root.stretch
    elif theta < first.abscissa * (1 - _TIE):
        stretch = _stretch(first, theta)
    elif theta > first.abscissa * (1 + _TIE):
        return _tail_of_first(law, first, rate, log_idle)
    else:
        return Tail(root.log_c, note=_POWER.format(_TIED))
    log_first = first.transform(stretch).log_value + math.log(rate * first.mean)
    tail = Tail(root.log_c, log_idle + log_first - 2 * math.log(load) - root.log_slope)
    return tail if math.isfinite(log_first) else replace(tail, log_constant=None, note=_TOO_LARGE)


def _tail_of_first(law: Law, first: Law, rate: float, log_idle: float) -> Tail:
    """K = π_0 R / (1 − λS_Y(θ)), if S_Z has a simple pole at θ, with residue R."""
    log_c, log_residue = math.log1p(first.abscissa / rate), _log_residue(first)
    if log_residue is None:
        return Tail(log_c, note=_POWER.format(_FIRST_RULES))
    spare = -math.expm1(math.log(rate * law.mean) + law.transform(_stretch(law, first.abscissa)).log_value)
    if spare <= 0:
        return Tail(log_c, note=_POWER.format(_TIED))
    return Tail(log_c, log_idle + log_residue - math.log(spare))


def _log_residue(law: Law) -> float | None:
    """log R, where P(Y > t) nears R e^(−θt); None if a power of t multiplies that.

    At a distance δ from a pole of order m, δS'/S nears m. For m = 1, S²/S' nears R, even if rounding has moved the
    pole; and since it may have, the nearest δ is not always of use.
    """
    for stretch in (100.0, 26.0) if law.phases is not None else ():
        log_value, log_slope, _ = law.transform(stretch)
        if abs(log_slope - log_value + math.log(law.abscissa * law.mean) - stretch) < 0.05:
            return 2 * log_value - log_slope
    return None


def _stretch(law: Law, theta: float) -> float:
    """The inverse of `law.theta`."""
    return theta * law.mean if law.abscissa == math.inf else -math.log1p(-theta / law.abscissa)
