"""Markov chains, simulated. Of the theory it uses only which states lead to which."""

from queuetail.simulation.markov.long_run import ChainRun, simulate
from queuetail.simulation.markov.paths import SampledHitting, SampledLaws, sample_hitting, sample_laws

__all__ = ["ChainRun", "SampledHitting", "SampledLaws", "sample_hitting", "sample_laws", "simulate"]
