"""Frozen descriptions of queues, validated once: one module a kind of model."""

from queuetail.models.base import Model, check_model
from queuetail.models.queue import Queue, check_arrival_rate, check_max_j, check_queue, check_servers

__all__ = ["Model", "Queue", "check_arrival_rate", "check_max_j", "check_model", "check_queue", "check_servers"]
