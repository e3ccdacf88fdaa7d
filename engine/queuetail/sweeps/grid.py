"""A sweep's points and settings, checked before any work. They hold only numbers and text, so they travel anywhere."""

import hashlib
import itertools
import json
import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from queuetail import grids, limits, numerals, units
from queuetail.errors import QueueError, quote
from queuetail.laws import Law, parse_law
from queuetail.laws.typed import in_one_unit
from queuetail.models import check_arrival_rate, check_servers
from queuetail.models.queue import check_capacity
from queuetail.sweeps import rows
from queuetail.theory import METHODS

MAX_POINTS = 100_000
MAX_LEVELS = 1_001
_MOST_CELLS = 20_000_000


class Point(NamedTuple):
    number: int
    service: str
    servers: int
    arrival_rate: float
    load: float
    seed: int
    interarrival: str | None = None
    patience: str | None = None
    capacity: int | None = None


class Settings(NamedTuple):
    levels: tuple[int, ...]
    customers: int
    method: str
    fingerprint: str  # of the whole sweep
    version: int = 1
    unit: str = ""

    @property
    def columns(self) -> list[str]:
        return rows.column_names(self.levels, self.version)


@dataclass(frozen=True)
class Grid:
    points: tuple[Point, ...]
    settings: Settings

    @classmethod
    def of(
        cls,
        arrival_rate: object,
        load: object,
        service: object,
        servers: object,
        seed: object,
        levels: object,
        customers: object,
        method: str,
        interarrival: object = None,
        patience: object = None,
        capacity: object = None,
        unit: object = "",
    ) -> "Grid":
        if (arrival_rate is None) == (load is None) and (load is not None or interarrival is None):
            given = "neither" if load is None else "both"
            raise QueueError(f"A sweep takes either arrival rates or loads, and has {given}. Give one of the two.")
        if not isinstance(method, str) or method not in METHODS:
            raise QueueError(f"There is no method {quote(method)}. The methods are {', '.join(METHODS)}.")
        unit = _one_unit(unit, service, interarrival, patience, arrival_rate)

        def check_law(value: object) -> Law | None:
            return None if _is_none(value) else parse_law(value, unit)

        laws = grids.items("service laws", service, partial(parse_law, unit=unit), MAX_POINTS)
        gaps = grids.items("laws of gaps", interarrival, check_law, MAX_POINTS)
        patiences = grids.items("laws of patience", patience, check_law, MAX_POINTS)
        rooms = grids.numbers("capacities", capacity, lambda k: None if _is_none(k) else check_capacity(k), MAX_POINTS)
        sizes = grids.numbers("numbers of servers", servers, check_servers, MAX_POINTS)
        rates: tuple[float | None, ...]
        if load is None and arrival_rate is None:
            rates = (None,)
            if None in gaps:
                raise QueueError("Poisson arrivals in a sweep need a rate. Give arrival rates or loads too.")
        elif load is None:
            rates = grids.numbers(
                "arrival rates",
                arrival_rate,
                lambda rate: check_arrival_rate(units.convert("The arrival rate", rate, "rate", unit)),
                MAX_POINTS,
            )
        else:
            rates = grids.numbers("loads", load, partial(numerals.positive, "The load"), MAX_POINTS)
        seeds = grids.numbers("seeds", seed, partial(numerals.whole, "The seed", low=0, high=2**128 - 1), MAX_POINTS)
        check_level = partial(numerals.whole, "A level", low=0, high=limits.MAX_J)
        reported = tuple(sorted(grids.numbers("levels", levels, check_level, MAX_LEVELS)))
        count = numerals.whole("The number of customers", customers, 0, limits.MAX_CUSTOMERS)
        _check_size(
            math.prod(map(len, (laws, gaps, patiences, rooms, sizes, rates, seeds))), len(rows.column_names(reported))
        )

        texts = {law: str(law) for law in laws}
        points: list[Point] = []
        for law, gap, wait, room, s, asked_for, stream in itertools.product(
            laws, gaps, patiences, rooms, sizes, rates, seeds
        ):
            rate = asked_for or 1 / (gap or law).mean
            pair = (rate, rate * law.mean / s) if load is None else (rate * s / law.mean, rate)
            gap = gap.with_mean(1 / pair[0]) if gap and asked_for else gap
            points.append(Point(len(points), texts[law], s, pair[0], pair[1], stream, _text(gap), _text(wait), room))
        # Files hold this fingerprint, so how it is made must never change.
        asked = [
            [*texts.values()],
            sizes,
            "arrival_rate" if load is None else "load",
            rates,
            seeds,
            reported,
            count,
            method,
        ]
        general = [list(map(_text, each)) for each in (gaps, patiences)], rooms, unit
        version = 2 if any((*gaps, *patiences, *rooms, unit)) else 1
        digest = hashlib.sha256(json.dumps([*asked, *(general if version == 2 else ())]).encode()).hexdigest()
        return cls(tuple(points), Settings(reported, count, method, f"s{digest[:16]}", version, unit))


def _text(law: Law | None) -> str | None:
    return None if law is None else str(law)


def _is_none(value: object) -> bool:
    """A list may hold the queue without the thing too."""
    return value is None or (isinstance(value, str) and value.strip().lower() == "none")


def _one_unit(unit: object, service: object, interarrival: object, patience: object, rate: object) -> str:
    """The one given, or the first that is named; then all must name theirs."""
    given = {"service": service, "interarrival": interarrival, "patience": patience, "arrival_rate": rate}
    lists = {name: value if isinstance(value, list | tuple) else [value] for name, value in given.items()}
    each = [(name, value) for name in lists for value in lists[name] if not _is_none(value)]
    if unit or not any(units.is_named(value) or getattr(value, "unit", "") for _, value in each):
        return units.check_unit(unit)
    named = [in_one_unit("", **{name: value})[0] for name, value in each]
    if not all(named):
        bare = quote(each[named.index("")][1])
        raise QueueError(
            f"{bare} has no unit, and other values have. Give it one too, or name the unit of bare numbers."
        )
    return named[0]


def _check_size(points: int, columns: int) -> None:
    most = min(MAX_POINTS, _MOST_CELLS // columns)
    if points > most:
        raise QueueError(
            f"The grid has {points:,} points, and with {columns:,} columns the limit is {most:,}. "
            "Take longer steps or fewer levels, or divide it among several sweeps."
        )
