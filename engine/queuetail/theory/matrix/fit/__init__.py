"""M/G/s for any service law, by a matrix-exponential fit.

The algebra of phase-type service needs only Ḡ(t) = α e^(Tt) 1, and not that α and T be probabilities and rates. `modes`
finds such a form, `excitations` the states that matter, `chain` solves on them, and `refinement` does so with ever more
states and compares. `far_tail` takes over where the fit can no longer be believed, and `blind_spots` holds it against a
bound. A law with rare, very long services is also tried as the two `scales` that it has.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.laws import decay
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_sum
from queuetail.results.solution import Solution, Tail, TimeTail, rounding_error
from queuetail.theory.approximations import tijms
from queuetail.theory.matrix.fit import far_tail
from queuetail.theory.matrix.fit.attempt import Attempt, attempt, levels_to_settle
from queuetail.theory.matrix.fit.blind_spots import BlindSpots
from queuetail.theory.matrix.fit.error_estimate import Verdict, converges_slowly, distance, order, spread, spread_of
from queuetail.theory.matrix.fit.excitations import Blocks, Levels, choose_states
from queuetail.theory.matrix.fit.modes import Modes, find_modes
from queuetail.theory.matrix.fit.refinement import Way, climb
from queuetail.theory.matrix.fit.scales import Scales, TwoScaleBlocks
from queuetail.theory.matrix.fit.wait import FittedWait

NAME = "matrix-exponential fit"
SECONDS = 0.8  # by default
_MOST_FOR_TWO_SCALES = 3.0  # seconds that their first attempts may take unasked, since nothing else comes near
WORST_CONSTANT = 0.05
_WORST_MEAN = 0.7  # in the logarithm
_GOOD_MEAN = 0.05  # or the law is tried the other way too
_FEW_MEAN_DIGITS = 1e-3
_LEAST_ERROR = 1e-11
_VOUCHED_FROM = 1e-3  # smaller errors are left to the best attempt's own witnesses
NO_CONSTANT = "K is not given: the fit cannot follow π_j to the depth at which it nears K·c^(−j)."
_NO_MEANS = "The means are not given: they are finite, but rest on services too long and rare for the fit. Simulate it."
_ROUGH_MEANS = "The fit cannot give the means to a factor of 2, so they are Tijms's, whose error is not known."
_INFINITE_MEANS = "The means are infinite: long services overload the other servers too often."


def solve(queue: Queue, max_j: int, seconds: float | None = None, *, worst: float = math.inf) -> Solution | None:
    """None if the fit fails, or if it cannot give π_s and the likelier levels to within `worst`."""
    root, scales = decay.find_root(queue.service, queue.load), Scales.of(queue)
    ways = [None] if scales is None else [scales, None] if scales.are_far_apart else [None, scales]
    found: list[Solution] = []
    for way in ways:
        with np.errstate(all="ignore"):  # an attempt that diverges is found by its result
            verdicts = climb(queue, _way(queue, root, way), seconds or _default_seconds(queue))
            if verdicts is None:
                continue
            error = _levels(queue, *verdicts, queue.servers + levels_to_settle(queue.servers) + 1)[1]
        if error[queue.servers] < min(worst, far_tail.WORST):
            solution = _solution(queue, root, *verdicts, scales is not None and scales.are_far_apart, max_j)
            found.append(solution)
            if mean_doubt(solution) < (4 if way else 1) * _GOOD_MEAN:
                break
    return min(found, key=mean_doubt, default=None)


def _way(queue: Queue, root: decay.Root | None, scales: Scales | None) -> Way[Attempt]:
    def prepare(modes: tuple[Modes, ...], size: int) -> tuple[int, Callable[[int], Attempt | None]]:
        blocks: Levels
        if scales is None:
            blocks = Blocks(modes[0], choose_states(modes[0], queue.servers, size), queue.servers, queue.offered_load)
        else:
            blocks = TwoScaleBlocks(scales, modes, max(size - scales.most_long(size) - 1, size // 4))
        return blocks.size(queue.servers), partial(attempt, queue, root.log_c if root else 0.0, blocks)

    if scales is None:
        return Way(
            lambda recipe: (find_modes(queue.service, queue.load, root, recipe),), prepare, bool(root), queue.servers
        )
    first = scales.most_long() + min(3 * scales.most_long(), 40)
    return Way(scales.modes, prepare, bool(root), queue.servers, first, _MOST_FOR_TWO_SCALES * scales.are_far_apart)


def mean_doubt(solution: Solution) -> float:
    """The relative error of the mean wait, or of P(wait) where the mean is infinite; 1 and more for one not known."""
    error = 0.0 if solution.mean_wait == math.inf else solution.mean_wait_relative_error
    return max(10.0 if math.isnan(error) else error, solution.p_wait_relative_error)


def _solution(
    queue: Queue,
    root: decay.Root | None,
    verdict: Verdict[Attempt],
    steadiest: Verdict[Attempt],
    two_scales: bool,
    max_j: int,
) -> Solution:
    log_c, servers = root.log_c if root else 0.0, queue.servers
    with np.errstate(all="ignore"):
        count = max(max_j + 2, servers + levels_to_settle(servers) + 1)
        scaled, error = _levels(queue, verdict, steadiest, count)
        waiting = np.maximum(np.arange(count) - servers, 0)
        log_pi = _within_total(scaled - log_c * waiting, error, servers, verdict.best.chain.log_p_wait)
        blind = BlindSpots(queue, verdict.best)
        error += blind.in_levels(log_pi)
        rounding = rounding_error(queue, log_pi, per_level=1e-13) + _LEAST_ERROR
        wait_error = spread_of(queue, verdict, [each.chain.log_p_wait for each in verdict]) + rounding[servers]
        wait = FittedWait(queue, [each.wait(queue) for each in verdict], log_c, wait_error, blind)
        mean = _mean(queue, verdict, blind, wait, rounding[servers], two_scales)
        relative_error = np.expm1(np.minimum(error, far_tail.WORST)) + rounding
    best = verdict.best
    if root is None:
        tail = Tail(note=decay.why_no_root(queue.service))
    elif best.limit and error[servers + levels_to_settle(servers)] < WORST_CONSTANT:
        tail = Tail(log_c, float(best.curve[-1]) + servers * log_c)
    else:
        tail = Tail(log_c, note=NO_CONSTANT)
    return Solution(
        queue=queue,
        method=NAME,
        description=(
            f"Not exact, but with an estimate of its error: the solution for a matrix-exponential fit of order "
            f"{order(best)} to the service law{' in two parts, short and long' * (len(best.parts) > 1)}, with "
            f"{best.states:,} states a level. {mean.words}"
        ),
        exact=False,
        p_wait=math.exp(best.chain.log_p_wait),
        mean_in_queue=mean.value,
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=log_pi[: max_j + 2],
        _tail=tail,
        _error=relative_error[: max_j + 2],
        _p_wait_error=math.expm1(min(wait_error, far_tail.WORST)),
        _mean_error=mean.error,
        _means_method=mean.method,
        _wait=TimeTail(wait.log_exceeds, wait.error),
        _deeper=partial(_solution, queue, root, verdict, steadiest, two_scales),
    )


def _default_seconds(queue: Queue) -> float:
    """Less for a law of very many values, which is itself slow to build and to search."""
    atoms = queue.service.atoms
    return SECONDS if atoms is None else max(SECONDS - 1e-5 * atoms[0].size, 0.3)


def _levels(queue: Queue, verdict: Verdict[Attempt], steadiest: Verdict[Attempt], count: int) -> tuple[Floats, Floats]:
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


def _judged(queue: Queue, verdict: Verdict[Attempt], count: int) -> tuple[Floats, Floats]:
    """The best attempt's own levels, and their error."""
    best, servers = verdict.best, queue.servers
    scaled, *others = (attempt.log_scaled(count) for attempt in verdict)
    error = spread(*(distance(scaled, other, queue) for other in others), slowly=converges_slowly(queue, best))
    if converges_slowly(queue, best) and servers > 4:
        error[:servers] *= 3  # servers that start together finish together, which takes ever more states to follow
    if not best.log_c:
        n, fall = np.arange(1.0, count - servers), scaled[servers] - scaled[servers + 1 :]
        error[servers + 1 :] += far_tail.unseen(queue, n, fall, queue.arrival_rate / servers * np.expm1(fall / n))
        error[servers + 1 :] += far_tail.overlooked(queue, n, scaled[servers + 1 :], best.sight(queue), exactly=True)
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


class _Mean(NamedTuple):
    value: float  # the mean number waiting
    error: float
    words: str
    method: str | None = None


def _mean(
    queue: Queue, verdict: Verdict[Attempt], blind: BlindSpots, wait: FittedWait, rounding: float, two_scales: bool
) -> _Mean:
    if not far_tail.has_finite_mean(queue):
        return _Mean(math.inf, 0.0, _INFINITE_MEANS)
    mean, bound = verdict.best.mean_in_queue, blind.bound
    error = spread_of(queue, verdict, [float(np.log(each.mean_in_queue + 1e-300)) for each in verdict])
    error += rounding + blind.in_mean(mean)
    if (best := verdict.best).limit and mean > 0:  # from where it was taken to be flat, the curve may yet drift
        error += min(abs(best.chain.mean_in_queue / mean - 1), 2 * best.limit.slope / best.log_c)
    if _FEW_MEAN_DIGITS < error < _WORST_MEAN and mean > 0 and queue.service.scv < math.inf:
        # The mean is the area under the wait's tail, which is continued in another way than π is.
        error = max(error, abs(bound.log_waiting(wait.log_exceeds(bound.times)) - math.log(mean)) / 2)
    if error < _WORST_MEAN:
        least = math.exp(bound.log_waiting(bound.curve)) if error > _FEW_MEAN_DIGITS else 0.0
        words = f"The mean wait has a relative error of about {numerals.rough_share(math.expm1(error))}."
        return _Mean(max(mean, least), math.expm1(error), words)
    if queue.service.scv == math.inf or two_scales:
        return _Mean(math.nan, math.nan, _NO_MEANS)
    return _Mean(tijms.solve(queue, 0).mean_in_queue, math.nan, _ROUGH_MEANS, tijms.NAME)
