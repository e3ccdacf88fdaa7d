"""What a controlled queue costs in the long run: the user's prices, and the bills made from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed, FramedRow
from queuetail.models.policies import Policy
from queuetail.models.queue_dependent_servers import NumberList, QueueDependentServers, items

Controlled = Policy | QueueDependentServers
PARTS = ("holding", "running", "startup", "lost")
_MEANINGS = {
    "holding": "The cost of holding a customer",
    "running": "The cost of running",
    "startup": "The cost of a start-up",
    "lost": "The cost of a lost customer",
}


@dataclass(frozen=True, init=False)
class Costs:
    """Prices, in any currency.

    `holding` is for each customer in the system and unit of time, `running` for each unit of time that a server
    serves, `startup` for each start-up, and `lost` for each customer turned away. For queue-dependent servers,
    `running` and `startup` may be lists, with a price for each server.
    """

    holding: float
    running: tuple[float, ...]
    startup: tuple[float, ...]
    lost: float

    def __init__(
        self,
        *,
        holding: float | str = 0,
        running: float | NumberList = 0,
        startup: float | NumberList = 0,
        lost: float | str = 0,
    ) -> None:
        object.__setattr__(self, "holding", _price("holding", holding))
        object.__setattr__(self, "running", _prices("running", running))
        object.__setattr__(self, "startup", _prices("startup", startup))
        object.__setattr__(self, "lost", _price("lost", lost))

    def by_server(self, servers: int) -> tuple[Floats, Floats]:
        """The prices of running and of a start-up, for each server."""
        for name in ("running", "startup"):
            if (count := len(getattr(self, name))) not in (1, servers):
                way_out = "There is one server: give one." if servers == 1 else f"Give one, or {servers}: one a server."
                raise QueueError(f"{_MEANINGS[name]} has {count} numbers. {way_out}")
        return np.resize(self.running, servers), np.resize(self.startup, servers)

    def __repr__(self) -> str:
        texts = {name: ", ".join(map(numerals.exact, np.ravel(getattr(self, name)))) for name in PARTS}
        return f"Costs({', '.join(f'{name}=[{t}]' if ',' in t else f'{name}={t}' for name, t in texts.items())})"


@dataclass(frozen=True, repr=False)
class Bill(FramedRow):
    """What `queue` costs in a unit of time, part by part."""

    queue: Controlled
    holding: float
    running: float
    startup: float
    lost: float

    @property
    def total(self) -> float:
        return self.holding + self.running + self.startup + self.lost

    def summary(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("total", *PARTS)}

    def __repr__(self) -> str:
        return f"<Bill of {self.queue!r}: {', '.join(f'{name}={x:.6g}' for name, x in self.summary().items())}>"


@dataclass(frozen=True, eq=False, repr=False)
class CostCurve(Framed):
    """The cost in a unit of time at each of `thresholds`, part by part. `best` is the cheapest setting of all."""

    costs: Costs
    best: Bill
    server: int | None  # whose threshold varies, among queue-dependent servers
    thresholds: Ints
    holding: Floats
    running: Floats
    startup: Floats
    lost: Floats

    @property
    def total(self) -> Floats:
        return self.holding + self.running + self.startup + self.lost

    @property
    def best_threshold(self) -> int:
        queue = self.best.queue
        return queue.thresholds[(self.server or 1) - 1] if isinstance(queue, QueueDependentServers) else queue.threshold

    def columns(self) -> dict[str, NDArray[Any]]:
        return {"threshold": self.thresholds} | {name: getattr(self, name) for name in ("total", *PARTS)}

    def __repr__(self) -> str:
        return (
            f"<CostCurve for thresholds {self.thresholds[0]:,} to {self.thresholds[-1]:,}: "
            f"the least is {self.best.total:.6g}, for {self.best.queue!r}>"
        )


def check_costs(value: object) -> Costs:
    if not isinstance(value, Costs):
        raise QueueError(f"{quote(value)} is not a set of costs. Write Costs(holding=…, running=…, startup=…, lost=…).")
    return value


def _price(name: str, value: object) -> float:
    price = numerals.real(_MEANINGS[name], value)
    if price and not 1 / limits.MAX_MAGNITUDE <= price <= limits.MAX_MAGNITUDE:
        rule = "cannot be negative" if price < 0 else "must be 0, or from 1e-100 to 1e100"
        raise QueueError(f"{_MEANINGS[name]} {rule}, and is {numerals.exact(price)}.")
    return price


def _prices(name: str, value: object) -> tuple[float, ...]:
    listed = any(mark in value for mark in ",[") if isinstance(value, str) else np.iterable(value)
    return tuple(_price(name, item) for item in (items(f"The {name} costs", value, "2, 1") if listed else [value]))
