"""A queue with any gaps, or with customers who give up, by the recursion.

Sorting the customers' exits gives the levels, as arrivals and as the clock see them. The tails of the times need a
second run, which is made when they are first asked for.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.results.estimate import NEVER, Estimate
from queuetail.results.run import Progress
from queuetail.results.time_sample import CustomerTimes
from queuetail.simulation.inference import intervals
from queuetail.simulation.line import lindley
from queuetail.simulation.line.customer_stream import CustomerStream
from queuetail.simulation.line.relaxation import WILD_GAPS, memory
from queuetail.simulation.line.waits import simulate_waits
from queuetail.simulation.running.longer import ExtendableRun
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import run_batches

_LIGHTEST = 1e-8  # offered load, below which a clock has too few digits for both a gap and a service
_TOO_LIGHT = "The services are so much shorter than the gaps that the simulator's clock cannot time them."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CustomerRun(ExtendableRun[Queue]):
    """`pi` is the share of the time. `customers` came, and `counts[j]` of the admitted found j there."""

    @cached_property
    def _times(self) -> CustomerTimes:
        return simulate_waits(self.queue, self.customers, self.seed).samples

    def _with(self, customers: int, workers: int, progress: Progress) -> "CustomerRun":
        return simulate(self.queue, customers, self.seed, workers, progress)


def simulate(queue: Queue, customers: int, seed: int, workers: int, progress: Progress) -> CustomerRun:
    plan = Plan.for_memory(customers, memory(queue), queue.servers)
    tallies = run_batches(lambda index: CustomerStream(queue, seed, index), plan, workers, progress)
    sums = np.array([tally.sums for tally in tallies]).T
    admitted, waiting, serving = sums[[lindley.ADMITTED, lindley.WAITING, lindley.SERVING]]
    times, found = (intervals.by_level([getattr(tally, name) for tally in tallies]) for name in ("times", "found"))
    time, came = times.sum(axis=1), found.sum(axis=1)
    warning = doubt(memory(queue), customers) or (_TOO_LIGHT if queue.offered_load < _LIGHTEST else None)
    wild = queue.gaps.scv == math.inf
    by_count, by_clock = not warning, not (warning or wild)
    can_wait = (queue.highest_level or math.inf) > queue.servers

    def per_customer(above: Floats, most: float = math.inf, *, possible: object = True) -> Estimate:
        return Estimate.of(above, admitted, by_count, most) if possible else NEVER

    counts = found[:, :-1].sum(axis=0)
    counts[queue.capacity or counts.size :] = 0
    stay = time.sum() / (2 * customers) or 1.0  # about how long a visit to a level lasts
    return CustomerRun(
        **intervals.levels(times / stay, customers, by_clock),
        queue=queue,
        customers=customers,
        seed=seed,
        counts=counts,
        beyond=int(found[:, -1].sum()),
        warning=warning or (WILD_GAPS if wild else None),
        mean_in_system=Estimate.of(waiting + serving, time, by_clock),
        mean_in_queue=Estimate.of(waiting, time, by_clock) if can_wait else NEVER,
        mean_wait=per_customer(waiting, possible=can_wait),
        mean_sojourn=per_customer(waiting + serving),
        utilisation=Estimate.of(serving / queue.servers, time, by_clock, most=1),
        throughput=Estimate.of(admitted - sums[lindley.GAVE_UP], time, by_clock),
        p_wait=per_customer(sums[lindley.WAITED], 1, possible=can_wait),
        p_abandon=per_customer(sums[lindley.GAVE_UP], 1, possible=can_wait and queue.patience),
        blocking=Estimate.of(came - admitted, came, by_count, 1) if queue.capacity else NEVER,
        _arrival_pi=intervals.probabilities(found, came).trusted_if(by_count),
    )
