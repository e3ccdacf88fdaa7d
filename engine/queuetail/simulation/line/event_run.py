"""Any line without control, simulated from event to event in independent streams."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.errors import QueueError, quote
from queuetail.models import GM1, BirthDeath, Queue
from queuetail.results.estimate import Estimate, Estimates
from queuetail.results.queries import simulated
from queuetail.results.run import Progress, Run
from queuetail.results.time_sample import TimeSample
from queuetail.simulation.line import relaxation
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.measures import Batches, PathRun
from queuetail.simulation.line.path import FOUND, LONGEST, PLACES, PathStream
from queuetail.simulation.line.rules import LONGEST_LINE, LineWalker, Rules
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import check_run, run_batches
from queuetail.times import check_times


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EventRun(PathRun[Queue | BirthDeath | GM1]):
    """A run with its busy periods too. Each `…_times` spans those seen, and `…_exceeds` is the tail there."""

    mean_found: Estimate  # by the admitted
    mean_idle_period: Estimate
    mean_busy_period: Estimate
    served_in_busy_period: Estimate
    _busy: TimeSample

    @property
    def _COLUMNS(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("pi", "arrival_pi", "ratio") if isinstance(self.queue, GM1) else Run._COLUMNS

    @property
    def wait_times(self) -> Floats:
        return self._times.wait.times

    @property
    def wait_exceeds(self) -> Estimates:
        return self.p_wait_exceeds(self.wait_times)

    @property
    def sojourn_times(self) -> Floats:
        return self._times.sojourn.times

    @property
    def sojourn_exceeds(self) -> Estimates:
        return self.p_sojourn_exceeds(self.sojourn_times)

    @property
    def busy_times(self) -> Floats:
        return self._busy.times

    @property
    def busy_exceeds(self) -> Estimates:
        return self.p_busy_exceeds(self.busy_times)

    @simulated(check_times)
    def p_busy_exceeds(self, t: Floats) -> Estimates:
        return self._busy.exceeds(t)


def simulate_events(
    model: Queue | BirthDeath | GM1,
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = None,
) -> EventRun:
    """What `simulate` does for a line that is not plain. For a plain queue it is slower, and times the busy periods."""
    if not isinstance(model, Queue | BirthDeath | GM1):
        raise QueueError(f"{quote(model)} is not a Queue, a BirthDeath or a GM1. Use simulate for it.")
    if isinstance(model, Queue) and model.is_general:
        raise QueueError("Busy periods are timed only with Poisson arrivals and no patience. Use simulate instead.")
    customers, entropy, workers = check_run(customers, seed, workers)
    rules = Rules.of(model)
    level, memory = relaxation.start_level(rules.rates), relaxation.memory_by_rules(rules)
    bins = Bins(rules.unit, [rules.service, rules.first_service])
    tallies = run_batches(
        lambda index: PathStream(LineWalker(rules, level, entropy, index), bins, 1, model.highest_level),
        Plan.for_memory(customers, memory, max(level, 1)),
        workers,
        progress,
    )
    batches = Batches(tallies, bins)
    warning = _judge(batches, rules, memory)
    (births, _, endless), levels, servers = rules.rates, batches.levels, rules.servers
    loss_rates = None if endless or births[-1] == 0 else (levels == births.size - 1) * births[-1]
    fields = batches.fields(np.minimum(levels, servers), servers, loss_rates, endless or births.size - 1 > servers)
    busy = bins.sample([tally.busy_periods for tally in tallies], batches.by_count)
    idle = batches.mean_time(batches.times[:, 0], batches.counts[:, 0])
    return EventRun(
        **fields,
        queue=model,
        seed=entropy,
        warning=warning,
        mean_found=batches.per_customer(batches.sums[FOUND], batches.admitted),
        mean_idle_period=idle._replace(reliable=idle.reliable and batches.by_clock),
        mean_busy_period=batches.mean_time(batches.times[:, 1:].sum(axis=1), busy.sizes),
        served_in_busy_period=batches.per_customer(batches.admitted, busy.sizes),
        _busy=busy,
        _again=simulate_events,
    )


def _judge(batches: Batches, rules: Rules, memory: float) -> str | None:
    """Mark what cannot be trusted, and say why."""
    wild = rules.interarrival is not None and rules.interarrival.scv == math.inf
    if wild:  # in M/M/1 under heavy load, the memory is four times a customer's mean place in its busy period
        memory = 4 * batches.sums[PLACES].sum() / batches.customers
    warning = doubt(memory, batches.customers, "a system that changes so slowly", at_least=wild)
    batches.judge(warning)
    if wild:
        batches.by_clock, warning = False, warning or relaxation.WILD_GAPS
    if batches.sums[LONGEST].max() - rules.servers > LONGEST_LINE:
        batches.timed = False
        warning = warning or (
            "The line grew too long to keep each customer's arrival, so the tails and percentiles of the wait and the "
            "sojourn cannot be trusted. The means can."
        )
    return warning
