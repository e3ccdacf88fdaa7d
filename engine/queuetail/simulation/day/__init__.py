"""A finite day, simulated once or many times. Days are independent, so their scatter gives the intervals."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import numerals
from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.models.day import Day
from queuetail.results.estimate import Estimate
from queuetail.results.run import Progress
from queuetail.simulation.day.stream import BUSY, CUSTOMERS, END, LONGEST, WAIT, Stream
from queuetail.simulation.running.draws import check_seed
from queuetail.simulation.running.plan import Plan
from queuetail.simulation.running.threads import check_workers, run_batches

MAX_DAYS = 5_000_000
MAX_CUSTOMERS = 10**11
_CUSTOMERS_A_STREAM = 2**21
MEANS = ("mean_wait", "utilisation", "mean_overtime")


@dataclass(frozen=True, eq=False, repr=False)
class OneDay(Framed):
    """Every customer of one day, in the order of arrival."""

    day: Day
    seed: int
    arrivals: Floats
    waits: Floats
    services: Floats
    last_departure: float
    utilisation: float  # busy time over the time of the last departure, for each server

    @property
    def mean_wait(self) -> float:
        return float(self.waits.mean())

    def columns(self) -> dict[str, NDArray[Any]]:
        customer = np.arange(1, self.waits.size + 1)
        return {"customer": customer, "arrival": self.arrivals, "wait": self.waits, "service": self.services}

    def __repr__(self) -> str:
        return (
            f"<One day of {self.day!r}: seed={self.seed}, {self.waits.size:,} customers, "
            f"mean_wait={self.mean_wait:.4g}, utilisation={self.utilisation:.4g}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class DayRun(Framed):
    """Independent days. Arrays are indexed by day, and each estimate is the mean over days of the day's own figure."""

    day: Day
    seed: int
    counts: Ints  # of customers
    mean_waits: Floats
    longest_waits: Floats
    utilisations: Floats
    last_departures: Floats

    @classmethod
    def from_totals(cls, day: Day, seed: int, totals: Floats) -> "DayRun":
        counts, busy, ends = totals[:, CUSTOMERS], totals[:, BUSY], totals[:, END]
        used = np.minimum(np.divide(busy / day.servers, ends, out=np.zeros(len(totals)), where=ends > 0), 1)
        return cls(day, seed, counts.astype(np.int64), totals[:, WAIT] / counts, totals[:, LONGEST], used, ends)

    @property
    def days(self) -> int:
        return self.counts.size

    @property
    def customers(self) -> int:
        return int(self.counts.sum())

    @property
    def mean_wait(self) -> Estimate:
        return self._mean_time(self.mean_waits)

    @property
    def utilisation(self) -> Estimate:
        return Estimate.of(self.utilisations, np.ones(self.days), most=1)

    @property
    def mean_overtime(self) -> Estimate:
        """How long the servers go on after the door has closed."""
        return self._mean_time(np.maximum(self.last_departures - self.day.closing_time, 0))

    def _mean_time(self, times: Floats) -> Estimate:
        """A day's times have infinite variance if a service has."""
        return Estimate.of(times, np.ones(self.days), trusted=self.day.service.scv < math.inf)

    def columns(self) -> dict[str, NDArray[Any]]:
        names = ("counts", "mean_waits", "longest_waits", "utilisations", "last_departures")
        return {"day": np.arange(1, self.days + 1)} | {name: getattr(self, name) for name in names}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        means = {label: value for name in MEANS for label, value in getattr(self, name).flat(name).items()}
        return {"load": self.day.load, "days": self.days, "customers": self.customers, "seed": self.seed} | means

    def __repr__(self) -> str:
        return (
            f"<Run of {self.day!r}: {self.days:,} days, seed={self.seed}, "
            f"mean_wait={self.mean_wait!r}, utilisation={self.utilisation!r}>"
        )


def simulate(day: Day, customers: int, seed: int, workers: int, progress: Progress) -> DayRun:
    """As many whole days as bring about `customers` customers, and at least one."""
    return simulate_days(day, max(round(customers / day.expected_customers), 1), seed, workers, progress=progress)


def simulate_days(
    day: Day, days: int | str = 250, seed: int | str = 1, workers: int | None = None, *, progress: Progress = None
) -> DayRun:
    """`days` replications. A seed gives the same days on any number of `workers`, and more days only add to them."""
    return simulate_each([_check_day(day)], days, seed, workers, progress)[0]


def one_day(day: Day, seed: int | str = 1) -> OneDay:
    """The first day of `simulate_days` with this seed, customer by customer."""
    seed, blocks = check_seed(seed), list[Floats]()
    run = DayRun.from_totals(_check_day(day), seed, Stream(day, seed, 0).count(1, threading.Event(), blocks))
    arrivals, waits, services = np.hstack(blocks)
    return OneDay(day, seed, arrivals, waits, services, float(run.last_departures[0]), float(run.utilisations[0]))


def simulate_each(
    models: Sequence[Day], days: int | str, seed: int | str, workers: int | None, progress: Progress
) -> list[DayRun]:
    """`simulate_days` for every model, on one pool of threads."""
    days, seed = check_days(days), check_seed(seed)
    workers = check_workers(workers)
    customers = days * sum(day.expected_customers for day in models)
    if days * len(models) > MAX_DAYS or customers > MAX_CUSTOMERS:
        raise QueueError(
            f"That makes {days * len(models):,} days and about {customers:.3g} customers, and the limits are "
            f"{MAX_DAYS:,} days and {MAX_CUSTOMERS:.0e} customers. Take fewer days, shorter ones, or fewer rates."
        )
    shares = [_share_out(day, days) for day in models]
    streams = [
        Stream(day, seed, index) for day, sizes in zip(models, shares, strict=True) for index in range(len(sizes))
    ]
    plan = Plan(tuple((size,) for sizes in shares for size in sizes), warm_up=0)
    totals = iter(run_batches(streams.__getitem__, plan, workers, progress))
    return [
        DayRun.from_totals(day, seed, np.vstack([next(totals) for _ in sizes]))
        for day, sizes in zip(models, shares, strict=True)
    ]


def check_days(value: object) -> int:
    return numerals.whole("The number of days", value, 1, MAX_DAYS)


def _share_out(day: Day, days: int) -> list[int]:
    """The days of each stream."""
    most = max(int(_CUSTOMERS_A_STREAM / day.expected_customers), 1)
    return [min(most, days - first) for first in range(0, days, most)]


def _check_day(value: object) -> Day:
    if not isinstance(value, Day):
        raise QueueError(f"{quote(value)} is not a day. Build one with Day(arrival_rate=…, service=…, closing_time=…).")
    return value
