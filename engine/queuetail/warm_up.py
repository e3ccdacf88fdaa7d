"""Compiling the kernels ahead of their first use."""

import queuetail as qt
from queuetail.laws import LAWS


def warm_up() -> None:
    """Run every kernel once, the commonest first. They compile the first time, and load from the disk ever after."""
    for family in sorted(LAWS.values(), key=lambda family: family is not qt.Gamma):
        law = family.example()
        qt.solve(qt.Queue(0.5 / law.mean, law), max_j=10)
        qt.simulate(qt.Queue(0.5 / law.mean, law), customers=64, seed=0, workers=1)
        qt.solve(qt.Queue(0.5 / law.mean, law, servers=2), max_j=10, method="peng")
