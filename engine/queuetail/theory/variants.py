"""A queue with a capacity, a finite population or a first service of its own: which method answers."""

from dataclasses import replace

from queuetail.models.queue import NoFormulaError, Queue
from queuetail.theory import finite_room, first_service, rate_table
from queuetail.theory.flow import FlowSolution

_INSENSITIVE = (
    "Exact: nobody ever waits, so π_j depends on the service time through its mean alone (Erlang's and Engset's loss "
    "formulas)."
)


def solve(queue: Queue, max_j: int) -> FlowSolution:
    alike = queue.first_service in (None, queue.service)
    highest = queue.highest_level
    if alike and queue.service.phases == 1:
        return rate_table.solve(queue, max_j)
    if alike and highest is not None and highest <= queue.servers:
        return replace(rate_table.solve(queue, max_j), method="exact loss formula", description=_INSENSITIVE)
    if queue.servers == 1 and queue.population is None:
        return first_service.solve(queue, max_j) if highest is None else finite_room.solve(queue, highest, max_j)
    if not alike:
        case = f"A first service of its own with {'several servers' if queue.servers > 1 else 'a finite population'}"
        way_out = "take one server and no population"
    elif queue.population is not None:
        case, way_out = f"A finite population with {queue.service.name} service", "take exponential service"
    else:
        case = f"A finite capacity with {queue.servers:,} servers and {queue.service.name} service"
        way_out = "take one server or exponential service"
    raise NoFormulaError(f"{case} has no formula here. Simulate it, or {way_out}.")
