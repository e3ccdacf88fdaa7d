"""Frozen, hashable descriptions of systems, validated when they are built. They know nothing of how they are solved."""

from typing_extensions import TypeVar

from queuetail.errors import QueueError, quote
from queuetail.models.birth_death import BirthDeath
from queuetail.models.day import Day
from queuetail.models.gm1 import GM1
from queuetail.models.markov import Chain
from queuetail.models.network import Network
from queuetail.models.policies import FPolicy, NPolicy
from queuetail.models.queue import Queue, check_arrival_rate, check_max_j, check_queue, check_servers
from queuetail.models.queue_dependent_servers import QueueDependentServers
from queuetail.models.timetable import Timetable

# Models with one line. Each has `servers` and a `highest_level`, and its results share one vocabulary.
Line = Queue | BirthDeath | GM1 | NPolicy | FPolicy | QueueDependentServers
Model = Line | Network | Chain | Day | Timetable
Line_co = TypeVar("Line_co", bound=Line, default=Queue, covariant=True)


def check_model(value: object) -> None:
    if not isinstance(value, Model):
        raise QueueError(f"{quote(value)} is not a queue. Build one with Queue(arrival_rate=…, service=…, servers=…).")


__all__ = [
    "GM1",
    "BirthDeath",
    "Chain",
    "Day",
    "FPolicy",
    "Line",
    "Line_co",
    "Model",
    "NPolicy",
    "Network",
    "Queue",
    "QueueDependentServers",
    "Timetable",
    "check_arrival_rate",
    "check_max_j",
    "check_model",
    "check_queue",
    "check_servers",
]
