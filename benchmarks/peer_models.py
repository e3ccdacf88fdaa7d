"""One M/G/s queue with gamma service in Ciw, SimPy or LINE's LDES, each as its manual would write it.

`simulator_peers` runs this as a script, perhaps in another Python, so it needs nothing of queuetail:

    python peer_models.py PEER ARRIVAL_RATE SHAPE RATE SERVERS CUSTOMERS

The last line that it prints is JSON: the peer's version, the median seconds, and the mean time in the system.
"""

import json
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any, NamedTuple

_REPEATS = 3


class Case(NamedTuple):
    arrival_rate: float
    shape: float
    rate: float
    servers: int


# Each simulates, and returns a function that gives the mean time in the system, which is not timed.
Peer = Callable[[Case, int, int], Callable[[], float]]


def _ciw(case: Case, customers: int, seed: int) -> Callable[[], float]:
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=case.arrival_rate)],
        service_distributions=[ciw.dists.Gamma(shape=case.shape, scale=1 / case.rate)],
        number_of_servers=[case.servers],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    return lambda: statistics.fmean(row.waiting_time + row.service_time for row in simulation.get_all_records())


def _simpy(case: Case, customers: int, seed: int) -> Callable[[], float]:
    import simpy

    rng, world, sojourns = random.Random(seed), simpy.Environment(), list[float]()
    servers = simpy.Resource(world, capacity=case.servers)

    def customer() -> Iterator[Any]:
        arrival = world.now
        with servers.request() as turn:
            yield turn
            yield world.timeout(rng.gammavariate(case.shape, 1 / case.rate))
        sojourns.append(world.now - arrival)

    def door() -> Iterator[Any]:
        for _ in range(customers):
            yield world.timeout(rng.expovariate(case.arrival_rate))
            world.process(customer())

    world.process(door())
    world.run()
    return lambda: statistics.fmean(sojourns)


def _ldes(case: Case, customers: int, seed: int) -> Callable[[], float]:
    import line_solver as line

    model = line.Network("queue")
    source, queue = line.Source(model, "source"), line.Queue(model, "queue", line.SchedStrategy.FCFS)
    sink, jobs = line.Sink(model, "sink"), line.OpenClass(model, "jobs")
    source.setArrival(jobs, line.Exp(case.arrival_rate))
    queue.setService(jobs, line.Gamma(case.shape, 1 / case.rate))
    queue.setNumberOfServers(case.servers)
    model.link(line.Network.serialRouting(source, queue, sink))
    table = line.LDES(model, seed=seed, samples=customers).getAvgTable()
    return lambda: float(table[table["Station"] == "queue"]["RespT"].iloc[0])


# By the names of their packages.
PEERS: dict[str, Peer] = {"ciw": _ciw, "simpy": _simpy, "line-solver": _ldes}


def _stay_offline(event: str, _: object) -> None:
    """Where its own engine does not run, LINE would fetch another from the web. A benchmark must not."""
    if event in ("urllib.Request", "socket.connect", "socket.getaddrinfo"):
        raise PermissionError("it asked for the network, which the benchmark does not allow")


def _measure(package: str, case: Case, customers: int) -> dict[str, object]:
    release = version(package)
    PEERS[package](case, 1_000, 1)  # its imports are not timed
    seconds, sojourns = [], []
    for seed in range(1, _REPEATS + 1):
        start = time.perf_counter()
        mean_sojourn = PEERS[package](case, customers, seed)
        seconds.append(time.perf_counter() - start)
        sojourns.append(mean_sojourn())
        del mean_sojourn  # so that its records do not burden the next run's garbage collector
    return {"version": release, "seconds": statistics.median(seconds), "mean_sojourn": statistics.fmean(sojourns)}


if __name__ == "__main__":
    sys.addaudithook(_stay_offline)
    package, *numbers = sys.argv[1:]
    case = Case(float(numbers[0]), float(numbers[1]), float(numbers[2]), int(numbers[3]))
    try:
        answer = _measure(package, case, int(numbers[4]))
    except Exception as error:
        answer = {"reason": f"{type(error).__name__}: {error}"}
    print(f"\n{json.dumps(answer)}")
