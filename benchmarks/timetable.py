"""A day of 96 slots and 10,000 customers: its simulation beside Ciw's, its memory, and its staffing.

Services are lognormal, and patience is exponential. Both simulators run on one thread. Ciw's servers finish their
customers at the end of a shift while the next shift's all start, which is not our rule; so the two are compared with a
staff that does not change, under arrivals that do. They agree if their means are within four standard errors.
"""

import time
import tracemalloc
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.simulation.day.timetable import TimetableRun

_SHAPE = 1.15 + np.sin(np.arange(96) / 96 * 2 * np.pi - 2) + 0.3 * np.sin(np.arange(96) / 96 * 6 * np.pi) ** 2
_DEMAND: dict[str, Any] = {
    "slot": 15,
    "arrivals": (10_000 * _SHAPE / _SHAPE.sum()).tolist(),
    "service": "lognormal(mu=1, sigma=0.8)",
    "patience": "exponential(mean=4)",
}
_SERVERS, _CUSTOMERS = 42, 10_000_000


def run() -> bool:
    return report("A day of 96 slots and 10,000 customers", ("what", "measured", "wanted"), _rows())


def _rows() -> Iterator[Row]:
    start = time.perf_counter()
    plan = qt.staff_timetable(**_DEMAND, wait=1 / 3, miss=0.2)
    taken = time.perf_counter() - start
    yield ("its staffing, s", f"{taken:.1f}", "20 at most"), taken <= 20
    worst = qt.simulate(plan.timetable, 10 * _CUSTOMERS, seed=7).p_served_within(1 / 3).value.min()
    yield ("its worst slot's service level, on 10,000 other days", f"{worst:.1%}", "79% or more"), bool(worst >= 0.79)
    peaks = []
    for days in (20_000, 60_000):
        tracemalloc.start()
        qt.simulate(plan.timetable, 10_000 * days, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    yield ("MB at 20,000 and 60,000 days", f"{peaks[0]:.0f}, {peaks[1]:.0f}", "flat"), peaks[1] < 1.1 * peaks[0]
    if find_spec("ciw"):
        yield from _beside_ciw(qt.Timetable(servers=_SERVERS, **_DEMAND))


def _beside_ciw(day: qt.Timetable) -> Iterator[Row]:
    days: list[tuple[float, ...]] = []

    def ours() -> TimetableRun:
        return qt.simulate(day, 10 * _CUSTOMERS, 1, 1)

    own, theirs = median_seconds([ours, lambda: days.extend([_ciw(day, len(days) + i) for i in range(6)])], 4)
    ratio = 10 * _CUSTOMERS / own / (6 * 10_000 / theirs)
    yield (
        (f"customers a second ÷ Ciw's ({10 * _CUSTOMERS / own / 1e6:.0f} million)", f"{ratio:,.0f}", "200"),
        ratio >= 200,
    )
    came, *sums = np.array(days).T
    whole = ours().whole_day
    for name, total in zip(("mean_wait", "p_abandon"), sums, strict=True):
        ciw, value = qt.Estimate.of(total, came), getattr(whole, name).value
        yield (f"{name}, and Ciw's", f"{value:.4f}", repr(ciw)), abs(value - ciw.value) < ciw.high - ciw.low


def _ciw(day: qt.Timetable, seed: int) -> tuple[float, ...]:
    """One day's customers, their waits in all, and those who gave up."""
    import ciw

    ciw.seed(seed)
    ends = [day.slot * (index + 1) for index in range(day.slots)]
    network = ciw.create_network(
        [ciw.dists.PoissonIntervals([count / day.slot for count in day.arrivals], ends, ends[-1])],
        number_of_servers=[_SERVERS],
        service_distributions=[ciw.dists.Lognormal(1, 0.8)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / 4)],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(ends[-1] + 200)
    records = [record for record in simulation.get_all_records() if record.arrival_date <= ends[-1]]
    return len(records), sum(own.waiting_time for own in records), sum(own.record_type == "renege" for own in records)
