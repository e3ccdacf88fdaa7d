"""The log's own customers again, with any number of servers."""

from dataclasses import dataclass

import numpy as np

from queuetail import numerals, units
from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.customers import Customers
from queuetail.data.days import slots
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.models import check_servers
from queuetail.simulation.line.lindley import Staff
from queuetail.simulation.running.draws import check_seed
from queuetail.tables import Columns

_DRAWN = 100_000  # of patience, from which those longer than a customer's own wait are picked


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Framed):
    """Arrays are in the order of arrival, and `rows` gives each customer's row in the file."""

    servers: int
    unit: str
    rows: Ints
    arrivals: Floats
    waits: Floats
    gave_up: Bools
    observed_waits: Floats

    @property
    def mean_wait(self) -> float:
        return float(self.waits.mean())

    @property
    def p_wait(self) -> float:
        return float((self.waits > 0).mean())

    @property
    def p_abandon(self) -> float:
        return float(self.gave_up.mean())

    def columns(self) -> Columns:
        own = {"row": self.rows, "arrival": self.arrivals, "wait": self.waits, "gave_up": self.gave_up}
        return own | {"observed_wait": self.observed_waits}

    def __repr__(self) -> str:
        wait = units.time_text(self.mean_wait, self.unit)
        return f"<Replay of {self.waits.size:,} customers with servers={self.servers}: mean wait {wait}>"


def replay(log: Log, servers: int | str, *, between: float | str = 0, seed: int = 1) -> Replay:
    """First come first served, from the log's own arrivals and services. A server loses `between` after each.

    Only what the log cannot tell is drawn, by `seed`: a service for whoever had none, and, if some gave up, how much
    longer the others would have waited.
    """
    customers, staff = customers_of(log), np.array([check_servers(servers)])
    name = "The time between customers"
    lost = numerals.not_negative(name, slots.time_in(log, name, between))
    services, patience = needs(log, check_seed(seed))
    opening = np.zeros(services.size, np.bool_)
    waits = Staff(staff, np.empty(0), lost).serve(opening, customers.arrival, services, patience)
    found = customers.row, customers.arrival, np.abs(waits), np.signbit(waits), customers.wait
    return Replay(int(staff[0]), log.unit, *found)


def customers_of(log: Log) -> Customers:
    slots.arrivals_of(log)
    if log.customers is None or not log.durations.size:
        raise QueueError("A replay needs a row for each customer, with its arrival and its service time.")
    return log.customers


def needs(log: Log, seed: int) -> tuple[Floats, Floats]:
    """Each customer's service and patience. The patience is empty if nobody gave up."""
    customers, rng = customers_of(log), np.random.default_rng(seed)
    services = np.where(np.isnan(customers.service), rng.choice(log.durations, customers.row.size), customers.service)
    if (law := slots.patience_of(log)) is None:
        return services, np.empty(0)
    drawn, waited = np.append(np.sort(law.sample(rng, _DRAWN)), np.inf), np.nan_to_num(customers.wait)
    longer = drawn[rng.integers(np.searchsorted(drawn, waited), _DRAWN + 1)]
    return services, np.where(customers.gave_up & np.isfinite(customers.wait), waited, longer)
