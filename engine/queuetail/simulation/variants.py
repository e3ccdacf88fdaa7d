"""A queue with a capacity, a finite population or a first service of its own, simulated in independent streams."""

from queuetail.models.queue import Queue
from queuetail.models.rate_table import BirthDeath
from queuetail.simulation import timed_plan
from queuetail.simulation.streams import Plan
from queuetail.simulation.threads import Progress, available_cores, run_batches
from queuetail.simulation.timed_run import TimedRun
from queuetail.simulation.timed_stream import Rules, TimedStream


def simulate(
    model: Queue | BirthDeath, customers: int, seed: int, workers: int | None = None, progress: Progress = None
) -> TimedRun:
    """It takes a plain queue too, for the sake of its busy periods."""
    rules = Rules.of(model)
    level, memory = timed_plan.start_level(rules), timed_plan.memory(rules)
    plan = Plan.for_memory(customers, memory, max(level, 1))
    tallies = run_batches(
        lambda index: TimedStream(rules, level, seed, index), plan, workers or available_cores(), progress
    )
    return TimedRun.from_tallies(model, rules, seed, tallies, memory)
