"""A sweep's points and settings, checked before any work. They hold only numbers and text, so they travel anywhere."""

import hashlib
import itertools
import json
import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from queuetail import grids, limits, numerals
from queuetail.errors import QueueError, quote
from queuetail.laws import parse_law
from queuetail.models import check_arrival_rate, check_servers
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


class Settings(NamedTuple):
    levels: tuple[int, ...]
    customers: int
    method: str
    fingerprint: str  # of the whole sweep

    @property
    def columns(self) -> list[str]:
        return rows.column_names(self.levels)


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
    ) -> "Grid":
        if (arrival_rate is None) == (load is None):
            given = "neither" if load is None else "both"
            raise QueueError(f"A sweep takes either arrival rates or loads, and has {given}. Give one of the two.")
        if not isinstance(method, str) or method not in METHODS:
            raise QueueError(f"There is no method {quote(method)}. The methods are {', '.join(METHODS)}.")
        laws = grids.items("service laws", service, parse_law, MAX_POINTS)
        sizes = grids.numbers("numbers of servers", servers, check_servers, MAX_POINTS)
        if load is None:
            rates = grids.numbers("arrival rates", arrival_rate, check_arrival_rate, MAX_POINTS)
        else:
            rates = grids.numbers("loads", load, partial(numerals.positive, "The load"), MAX_POINTS)
        seeds = grids.numbers("seeds", seed, partial(numerals.whole, "The seed", low=0, high=2**128 - 1), MAX_POINTS)
        check_level = partial(numerals.whole, "A level", low=0, high=limits.MAX_J)
        reported = tuple(sorted(grids.numbers("levels", levels, check_level, MAX_LEVELS)))
        count = numerals.whole("The number of customers", customers, 0, limits.MAX_CUSTOMERS)
        _check_size(math.prod(map(len, (laws, sizes, rates, seeds))), len(rows.column_names(reported)))

        texts = {law: str(law) for law in laws}
        points: list[Point] = []
        for law, (s, rate, stream) in itertools.product(laws, itertools.product(sizes, rates, seeds)):
            pair = (rate, rate * law.mean / s) if load is None else (rate * s / law.mean, rate)
            points.append(Point(len(points), texts[law], s, *pair, stream))
        # Files hold this fingerprint, so how it is made must never change.
        asked = [[*texts.values()], sizes, "arrival_rate" if load is None else "load", rates, seeds]
        digest = hashlib.sha256(json.dumps([*asked, reported, count, method]).encode()).hexdigest()
        return cls(tuple(points), Settings(reported, count, method, f"s{digest[:16]}"))


def _check_size(points: int, columns: int) -> None:
    most = min(MAX_POINTS, _MOST_CELLS // columns)
    if points > most:
        raise QueueError(
            f"The grid has {points:,} points, and with {columns:,} columns the limit is {most:,}. "
            "Take longer steps or fewer levels, or divide it among several sweeps."
        )
