"""Compiling the kernels ahead of their first use. They compile the first time, and load from the disk ever after."""

from typing import Any

import queuetail as qt
from queuetail import thesis
from queuetail.laws import LAWS


def warm_up_first() -> None:
    """What the dashboard's first page needs."""
    qt.solve(thesis.CASES[1], max_j=10)
    qt.simulate(thesis.CASES[1], customers=64, seed=0, workers=1)


def warm_up() -> None:
    """Run every model once, the commonest first."""
    warm_up_first()
    for family in LAWS.values():
        law = family.example()
        qt.solve(qt.Queue(0.5 / law.mean, law), max_j=10).p_wait_exceeds(law.mean)
        qt.simulate(qt.Queue(0.5 / law.mean, law), customers=64, seed=0, workers=1)
        qt.solve(qt.Queue(0.5 / law.mean, law, servers=2), max_j=10, seconds=0.001)
    queue = thesis.CASES[7]
    qt.simulate_tail(queue, max_j=1, seed=0, workers=1, effort=0.001)
    qt.simulate_waits(queue, customers=64, seed=0, workers=1)
    policy = qt.NPolicy(arrival_rate=0.8, service=queue.service, threshold=2, capacity=3, startup_rate=2)
    models: tuple[Any, ...] = (
        qt.Queue(1, queue.service, capacity=3),
        qt.Queue(None, queue.service, 2, interarrival=queue.service, patience="exponential(mean=1)"),
        qt.GM1(interarrival=queue.service, service_rate=2),
        qt.Network(arrival_rates=1, service_rates=[2, 2]),
        qt.MarkovChain("0.5 0.5; 1 0"),
        qt.Day(arrival_rate=1, service=queue.service, servers=1, closing_time=5),
        qt.Timetable(slot=1, arrivals=[1, 2], servers=1, service="exponential(rate=4)"),
        policy,
        policy.mirror(),
        qt.QueueDependentServers(1, "1, 1", "1, 2"),
    )
    for model in models:
        qt.solve(model, max_j=10)
        qt.simulate(model, customers=64, seed=0, workers=1)
