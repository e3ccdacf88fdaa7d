"""What a planner is given: the arrivals, their service and their patience, but not yet the servers."""

import math
from dataclasses import dataclass

from queuetail import limits
from queuetail.errors import QueueError
from queuetail.laws import Law
from queuetail.models import Queue
from queuetail.models.queue import check_arrivals, check_service


@dataclass(frozen=True)
class Demand:
    arrival_rate: float
    service: Law
    interarrival: Law | None = None
    patience: Law | None = None
    unit: str = ""
    no_room: bool = False  # a loss system, in which nobody can wait

    @classmethod
    def of(cls, unit: str, values: dict[str, object], no_room: bool = False) -> "Demand":
        """From what `in_one_unit` returns."""
        service, gaps, patience = (
            law if isinstance(law := values.get(name), Law) else None
            for name in ("service", "interarrival", "patience")
        )
        return cls(check_arrivals(values["arrival_rate"], gaps), check_service(service), gaps, patience, unit, no_room)

    @property
    def offered_load(self) -> float:
        return self.arrival_rate * self.service.mean

    @property
    def fewest_servers(self) -> int:
        """That give a long run."""
        if self.no_room:
            return 1
        if self.patience is None:
            return fewest_stable(self.arrival_rate, self.service)
        unserved = limits.MAX_IMPATIENT_LINE / self.patience.mean * self.service.mean
        return min(max(math.floor(self.offered_load - unserved) + 1, 1), limits.MAX_SERVERS)

    def queue(self, servers: int, capacity: int | None = None) -> Queue:
        rate = self.arrival_rate if self.interarrival is None else None
        room = servers if self.no_room else capacity
        return Queue(rate, self.service, servers, room, None, None, self.interarrival, self.patience, self.unit)


def fewest_stable(rate: float, service: Law) -> int:
    offered = rate * service.mean
    if offered / limits.MAX_SERVERS > limits.MAX_LOAD:
        raise QueueError(
            f"The load {offered:.6g} (arrival rate × mean service time) needs more than {limits.MAX_SERVERS:,} "
            "servers, the limit. Check that the arrival rate and the service time use the same unit of time."
        )
    servers = max(math.floor(offered), 1)
    while offered / servers > limits.MAX_LOAD:
        servers += 1
    return servers
