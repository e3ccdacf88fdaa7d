"""Any gaps and service, by a matrix-exponential fit to each. Three solutions are compared, as for M/G/s."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.laws import Law, decay
from queuetail.models import Queue
from queuetail.results.solution import Solution, Tail, TimeTail
from queuetail.theory.general import assembly
from queuetail.theory.general.blocks import FittedPhases
from queuetail.theory.general.chain import Chain, solve_to, top_for
from queuetail.theory.general.waits import TaggedWait, endless_wait
from queuetail.theory.matrix import fit
from queuetail.theory.matrix.fit import far_tail
from queuetail.theory.matrix.fit.attempt import levels_to_settle
from queuetail.theory.matrix.fit.error_estimate import Verdict, distance, order, spread, spread_of
from queuetail.theory.matrix.fit.excitations import Fitted
from queuetail.theory.matrix.fit.modes import USUAL_LOAD, Modes, Recipe, find_modes
from queuetail.theory.matrix.fit.refinement import Way, climb
from queuetail.theory.matrix.fit.wait import FittedWait

_FALL = 24.0  # with patience, how far below the levels that count the chain is cut
_USUAL_DEPTH = 200
_LEVELS_FOR_WAITS = 50  # following a customer through a limited line takes about as long as so many
_OVERTIME = 0.4  # seconds: less than a simulation, which is all else there is
_LEAST_ERROR = 1e-9
_WORST = 0.3  # in the logarithm of P(wait) or of the mean wait; a simulation does better
_MOST_STORED = 1e8  # numbers


@dataclass(frozen=True, eq=False)
class Attempt:
    queue: Queue
    chain: Chain
    parts: tuple[Fitted, ...]
    log_c: float  # the true one, or 0

    @property
    def states(self) -> int:
        return self.chain.blocks.size(self.queue.servers)

    @property
    def reductions(self) -> int:
        return self.chain.reductions

    def log_scaled(self, count: int) -> Floats:
        """For the comparison. A chain that is cut is judged well below its top."""
        if self.queue.is_open:
            return np.asarray(self.levels(count)[0])
        kept = (
            self.chain.top if self.chain.top == self.queue.capacity else (self.queue.servers + 2 * self.chain.top) // 3
        )
        return np.pad(self.chain.log_pi[: kept + 1], (0, count), "edge")[:count]

    def levels(self, count: int) -> Floats:
        """log π_j, and log of what arrivals find, with the true decay taken out above s; NaN where not positive."""
        queue, chain = self.queue, self.chain
        if queue.is_open:
            rest = chain.beyond(max(count - queue.servers - 1, 1), self.log_c)[:2]
            return np.hstack([[chain.log_pi, chain.log_found], rest])[:, :count]
        chain = self.reaching(count - 1)
        logs = np.array([chain.log_pi, chain.log_found])
        return np.pad(logs, ((0, 0), (0, count)), constant_values=np.nan)[:, :count]

    def reaching(self, level: int) -> Chain:
        queue, chain = self.queue, self.chain
        if chain.top == queue.capacity or (top_for(queue, level, _FALL) or 0) <= chain.top:
            return chain
        if level * chain.blocks.server_states(queue.servers) ** 2 > _MOST_STORED:
            raise NoFormulaError(f"The depth {level:,} needs too much memory for this fit. Ask for less.")
        return solve_to(queue, chain.blocks, level, 1, _FALL) or chain


def solve(queue: Queue, max_j: int, seconds: float | None) -> Solution:
    for role, law in (("gap", queue.gaps), ("service", queue.service)):
        if law.atoms is not None and law.atoms[0][0] == 0:
            raise NoFormulaError(f"A {role} that may take no time at all has no formula in this queue. Simulate it.")
    root = assembly.root_of(queue)
    with np.errstate(all="ignore"):  # an attempt that diverges is found by its result
        verdicts = climb(queue, _way(queue, root), seconds or fit.SECONDS)
        if verdicts and max(_errors(queue, verdicts[0])["p_wait"], _errors(queue, verdicts[0])["busy"]) < _WORST:
            return _solution(queue, root, verdicts[0], _Waits(queue, root, verdicts[0]), max_j)
    raise NoFormulaError("The matrix-exponential fit does not converge on this queue in the time allowed. Simulate it.")


def _way(queue: Queue, root: decay.Root | None) -> Way[Attempt]:
    law, servers = queue.service, queue.servers
    weighted = root or (None if queue.is_open else decay.find_root(law, USUAL_LOAD))
    load = math.exp(-law.transform(weighted.stretch).log_value) if weighted else None

    def modes(recipe: Recipe) -> tuple[Modes | None, ...]:
        return find_modes(law, load, weighted, recipe, instants=False), _gap_modes(queue.gaps, recipe)

    def attempt(blocks: FittedPhases, most_reductions: int) -> Attempt | None:
        chain = solve_to(queue, blocks, servers, most_reductions, _FALL)
        return None if chain is None else Attempt(queue, chain, blocks.parts, root.log_c if root else 0.0)

    def prepare(found: tuple[Modes, ...], size: int) -> tuple[int, Callable[[int], Attempt | None]]:
        blocks = FittedPhases(queue, found[0], found[1], size)
        return blocks.size(servers), partial(attempt, blocks)

    # The three attempts that count are solved again, to the depth that is asked for.
    first, usual = (top_for(queue, level, _FALL) or servers for level in (servers, _USUAL_DEPTH))
    levels = first + (usual > first) * usual // 2 + (servers if queue.is_open else _LEVELS_FOR_WAITS)
    return Way(modes, prepare, law.abscissa > 0, levels, overtime=_OVERTIME)


def _gap_modes(gaps: Law, recipe: Recipe) -> Modes | None:
    if gaps.phases == 1:
        return Modes(gaps, recipe, -np.ones((1, 1)), np.empty(0), np.ones(1, bool), 1.0, 0)
    return find_modes(gaps, None, None, recipe, instants=False)


def _errors(queue: Queue, verdict: Verdict[Attempt]) -> dict[str, float]:
    """In the logarithms of `Chain.logs_of_measures`."""
    logs = [attempt.chain.logs_of_measures for attempt in verdict]
    sure = {name for name in logs[0] if all(each[name] == -math.inf for each in logs)}  # nobody can wait
    return {
        name: _LEAST_ERROR + (0.0 if name in sure else spread_of(queue, verdict, [each[name] for each in logs]))
        for name in logs[0]
    }


def _solution(
    queue: Queue, root: decay.Root | None, verdict: Verdict[Attempt], waits: "_Waits", max_j: int
) -> Solution:
    best, errors = verdict.best, _errors(queue, verdict)
    with np.errstate(all="ignore"):
        logs, error, tail = _levels(queue, root, verdict, max_j)
        values = assembly.measures(queue, best.chain, waits.log_served_late)
        mean_error, means = _mean_error(queue, verdict, values, errors["waiting"])
    if queue.capacity is not None:
        values["_log_blocking"], values["_blocking_error"] = min(logs[1, -2], 0), math.expm1(error[-2])
    return Solution(
        **values,
        method=fit.NAME,
        description=(
            "Not exact, but with an estimate of its error: the solution for matrix-exponential fits of order "
            f"{order(best) - queue.is_poisson} in all, with {best.states:,} states a level. {means}"
        ),
        exact=False,
        _log_pi=logs[0, : max_j + 2],
        _log_arrival_pi=None if queue.is_poisson else logs[1, : max_j + 2],
        _tail=tail,
        _error=np.expm1(error[: max_j + 2]),
        _p_wait_error=math.expm1(errors["p_wait"]),
        _mean_error=mean_error,
        _wait=TimeTail(waits.log_exceeds, waits.error),
        _deeper=partial(_solution, queue, root, verdict, waits),
    )


def _mean_error(queue: Queue, verdict: Verdict[Attempt], values: dict[str, float], error: float) -> tuple[float, str]:
    """It puts the mean right in `values`, where one long service can overload an endless line."""
    long, a, s = verdict.best.parts[0], queue.offered_load, queue.servers
    if queue.is_open and not queue.service.abscissa:
        if not far_tail.has_finite_mean(queue):
            values["mean_in_queue"] = math.inf
            return 0.0, "The means are infinite: long services overload the other servers too often."
        missed = max(a - (s - 1), 0) * a / (s - a) * long.modes.missed_excess(long.order) / queue.service.mean
        missed = missed if math.isfinite(missed) else 0.0
        error += abs(missed) / values["mean_in_queue"] / 3 if values["mean_in_queue"] else 0.0
        values["mean_in_queue"] += missed
    if error < 2 * _WORST:
        return math.expm1(
            error
        ), f"The mean wait has a relative error of about {numerals.rough_share(math.expm1(error))}."
    values["mean_in_queue"] = math.nan
    return math.nan, "The fit cannot give the means to a factor of 2. Simulate the queue for them."


def _levels(
    queue: Queue, root: decay.Root | None, verdict: Verdict[Attempt], max_j: int
) -> tuple[Floats, Floats, Tail]:
    """log π_j and log of what arrivals find; the error in those logarithms; and the tail."""
    s, log_c, tail = queue.servers, verdict.best.log_c, assembly.without_c(queue)
    count = queue.capacity + 1 if queue.capacity else max(max_j + 2, s + (levels_to_settle(s) if queue.is_open else 2))
    rows, limit = [attempt.levels(count) for attempt in verdict], None
    for row in reversed(rows) if root else ():  # each is taken as flat from where it comes nearest to that
        curve = row[0, s : s + levels_to_settle(s)]
        curve = curve[: np.append(np.isfinite(curve), False).argmin()]
        if limit := far_tail.find_limit(np.arange(float(curve.size)), curve, log_c):
            row[:, s + limit.start + 1 :] = row[:, s + limit.start + 1, None]
    logs, waiting = rows[0], np.maximum(np.arange(count) - s, 0)
    gaps = (np.maximum(*(distance(logs[kind], row[kind], queue) for kind in range(2))) for row in rows[1:])
    error = spread(*gaps, slowly=True) + _LEAST_ERROR
    if limit:
        error += limit.slope * np.clip(waiting - limit.start, 0, limit.start + 1)
    elif queue.is_open and not root and queue.service.abscissa < math.inf:
        n, fall = waiting[s + 1 :].astype(float), logs[0, s] - logs[0, s + 1 :]
        error[s + 1 :] += far_tail.unseen(queue, n, fall, queue.arrival_rate / s * np.expm1(fall / n))
    known = s + max(int(np.append(error[s:] < far_tail.LOST, False).argmin()), 1)
    if known < count and (queue.is_open or not np.isfinite(logs[:, known:]).all()):
        # Past where it can be believed it goes on at its last slope, or with a c at the true one.
        slope = 0.0 if root else min(float(logs[0, known - 1] - logs[0, known - 2]), -1e-9)
        beyond = np.arange(1.0, count - known + 1)
        logs[:, known:] = logs[:, known - 1, None] + slope * beyond
        error[known:] = far_tail.LOST + (abs(slope) + log_c) * beyond
    if root:
        sure = limit and error[-1] < fit.WORST_CONSTANT
        tail = Tail(log_c, float(logs[0, -1]) + s * log_c) if sure else Tail(log_c, note=fit.NO_CONSTANT)
    logs, error = np.minimum(logs - log_c * waiting, 0), np.minimum(np.nan_to_num(error, nan=np.inf), far_tail.WORST)
    if queue.capacity:
        return np.pad(logs, ((0, 0), (0, 1)), constant_values=-np.inf), np.append(error, 0.0), tail
    return logs, error, tail


class _Waits:
    """The best attempt's wait, and its error by the others'."""

    def __init__(self, queue: Queue, root: decay.Root | None, verdict: Verdict[Attempt]) -> None:
        self._queue, self._root, self._verdict = queue, root, verdict
        self._floor = _errors(queue, verdict)["p_wait"]

    @cached_property
    def _tagged(self) -> list[TaggedWait]:
        return [TaggedWait(attempt.chain, self._queue.arrival_rate) for attempt in self._verdict]

    @cached_property
    def _endless(self) -> FittedWait:
        queue, decay = self._queue, assembly.decay_in_gaps(self._queue, self._root)
        waits = [endless_wait(attempt.chain, queue.arrival_rate, decay) for attempt in self._verdict]
        return FittedWait(queue, waits, math.log1p(decay), self._floor)

    def log_exceeds(self, t: Floats) -> Floats:
        return (self._endless if self._queue.is_open else self._tagged[0]).log_exceeds(t)

    def log_served_late(self, t: Floats) -> Floats:
        return self._tagged[0].log_served_late(t)

    def error(self, t: Floats) -> Floats:
        queue = self._queue
        if queue.is_open:
            return self._endless.error(t)
        if queue.capacity == queue.servers:
            return np.zeros(t.size)
        # A fit rings about the true curve, so each time takes the error of its neighbours too.
        near = np.outer([0.8, 0.9, 1], t).ravel()
        best, *others = (wait.log_exceeds(near) for wait in self._tagged)
        with np.errstate(invalid="ignore"):
            gaps = (np.nan_to_num(np.abs(best - other), nan=np.inf).reshape(3, -1).max(axis=0) for other in others)
            error = np.maximum(spread(*gaps, slowly=True), self._floor)
        if self._verdict.best.chain.top != queue.capacity:
            error += self._tagged[0].log_cut_off(t, queue.servers / queue.service.mean)
        return np.expm1(np.minimum(error, far_tail.WORST))
