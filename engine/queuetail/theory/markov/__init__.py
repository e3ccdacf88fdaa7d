"""Markov chains, exactly: classes, stationary laws, hitting times, and the law at any time."""

from queuetail.models.markov import Chain
from queuetail.theory.markov.solution import ChainSolution


def solve(chain: Chain, max_j: int) -> ChainSolution:
    """A chain has finitely many states, so `max_j` plays no part."""
    return ChainSolution(chain)


__all__ = ["ChainSolution", "solve"]
