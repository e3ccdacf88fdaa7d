"""M/G/s, simulated in independent streams."""

from queuetail.models import Queue
from queuetail.simulation.run import Run
from queuetail.simulation.streams import Plan, Stream
from queuetail.simulation.threads import Progress, run_batches


def simulate(queue: Queue, customers: int, seed: int, workers: int, progress: Progress) -> Run:
    plan = Plan.for_run(queue, customers)
    batches = run_batches(lambda index: Stream(queue, seed, index), plan, workers, progress)
    return Run.from_batches(queue, seed, batches)
