"""Queue-dependent servers, simulated from the rules: each customer brings work, and each server wears its own down."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats, Ints, kernel
from queuetail.models import QueueDependentServers
from queuetail.results.estimate import NEVER, Estimate
from queuetail.results.run import Progress
from queuetail.simulation.line import relaxation
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.measures import Batches, PathRun
from queuetail.simulation.line.path import NO_LIMIT, Path, PathStream
from queuetail.simulation.line.rules import Rules
from queuetail.simulation.running.draws import generators
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import run_batches

# What is kept of each customer: the work left, the time of arrival, and the time waited, less that of the clock while
# it waits.
_WORK, _CAME, _WAITED = range(3)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ServersRun(PathRun[QueueDependentServers]):
    """A wait counts all its pieces. `p_wait` is the share who do not start at once."""

    p_working: tuple[Estimate, ...]  # one for each server
    start_rates: tuple[Estimate, ...]


def simulate(model: QueueDependentServers, customers: int, seed: int, workers: int, progress: Progress) -> ServersRun:
    rules, capacity = Rules(model.rates, model.servers, 1 / model.arrival_rate), model.capacity
    level, memory = relaxation.start_level(rules.rates), relaxation.memory_by_rules(rules)
    bins = Bins(rules.unit)
    tallies = run_batches(
        lambda index: PathStream(_Walker(model, level, seed, index), bins, 1, capacity),
        Plan.for_memory(customers, memory, max(level, 1)),
        workers,
        progress,
    )
    batches = Batches(tallies, bins)
    batches.judge(warning := doubt(memory, customers, "a system that changes so slowly"))
    levels, joins = batches.levels[0], np.array(model.thresholds)
    can_wait = capacity is None or capacity > (joins <= capacity).sum() or (joins > np.arange(1, joins.size + 1)).any()
    loss_rates = None if capacity is None else model.arrival_rate * (levels == capacity)
    fields = batches.fields(np.searchsorted(joins, levels, side="right"), model.servers, loss_rates, bool(can_wait))
    if can_wait:
        held = np.searchsorted(joins, levels + 1, side="right") <= levels
        fields["p_wait"] = batches.per_customer(batches.counts[:, held].sum(axis=1), batches.admitted, most=1)
    reached = [n for n in model.thresholds if n <= (capacity or n)]
    never = (NEVER,) * (model.servers - len(reached))
    return ServersRun(
        **fields,
        queue=model,
        seed=seed,
        warning=warning,
        p_working=(*(batches.per_time(batches.times[:, n:].sum(axis=1), most=1) for n in reached), *never),
        start_rates=(*(batches.rate(batches.counts[:, n - 1 : n].sum(axis=1)) for n in reached), *never),
        _again=simulate,
    )


@kernel
def _advance(
    rules: tuple[Floats, Ints, int], served: Floats, line: Floats, gap_left: Floats, draws: Floats, path: Path
) -> tuple[int, int, int, int]:
    """Return the numbers of stays and of departures, and where in `line` those who still wait begin and end.

    `served` has a row for each server's customer. Those who wait stand in `line` after one free row for each server.
    A server that leaves hands its customer to the one that has just finished, or else sends it to the head of the line.
    """
    rates, thresholds, capacity = rules
    durations, levels, _, waits, sojourns = path
    level, clock, arrived, left, stays = levels[0], 0.0, 0, 0, 0
    working = np.searchsorted(thresholds, level, side="right")
    head, end = rates.size, rates.size + level - working
    while arrived < len(draws) and stays < durations.size:
        step, finisher = gap_left[0] if level < capacity else math.inf, -1
        for i in range(working):
            if served[i, _WORK] < step * rates[i]:
                step, finisher = max(served[i, _WORK], 0.0) / rates[i], i
        for i in range(working):
            served[i, _WORK] -= step * rates[i]
        clock += step
        if finisher < 0:
            gap_left[0] = draws[arrived, 0]
            line[end, _WORK], line[end, _CAME], line[end, _WAITED] = draws[arrived, 1], clock, -clock
            level, arrived, end = level + 1, arrived + 1, end + 1
            first_idle = working
            while working < rates.size and thresholds[working] <= level:
                working += 1
            last_idle = working
        else:
            gap_left[0] -= step if level < capacity else 0.0
            waits[left], sojourns[left] = served[finisher, _WAITED], clock - served[finisher, _CAME]
            level, left = level - 1, left + 1
            while working and thresholds[working - 1] > level:
                working -= 1
                if working != finisher:
                    head -= 1
                    for part in range(3):
                        line[head, part] = served[working, part] - clock * (part == _WAITED)
            first_idle, last_idle = finisher, min(finisher + 1, working)
        for i in range(first_idle, last_idle):
            for part in range(3):
                served[i, part] = line[head, part] + clock * (part == _WAITED)
            head += 1
        durations[stays] = step
        stays += 1
        levels[stays] = level
    served[:, _CAME] -= clock
    line[head:end, _CAME] -= clock
    line[head:end, _WAITED] += clock
    return stays, left, head, end


class _Walker:
    """Time is measured in mean gaps between arrivals."""

    def __init__(self, model: QueueDependentServers, level: int, seed: int, index: int) -> None:
        rates = np.array(model.service_rates) / model.arrival_rate
        self._rules, self._level = (rates, np.array(model.thresholds), model.capacity or NO_LIMIT), level
        self._gap_rng, self._work_rng = generators(seed, index)
        self._gap_left = self._gap_rng.standard_exponential(1)
        working = sum(threshold <= level for threshold in model.thresholds)
        self._served, self._line = np.zeros((model.servers, 3)), np.zeros((level - working, 3))
        for customers in (self._served, self._line):
            customers[:, _WORK] = self._work_rng.standard_exponential(len(customers))

    def walk(self, customers: int) -> Path:
        draws = np.column_stack([rng.standard_exponential(customers) for rng in (self._gap_rng, self._work_rng)])
        line = np.pad(self._line, ((len(self._served), customers), (0, 0)))
        path = Path.with_room(2 * customers, self._level)
        stays, left, head, end = _advance(self._rules, self._served, line, self._gap_left, draws, path)
        self._level, self._line = int(path.levels[stays]), line[head:end]
        return path.first(stays, left, left)
