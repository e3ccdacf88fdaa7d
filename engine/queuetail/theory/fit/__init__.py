"""M/G/s for any service law, by a matrix-exponential fit.

The algebra of phase-type service needs only Ḡ(t) = α e^(Tt) 1, and not that α and T be probabilities and rates. `modes`
finds such a form, `excitations` the states that matter, `chain` solves on them, and `ladder` does so with ever more
states and compares. `far_tail` takes over where the fit can no longer be believed.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models import Queue
from queuetail.theory import decay, tijms
from queuetail.theory.fit import far_tail
from queuetail.theory.fit.attempt import Attempt, levels_to_settle
from queuetail.theory.fit.jury import Verdict, converges_slowly, distance, spread
from queuetail.theory.fit.ladder import climb
from queuetail.theory.fit.wait import FittedWait
from queuetail.theory.solution import Solution, Tail, rounding_error

NAME = "matrix-exponential fit"
SECONDS = 0.8  # by default
_WORST_CONSTANT = 0.05
_WORST_MEAN = 0.2
_LEAST_ERROR = 1e-11
_VOUCHED_FROM = 1e-3  # smaller errors are left to the best attempt's own witnesses
_NO_CONSTANT = "K is not given: the fit cannot follow π_j to the depth at which it nears K·c^(−j)."
_NO_MEANS = "The means are not given: they are finite, but rest on services too long and rare for the fit."
_ROUGH_MEANS = "The fit cannot give the means to 20%, so they are Tijms's approximation, whose error is not known."
_INFINITE_MEANS = "The means are infinite: long services overload the other servers too often."


def solve(queue: Queue, max_j: int, seconds: float | None = None, *, worst: float = math.inf) -> Solution | None:
    """None if the fit fails, or if it cannot give π_s and the likelier levels to within `worst`."""
    root = decay.find_root(queue.service, queue.load)
    log_c, servers = root.log_c if root else 0.0, queue.servers
    with np.errstate(all="ignore"):  # an attempt that diverges is found by its result
        verdicts = climb(queue, root, seconds or _default_seconds(queue))
        if verdicts is None:
            return None
        verdict, steadiest = verdicts
        count = max(max_j + 2, servers + levels_to_settle(servers) + 1)
        scaled, error = _levels(queue, verdict, steadiest, count)
        if not error[servers] < min(worst, far_tail.WORST):
            return None
        waiting = np.maximum(np.arange(count) - servers, 0)
        log_pi = _within_total(scaled - log_c * waiting, error, servers, verdict.best.chain.log_p_wait)
        rounding = rounding_error(queue, log_pi, per_level=1e-13) + _LEAST_ERROR
        wait_error = _spread_of(queue, [attempt.chain.log_p_wait for attempt in verdict]) + rounding[servers]
        mean_in_queue, means = _mean(queue, verdict, rounding[servers])
        relative_error = np.expm1(np.minimum(error, far_tail.WORST)) + rounding
    best = verdict.best
    if root is None:
        tail = Tail(note=decay.why_no_root(queue.service))
    elif best.limit and error[servers + levels_to_settle(servers)] < _WORST_CONSTANT:
        tail = Tail(log_c, float(best.curve[-1]) + servers * log_c)
    else:
        tail = Tail(log_c, note=_NO_CONSTANT)
    return Solution(
        queue,
        method=NAME,
        description=(
            f"Not exact, but with an estimate of its error: the solution for a matrix-exponential fit of order "
            f"{best.order} to the service law, with {best.states:,} states a level. {means}"
        ),
        exact=False,
        p_wait=math.exp(best.chain.log_p_wait),
        mean_in_queue=mean_in_queue,
        _log_pi=log_pi[: max_j + 2],
        _tail=tail,
        _error=relative_error[: max_j + 2],
        _log_wait_exceeds=(wait := FittedWait(queue, verdict, log_c, wait_error)).log_exceeds,
        _wait_error=wait.error,
    )


def _default_seconds(queue: Queue) -> float:
    """Less for a law of very many values, which is itself slow to build and to search."""
    atoms = queue.service.atoms
    return SECONDS if atoms is None else max(SECONDS - 1e-5 * atoms[0].size, 0.3)


def _levels(queue: Queue, verdict: Verdict, steadiest: Verdict, count: int) -> tuple[Floats, Floats]:
    """log π_j with the true decay taken out above s, and its error."""
    servers = queue.servers
    scaled, error = _judged(queue, verdict, count)
    if steadiest.best is not verdict.best:
        # Far out, the best attempt or a witness may ring where a simpler fit is still good. That one then vouches.
        steady, steady_error = _judged(queue, steadiest, count)
        vouched = np.maximum(steady_error + distance(scaled, steady, queue), _VOUCHED_FROM)
        error[servers:] = np.fmin(error, vouched)[servers:]
    known = servers + max(int(np.append(error[servers:] < far_tail.LOST, False).argmin()), 1)
    if known < count:
        scaled[known:], doubt = _continuation(queue, verdict.best, scaled[servers:known], count - known)
        error[known:] = max(far_tail.LOST, error[servers]) + doubt
    return scaled, error


def _judged(queue: Queue, verdict: Verdict, count: int) -> tuple[Floats, Floats]:
    """The best attempt's own levels, and their error."""
    best, servers = verdict.best, queue.servers
    scaled, *others = (attempt.log_scaled(count) for attempt in verdict)
    error = spread(*(distance(scaled, other, queue) for other in others), slowly=converges_slowly(queue))
    if converges_slowly(queue) and servers > 4:
        error[:servers] *= 3  # servers that start together finish together, which takes ever more states to follow
    if not best.log_c:
        n, fall = np.arange(1.0, count - servers), scaled[servers] - scaled[servers + 1 :]
        error[servers + 1 :] += far_tail.unseen(queue, n, fall, queue.arrival_rate / servers * np.expm1(fall / n))
        error[servers + 1 :] += far_tail.overlooked(queue, n, scaled[servers + 1 :], best.sight, exactly=True)
    if best.limit:
        beyond = np.arange(count) - (servers + best.limit.start)
        error += best.limit.slope * np.clip(beyond, 0, best.limit.start + 1)
    return scaled, error


def _continuation(queue: Queue, best: Attempt, curve: Floats, count: int) -> tuple[Floats, Floats]:
    last, beyond = curve.size - 1, np.arange(1.0, count + 1)
    before = int(0.9 * last)
    slope = float(curve[-1] - curve[before]) / (last - before) if last else math.log(queue.load) + best.log_c
    if best.log_c:
        change, doubt = far_tail.flattened(beyond, slope, curve.size, best.log_c)
        return curve[-1] + change, doubt
    jumps = far_tail.log_long_services(queue, last + np.arange(1.0, count + 2), exactly=True)
    return far_tail.heavy(beyond, curve[-1], min(slope, -1e-9), jumps[1:], jumps[0])


def _within_total(log_pi: Floats, error: Floats, servers: int, log_p_wait: float) -> Floats:
    """If the levels from s on hold more than P(wait), the excess comes off each in proportion to its doubt."""
    doubt = np.minimum(error[servers:], 1) + 1e-300
    for _ in range(50):
        shares = np.exp(log_pi[servers:] - log_p_wait)
        excess = log_sum(log_pi[servers:]) - log_p_wait
        if not excess > 1e-13:
            break
        log_pi[servers:] -= doubt * min(excess * shares.sum() / (shares @ doubt), 1e3)
    return np.minimum(log_pi, 0)


def _spread_of(queue: Queue, values: list[float]) -> float:
    gaps = np.nan_to_num(np.abs(np.array(values[1:]) - values[0]), nan=np.inf)
    return float(spread(gaps[:1], gaps[1:], slowly=converges_slowly(queue))[0])


def _mean(queue: Queue, verdict: Verdict, rounding: float) -> tuple[float, str]:
    """The mean number waiting, and what there is to say of it."""
    if not far_tail.has_finite_mean(queue):
        return math.inf, _INFINITE_MEANS
    means = [attempt.mean_in_queue for attempt in verdict]
    error = _spread_of(queue, [float(np.log(mean + 1e-300)) for mean in means]) + rounding
    if error < _WORST_MEAN:
        return means[0], f"The mean wait has a relative error of about {error:.0e}."
    if queue.service.scv == math.inf:
        return math.nan, _NO_MEANS
    return tijms.solve(queue, 0).mean_in_queue, _ROUGH_MEANS
