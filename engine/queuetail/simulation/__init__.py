"""The simulators. They share nothing with the solvers but the laws: each is the other's independent check."""

from typing import assert_never, overload

from queuetail.models import (
    GM1,
    BirthDeath,
    Chain,
    Day,
    FPolicy,
    Model,
    Network,
    NPolicy,
    Queue,
    QueueDependentServers,
    Timetable,
    check_model,
)
from queuetail.results.run import Progress, Run
from queuetail.simulation import day, markov, network, policies, queue_dependent_servers
from queuetail.simulation.day import timetable
from queuetail.simulation.line import counts
from queuetail.simulation.line import customers as by_customer
from queuetail.simulation.line.event_run import EventRun, simulate_events
from queuetail.simulation.running.threads import check_run

_Seed = int | None


# fmt: off
@overload
def simulate(
    queue: Queue, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *, progress: Progress = ...
) -> Run: ...
@overload
def simulate(
    queue: BirthDeath | GM1, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *,
    progress: Progress = ...
) -> EventRun: ...
@overload
def simulate(
    queue: NPolicy | FPolicy, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *,
    progress: Progress = ...
) -> policies.PolicyRun: ...
@overload
def simulate(
    queue: QueueDependentServers, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *,
    progress: Progress = ...
) -> queue_dependent_servers.ServersRun: ...
@overload
def simulate(
    queue: Network, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *, progress: Progress = ...
) -> network.NetworkRun: ...
@overload
def simulate(
    queue: Chain, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *, progress: Progress = ...
) -> markov.ChainRun: ...
@overload
def simulate(
    queue: Day, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *, progress: Progress = ...
) -> day.DayRun: ...
@overload
def simulate(
    queue: Timetable, customers: int = ..., seed: _Seed = ..., workers: int | None = ..., *, progress: Progress = ...
) -> timetable.TimetableRun: ...
# fmt: on
def simulate(
    queue: Model,
    customers: int = 1_000_000,
    seed: int | None = None,
    workers: int | None = None,
    *,
    progress: Progress = None,
) -> object:
    """Draw gaps and services for so many `customers`, and estimate what `solve` computes.

    A seed gives the same counts for any number of `workers` (threads; by default one for each core). Without a seed
    one is drawn, and the result keeps it. `progress` is called on the caller's thread, about twenty times a second,
    with the share that is done; an exception that it raises cancels the run.
    """
    check_model(queue)
    settings = check_run(customers, seed, workers)
    match queue:
        case Queue() if queue.is_plain:
            return counts.simulate(queue, *settings, progress)
        case Queue() if queue.is_general:
            return by_customer.simulate(queue, *settings, progress)
        case Queue() | BirthDeath() | GM1():
            return simulate_events(queue, *settings, progress=progress)
        case NPolicy() | FPolicy():
            return policies.simulate(queue, *settings, progress)
        case QueueDependentServers():
            return queue_dependent_servers.simulate(queue, *settings, progress)
        case Network():
            return network.simulate(queue, *settings, progress)
        case Chain():
            return markov.simulate(queue, *settings, progress)
        case Day():
            return day.simulate(queue, *settings, progress)
        case Timetable():
            return timetable.simulate(queue, *settings, progress)
        case _:
            assert_never(queue)


__all__ = ["Run", "simulate"]
