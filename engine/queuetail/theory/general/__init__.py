"""The queue with any gaps, a finite room before several servers, or customers who give up.

`patience` is exact for M/M/s with any patience. The rest is one chain, whose state has the phase of the gap beside
those of the servers: `blocks` builds it, `chain` solves it and `waits` follows a customer through it. It is `exact` for
phase-type laws, and `fitted` for others.
"""

from dataclasses import fields

from queuetail.errors import NoFormulaError
from queuetail.models import GM1, Queue
from queuetail.results.solution import Solution
from queuetail.theory.general import exact, fitted, patience
from queuetail.theory.one_server import gm1


def solve(queue: Queue, max_j: int, seconds: float | None) -> Solution:
    """It raises `NoFormulaError` where no method reaches."""
    if queue.population is not None or queue.first_service not in (None, queue.service):
        extra = "A finite population" if queue.population else "A first service of its own"
        raise NoFormulaError(f"{extra} has no formula here with other gaps or with patience. Simulate it.")
    memoryless = queue.service.phases == 1
    if queue.patience is not None and queue.is_poisson and memoryless:
        return patience.solve(queue, max_j)
    if queue.patience is not None and queue.patience.phases != 1 and queue.capacity != queue.servers:
        raise NoFormulaError(
            f"Patience of the {queue.patience.name} law has a formula here only with Poisson arrivals and exponential "
            "service. Simulate it, or take exponential patience."
        )
    if memoryless and queue.servers == 1 and queue.is_open:
        found = gm1.solve(GM1(interarrival=queue.gaps, service_rate=1 / queue.service.mean), max_j)
        values = {field.name: getattr(found, field.name) for field in fields(Solution)}
        values["queue"] = queue
        return Solution(**values)
    return exact.solve(queue, max_j) or fitted.solve(queue, max_j, seconds)
