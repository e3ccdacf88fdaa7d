"""Queue-dependent servers, simulated from the rules: each customer brings work, and each server wears its own down."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Bools, Floats, Ints, kernel
from queuetail.models.joining import QueueDependentServers
from queuetail.simulation import timed_plan
from queuetail.simulation.estimate import NEVER, Estimate
from queuetail.simulation.streams import Plan, generators
from queuetail.simulation.threads import Progress, run_batches
from queuetail.simulation.timed_stream import Rules
from queuetail.simulation.walk import NO_LIMIT, Path, WalkStream
from queuetail.simulation.walk_run import Batches, WalkRun


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JoiningRun(WalkRun):
    queue: QueueDependentServers  # type: ignore[assignment]
    p_working: tuple[Estimate, ...]  # one for each server
    start_rates: tuple[Estimate, ...]


def simulate(model: QueueDependentServers, customers: int, seed: int, workers: int, progress: Progress) -> JoiningRun:
    rules = Rules(model.rates, model.servers, 1 / model.arrival_rate)
    level, memory = timed_plan.start_level(rules), timed_plan.memory(rules)
    plan = Plan.for_memory(customers, memory)
    tallies = run_batches(lambda index: WalkStream(_Walker(model, level, seed, index)), plan, workers, progress)
    batches = Batches(tallies, model.capacity, memory)

    def by_server(tallied: Floats | Ints, most: float) -> tuple[Estimate, ...]:
        return tuple(
            NEVER if threshold > (model.capacity or NO_LIMIT) else batches.estimate(tallied[:, i], batches.time, most)
            for i, threshold in enumerate(model.thresholds, 1)
        )

    at_least = np.cumsum(batches.tally.mode_times[:, ::-1], axis=1)[:, ::-1]
    return JoiningRun(
        queue=model,
        seed=seed,
        **batches.common_fields(),
        p_working=by_server(at_least, 1),
        start_rates=by_server(batches.tally.rises, math.inf),
    )


@kernel
def _advance(
    rates: Floats, thresholds: Ints, capacity: int, left: Floats, gaps: Floats, works: Floats, path: Path
) -> int:
    """`left` holds the work left at each server, or 0 if it has none, and last the time to the next arrival.

    A server that leaves hands its customer to the one that has just finished, or else keeps the work for its return.
    """
    durations, levels, modes = path
    level, working, arrived, begun, stays = levels[0], modes[0], 0, 0, 0
    while arrived < gaps.size and stays < durations.size and begun + working <= works.size:
        step, finisher = left[-1] if level < capacity else math.inf, -1
        for i in range(working):
            if left[i] <= 0:
                left[i] = works[begun]
                begun += 1
            if left[i] < step * rates[i]:
                step, finisher = left[i] / rates[i], i
        for i in range(working):
            left[i] -= step * rates[i]
        if finisher < 0:
            level, left[-1] = level + 1, gaps[arrived]
            arrived += 1
            while working < rates.size and thresholds[working] <= level:
                working += 1
        else:
            left[-1] -= step if level < capacity else 0.0
            level, left[finisher] = level - 1, 0.0
            while working and thresholds[working - 1] > level:
                working -= 1
            if finisher < working < rates.size:
                left[finisher], left[working] = left[working], 0.0
        durations[stays] = step
        stays += 1
        levels[stays], modes[stays] = level, working
    return stays


class _Walker:
    splits_levels = False

    def __init__(self, model: QueueDependentServers, level: int, seed: int, index: int) -> None:
        self.mode_count, self._rate, self._capacity = model.servers + 1, model.arrival_rate, model.capacity or NO_LIMIT
        self._rules = np.array(model.service_rates), np.array(model.thresholds), self._capacity
        self._gap_rng, self._work_rng = generators(seed, index)
        self._state = level, sum(threshold <= level for threshold in model.thresholds)
        self._left = np.append(np.zeros(model.servers), self._gap_rng.standard_exponential() / self._rate)

    def walk(self, customers: int) -> Path:
        gaps = self._gap_rng.standard_exponential(customers) / self._rate
        works = self._work_rng.standard_exponential(customers + self.mode_count)
        path = Path.with_room(2 * customers, *self._state)
        path = path.first(_advance(*self._rules, self._left, gaps, works, path))
        self._state = path.levels[-1], path.modes[-1]
        return path

    def in_service(self, levels: Ints, modes: Ints) -> Ints:
        return modes

    def turns_away(self, levels: Ints, modes: Ints) -> Bools:
        return np.asarray(levels == self._capacity)
