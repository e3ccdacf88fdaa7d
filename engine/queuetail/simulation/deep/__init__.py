"""The deep tail of G/G/s by importance sampling: probabilities of 1e-100 from a second of simulation.

Under the tilt θ, services are drawn from e^(θt) dG(t)/c and gaps from c·e^(−sθx) dF(x), so the queue
grows instead of shrinking. Each arrival is counted with the likelihood ratio of all that has happened by then, which is
close to c^(−j) whenever it finds j. The tilt is all that comes from the theory, and a wrong one costs only precision.
"""

import math
import threading

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.laws import decay
from queuetail.models import Queue, check_max_j, check_model
from queuetail.results.run import Progress
from queuetail.simulation.deep import walks
from queuetail.simulation.deep.design import LEAST_EFFORT, MOST_EFFORT, Design
from queuetail.simulation.deep.run import TailRun
from queuetail.simulation.running.draws import check_seed, generators
from queuetail.simulation.running.threads import check_workers, run_batches

_PAUSE = 300_000  # customers between two looks at whether the run is cancelled
_OVERRUN = 5  # a stream gives up its branches after this many times its planned work


def simulate_tail(
    queue: Queue,
    max_j: int = 200,
    seed: int | None = None,
    workers: int | None = None,
    *,
    effort: float = 1,
    tilt: float | None = None,
    progress: Progress = None,
) -> TailRun:
    """Estimate π_0..π_max_j and their ratios, with 95% intervals, however small they are.

    An `effort` of 1 takes about a second, and four times the effort halves the intervals. `tilt` replaces the theory's
    θ = λ(c − 1)/s, per unit of time. `seed`, `workers` and `progress` are as in `simulate`.
    """
    if reason := why_no_tilt(queue):
        raise QueueError(reason)
    max_j, seed, workers = check_max_j(max_j), check_seed(seed), check_workers(workers)
    effort = numerals.real("The effort", effort)
    if not LEAST_EFFORT <= effort <= MOST_EFFORT:
        raise QueueError(f"The effort must be from {LEAST_EFFORT} to {MOST_EFFORT:,}, and is {numerals.exact(effort)}.")
    tilt = _best_tilt(queue) if tilt is None else _checked_tilt(queue, tilt)
    design = Design(queue, max_j, tilt * queue.service.mean, effort)
    streams = [_Stream(queue, design, seed, index) for index in range(len(design.plan.batches))]
    tallies = np.array(run_batches(streams.__getitem__, design.plan, workers, progress))
    work, finished = sum(stream.work for stream in streams), all(stream.within_bounds for stream in streams)
    return TailRun.from_tallies(queue, seed, effort, tilt, design, tallies, work, finished)


def why_no_tilt(queue: Queue) -> str | None:
    """Why `simulate_tail` would refuse this model, or None if it would not."""
    check_model(queue)
    if not isinstance(queue, Queue) or not queue.is_open:
        return (
            "Tilting does not apply: it is worked out for the plain G/G/s queue alone, with unlimited room and "
            "customers, nobody who gives up, and all services alike. Use the plain simulation."
        )
    if decay.find_root(queue.service, queue.load, queue.interarrival) is None:
        return (
            "Tilting does not apply: it draws services from e^(θt) dG(t)/c, and so needs a c. "
            f"{decay.why_no_root(queue.service, queue.interarrival)} Use the plain simulation."
        )
    return None


def _best_tilt(queue: Queue) -> float:
    root = decay.find_root(queue.service, queue.load, queue.interarrival)
    assert root is not None
    return min(queue.service.theta(root.stretch), _steepest_tilt(queue))


def _steepest_tilt(queue: Queue) -> float:
    """Nearer to the abscissa than this, the tilted law would be lost in the rounding of the survival function."""
    return queue.service.abscissa * (1 - min(1e4 * queue.service.rounding, 0.01))


def _checked_tilt(queue: Queue, value: object) -> float:
    tilt, best = numerals.positive("The tilt", value), _best_tilt(queue)
    low, high = best / 1000, min(10 * best, _steepest_tilt(queue))
    if not low <= tilt <= high:
        raise QueueError(
            f"The tilt must be from {low:.6g} to {high:.10g} for this queue, and is {numerals.exact(tilt)}. "
            f"Leave it out to get the best one, {best:.6g}."
        )
    return tilt


class _Stream:
    """One long plain run, with its branches."""

    def __init__(self, queue: Queue, design: Design, seed: int, index: int) -> None:
        self._design, self._rng = design, generators(seed, index)[0]
        self._heaps = np.zeros((3, queue.servers, 3))
        self._stack = np.empty((min(1024, 10**6 // queue.servers), walks.FRAME + queue.servers))
        self._state = np.zeros(3, np.int64)
        share = design.customers / len(design.plan.batches)
        self._state[walks.ALLOWED] = math.ceil(_OVERRUN * share) + design.plan.warm_up + 10**6
        self.done = 0

    @property
    def work(self) -> int:
        return int(self._state[walks.WORK])

    @property
    def within_bounds(self) -> bool:
        return bool(self.work < self._state[walks.ALLOWED])

    def count(self, customers: int, stop: threading.Event) -> Floats:
        design, goal = self._design, self.done + customers
        settings, tally = design.settings.copy(), np.zeros_like(design.mix)
        if self.done < design.plan.warm_up:
            settings[[walks.CLIMBS, walks.LAUNCHES]] = 0
        fixed = self._rng, design.pieces.table, design.pieces.guides, design.gaps, settings, design.levels
        while self.done < goal and not stop.is_set():
            wanted, pause = goal - self.done, self.work + _PAUSE
            self.done += walks.explore(*fixed, self._heaps, self._stack, self._state, tally, wanted, pause)
        return np.asarray((design.mix * tally).sum(axis=0))


__all__ = ["LEAST_EFFORT", "MOST_EFFORT", "TailRun", "simulate_tail", "why_no_tilt"]
