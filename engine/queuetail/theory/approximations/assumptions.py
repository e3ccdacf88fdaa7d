"""What each assumption is worth: a queue's mean wait beside the textbook's formulas, and beside simpler queues."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuetail.errors import NoFormulaError
from queuetail.framed import Framed
from queuetail.laws.families.gamma import Exponential
from queuetail.models import Queue, check_queue
from queuetail.models.queue import UnstableError
from queuetail.theory import solve

POISSON, PATIENT = "With Poisson arrivals", "If nobody gave up"


class Row(NamedTuple):
    name: str
    mean_wait: float  # infinite for a queue that would be unstable
    p_wait: float
    relative_error: float  # of the mean wait, for the queue that the row names; NaN for a formula


@dataclass(frozen=True, eq=False)
class Assumptions(Framed):
    rows: tuple[Row, ...]

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: np.array([row[i] for row in self.rows]) for i, name in enumerate(Row._fields)}


def simpler(queue: Queue) -> dict[str, Queue | None]:
    """The same queue with one of the textbook's assumptions, under its name. None for one that would be unstable."""
    found: dict[str, Queue | None] = {} if queue.is_poisson else {POISSON: queue.but(interarrival=None)}
    if queue.patience is not None:
        found[PATIENT] = None
        with suppress(UnstableError):
            found[PATIENT] = queue.but(patience=None)
    return found


def assumptions(queue: Queue, *, seconds: float | None = None) -> Assumptions:
    """A row for each simpler queue that can be solved; and for G/G/s, Kingman's and Allen and Cunneen's formulas."""
    rows = []
    for name, other in simpler(check_queue(queue)).items():
        with suppress(NoFormulaError):
            if solution := other and solve(other, 0, seconds=seconds):
                rows.append(Row(name, solution.mean_wait, solution.p_wait, solution.mean_wait_relative_error))
            else:
                rows.append(Row(name, math.inf, 1.0, 0.0))
    if queue.is_open:
        erlang = solve(Queue(queue.arrival_rate, Exponential(mean=queue.service.mean), queue.servers), 0)
        spread = (queue.gaps.scv + queue.service.scv) / 2
        heavy = queue.load / (1 - queue.load) * queue.service.mean / queue.servers
        rows.append(Row("Kingman's formula", spread * heavy, math.nan, math.nan))
        rows.append(Row("Allen–Cunneen's formula", spread * erlang.mean_wait, erlang.p_wait, math.nan))
    return Assumptions(tuple(rows))
