"""The figures of controlled queues."""

from queuetail.figures.control.cost import cost
from queuetail.figures.control.distribution import distribution, mirror
from queuetail.figures.control.path import path

__all__ = ["cost", "distribution", "mirror", "path"]
