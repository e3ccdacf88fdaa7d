"""A birth–death chain is simulated as the variants of a queue are, with its death rates in place of a service law."""

from queuetail.simulation.variants import simulate

__all__ = ["simulate"]
