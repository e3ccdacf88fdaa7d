"""A day whose arrivals and staff change from slot to slot."""

import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import grids, limits, numerals, units
from queuetail.compiled import Floats
from queuetail.errors import QueueError, quote
from queuetail.laws import Law
from queuetail.laws.typed import in_one_unit
from queuetail.models.queue import check_service

# What its solution and its run both give, by slot.
MEASURES = ("p_wait", "mean_wait", "p_abandon", "mean_sojourn", "mean_in_queue", "mean_in_system", "utilisation")
MAX_SLOTS = 2_016  # a week of five-minute slots
MAX_ARRIVALS = 10**7
MAX_STRETCH = 1_000
_DAY = 86_400


@dataclass(frozen=True, init=False, repr=False)
class Timetable:
    """`arrivals` are the mean counts of Poisson arrivals in each slot, and `servers` those on duty, or one number.

    The day opens with `backlog` in line, who count in the first slot. Nobody is interrupted: a service starts only
    while fewer are busy than the slot has servers. The last slot's staff stays until all are served.

    A server loses the time `between` after each customer. With `variation`, all of a day's arrivals are multiplied by
    one gamma factor, with mean 1 and that standard deviation; with `exact_counts`, just so many come in each slot, at
    random moments. `stretch` multiplies the services of those who come in each slot. `opens` is a time of day such as
    "8:30", for labels.
    """

    slot: float
    arrivals: tuple[float, ...]
    servers: tuple[int, ...]
    service: Law
    patience: Law | None
    backlog: int
    between: float
    variation: float
    exact_counts: bool
    stretch: tuple[float, ...]
    opens: str
    unit: str

    def __init__(
        self,
        slot: float | str,
        arrivals: object,
        servers: object,
        service: Law | str,
        patience: Law | str | None = None,
        backlog: int | str = 0,
        *,
        between: float | str = 0,
        variation: float | str = 0,
        exact_counts: bool = False,
        stretch: object = (),
        opens: str = "",
        unit: str = "",
    ) -> None:
        unit, given = in_one_unit(unit, service=service, patience=patience, slot=slot, between=between)
        counts = check_counts(arrivals)
        values = {
            "slot": numerals.positive("The slot", given["slot"]),
            "arrivals": counts,
            "servers": _check_staff(servers, len(counts)),
            "service": check_service(given["service"]),
            "patience": given["patience"],
            "backlog": numerals.whole("The backlog", backlog, 0, MAX_ARRIVALS),
            "between": numerals.not_negative("The time between customers", given["between"]),
            "variation": _check_variation(variation),
            "exact_counts": bool(exact_counts),
            "stretch": _check_stretch(stretch, len(counts)),
            "opens": _check_clock(opens),
            "unit": unit,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        self._check_sizes()

    @property
    def slots(self) -> int:
        return len(self.arrivals)

    @property
    def expected_customers(self) -> float:
        return self.backlog + sum(self.arrivals)

    @property
    def mean_services(self) -> Floats:
        """Of those who come in each slot."""
        return np.array([self.service.mean * factor for factor in self.stretch or [1.0] * self.slots])

    @property
    def server_time(self) -> float:
        """What the staff costs: the servers of every slot × its length."""
        return self.slot * sum(self.servers)

    @property
    def labels(self) -> list[str]:
        """When each slot begins: on the clock if the day has one, and otherwise counted from the opening."""
        if not (self.opens and self.unit):
            return [numerals.plain(self.slot * index, 6) for index in range(self.slots)]
        step = self.slot * units.seconds(self.unit)
        starts = (seconds_of(self.opens) + step * np.arange(self.slots)).tolist()
        days = step * self.slots > _DAY * (1 + 1e-9)
        return [f"day {int(start // _DAY) + 1}, " * days + clock(start, precise=step % 60 > 1e-6) for start in starts]

    def table(self) -> dict[str, NDArray[Any]]:
        """The first columns of every table by slot."""
        return {"slot": np.array(self.labels), "arrivals": np.array(self.arrivals), "servers": np.array(self.servers)}

    def but(self, **changes: Any) -> "Timetable":
        """The same day with some arguments changed."""
        return Timetable(**{field.name: getattr(self, field.name) for field in fields(self)} | changes)

    def __repr__(self) -> str:
        first = f"slot={numerals.exact(self.slot)}, arrivals=[{', '.join(map(numerals.exact, self.arrivals))}]"
        names = ("patience", "backlog", "between", "variation", "exact_counts", "stretch", "opens", "unit")
        more = "".join(f", {name}={value!r}" for name in names if (value := getattr(self, name)))
        return f"Timetable({first}, servers={list(self.servers)}, service={self.service!r}{more})"

    def _check_sizes(self) -> None:
        if not 0 < self.expected_customers <= MAX_ARRIVALS:
            raise QueueError(
                f"The day brings {self.expected_customers:.6g} customers, and must bring more than 0 and at most "
                f"{MAX_ARRIVALS:,}. Arrivals are the mean count in each slot."
            )
        if self.exact_counts and (self.variation or any(count % 1 for count in self.arrivals)):
            raise QueueError("With exact counts, the arrivals must be whole numbers, and the days cannot vary.")
        if not self.servers[-1]:
            raise QueueError(
                "The last slot has no servers, so those still waiting would never be served. Give it at least one: "
                "its staff stays until the line is empty."
            )
        if not 1e-9 <= self.service.mean / self.slot <= 1e9:
            raise QueueError(
                f"A service lasts {self.service.mean / self.slot:.3g} slots, and must last from 1e-09 to 1e+09. "
                "Check that the slot and the service time use the same unit of time."
            )


def check_counts(arrivals: object) -> tuple[float, ...]:
    entries = grids.entries("The arrivals by slot", arrivals, "20, 45, 80", MAX_SLOTS)
    if not entries:
        raise QueueError("There are no slots. Give the arrivals in each, such as [20, 45, 80].")
    return tuple(
        numerals.not_negative(f"The arrivals in slot {index}", entry) for index, entry in enumerate(entries, 1)
    )


def _check_staff(servers: object, slots: int) -> tuple[int, ...]:
    alone = not np.iterable(servers) or (isinstance(servers, str) and "," not in servers)
    entries = [servers] * slots if alone else grids.entries("The servers by slot", servers, "7, 12, 19", MAX_SLOTS)
    if len(entries) != slots:
        raise QueueError(
            f"There are arrivals for {slots:,} slots, and servers for {len(entries):,}. Give as many of each, or one "
            "number of servers for the whole day."
        )
    return tuple(
        numerals.whole(f"The servers in slot {index}", entry, 0, limits.MAX_SERVERS)
        for index, entry in enumerate(entries, 1)
    )


def _check_stretch(stretch: object, slots: int) -> tuple[float, ...]:
    entries = grids.entries("The factors on the service", stretch, "1, 1.2, 0.9", MAX_SLOTS)
    if len(entries) not in (0, slots):
        raise QueueError(
            f"There are arrivals for {slots:,} slots, and factors on the service for {len(entries):,}. Give as many "
            "of each, or no factors."
        )
    factors = tuple(
        numerals.positive(f"The factor on the service in slot {index}", entry) for index, entry in enumerate(entries, 1)
    )
    if max(factors, default=1) > MAX_STRETCH:
        raise QueueError(f"A factor on the service is {max(factors):g}, and the limit is {MAX_STRETCH:,}.")
    return factors if any(factor != 1 for factor in factors) else ()


def _check_variation(value: object) -> float:
    spread = numerals.share("The variation between days", value)
    if not (spread == 0 or 1e-6 <= spread <= 2):
        raise QueueError(f"The variation between days must be 0, or from 1e-06 to 2, and is {spread:g}. Try 10%.")
    return spread


def _check_clock(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"(([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2})?", value.strip()):
        raise QueueError(f"The opening time must be a time of day such as 8:30, and is {quote(value)}.")
    return value.strip()


def seconds_of(time_of_day: str) -> int:
    return sum(int(part) * length for part, length in zip(time_of_day.split(":"), (3_600, 60, 1), strict=False))


def clock(seconds: float, *, precise: bool = False) -> str:
    """The time of day, with seconds if it has any."""
    minutes, second = divmod(round(seconds) % _DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{second:02}" * bool(precise or second)
