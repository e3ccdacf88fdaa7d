"""The study of a finite day: mean wait and utilisation against the arrival rate, for several service rates."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import grids, numerals
from queuetail.framed import Framed
from queuetail.laws import Law, parse_law
from queuetail.models import check_arrival_rate
from queuetail.models.day import Day
from queuetail.results.run import Progress
from queuetail.simulation.day import simulate_each

MAX_ARRIVAL_RATES = 500
MAX_SERVICE_RATES = 6


@dataclass(frozen=True)
class Grid:
    """The days of a study. `models` runs through the arrival rates, which rise, for each service rate in turn."""

    arrival_rates: tuple[float, ...]
    service_rates: tuple[float, ...]
    models: tuple[Day, ...]

    @classmethod
    def of(
        cls,
        arrival_rates: object,
        service_rates: object,
        service: Law | str,
        servers: int | str,
        closing_time: float | str,
    ) -> "Grid":
        arrivals = sorted(grids.numbers("arrival rates", arrival_rates, check_arrival_rate, MAX_ARRIVAL_RATES))
        check_rate = partial(numerals.positive, "A service rate")
        rates = grids.numbers("service rates", service_rates, check_rate, MAX_SERVICE_RATES)
        shape = parse_law(service)
        laws = [shape.with_mean(1 / rate) for rate in rates]
        return cls(
            tuple(arrivals), rates, tuple(Day(rate, law, servers, closing_time) for law in laws for rate in arrivals)
        )

    @property
    def curves(self) -> list[tuple[Day, ...]]:
        """The models of each service rate."""
        length = len(self.arrival_rates)
        return [self.models[first : first + length] for first in range(0, len(self.models), length)]

    @property
    def expected_customers(self) -> float:
        """In one day at every point."""
        return sum(day.expected_customers for day in self.models)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Framed):
    grid: Grid
    days: int
    seed: int
    customers: int
    _columns: dict[str, NDArray[Any]]

    def columns(self) -> dict[str, NDArray[Any]]:
        """One entry for each of the grid's models."""
        return dict(self._columns)

    def __repr__(self) -> str:
        return (
            f"<Study of {len(self.grid.arrival_rates):,} arrival rates × {len(self.grid.service_rates)} service rates: "
            f"{self.days:,} days each, {self.customers:,} customers, seed={self.seed}>"
        )


def study(
    arrival_rates: object = "0.1:1:0.01",
    service_rates: object = (0.5, 0.75, 1),
    service: Law | str = "exponential(rate=1)",
    servers: int | str = 1,
    closing_time: float | str = 500,
    days: int | str = 250,
    seed: int | str = 1,
    workers: int | None = None,
    *,
    progress: Progress = None,
) -> Study:
    """Simulate `days` days at every pair of rates. `service` gives the shape; its mean becomes 1 ÷ each service rate.

    Rates are lists, or text such as `0.1:1:0.01`. Each point is what `simulate_days` gives with the same seed.
    """
    grid = Grid.of(arrival_rates, service_rates, service, servers, closing_time)
    runs = simulate_each(grid.models, days, seed, workers, progress)
    rates = np.repeat(grid.service_rates, len(grid.arrival_rates)).tolist()
    rows = [
        {"service_rate": rate, "arrival_rate": run.day.arrival_rate, "load": run.day.load}
        | run.mean_wait.flat("mean_wait")
        | run.utilisation.flat("utilisation")
        for rate, run in zip(rates, runs, strict=True)
    ]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Study(grid, runs[0].days, runs[0].seed, sum(run.customers for run in runs), columns)
