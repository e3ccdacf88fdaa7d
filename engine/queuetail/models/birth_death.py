"""The birth–death chain, with its rates given in a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetail import grids, limits, numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError, quote
from queuetail.models.queue import Queue, UnstableError, check_queue, check_servers

MAX_ROWS = limits.MAX_J
_MOST_SHOWN = 12

RateList = Iterable[float | str] | str


class Rates(NamedTuple):
    """λ_n and μ_n for n = 0..m, with μ_0 = 0. Row m repeats for ever if `endless`; otherwise its arrivals are lost."""

    births: Floats
    deaths: Floats
    endless: bool

    @classmethod
    def of(cls, queue: "Queue | BirthDeath") -> "Rates":
        """The chain that a queue is if its service is exponential, or else would be."""
        if isinstance(queue, BirthDeath):
            return queue.rates
        n = np.arange((queue.highest_level or queue.servers) + 1.0)
        sources = np.ones(n.size) if queue.population is None else queue.population - n
        deaths = np.minimum(n, queue.servers) / queue.service.mean
        return cls(queue.arrival_rate * sources, deaths, queue.highest_level is None)

    def lengthened(self, last: int) -> "Rates":
        """The same chain, with the repeating row written out up to n = `last`."""
        more = (0, max(last + 1 - self.births.size, 0) if self.endless else 0)
        return Rates(np.pad(self.births, more, "edge"), np.pad(self.deaths, more, "edge"), self.endless)

    def log_weights(self) -> Floats:
        """log Π λ_(i−1)/μ_i for each row, less its largest value."""
        steps = np.append(0.0, np.log(self.births[:-1] / self.deaths[1:]))
        # Short mantissas add up without rounding, which 100,000 equal steps would otherwise pile up on one side.
        coarse = np.rint(steps * 2**20) / 2**20
        coarse, fine = np.cumsum(coarse), np.cumsum(steps - coarse)
        top = np.argmax(coarse + fine)
        return np.asarray((coarse - coarse[top]) + (fine - fine[top]))


@dataclass(frozen=True, init=False)
class BirthDeath:
    """With n in the system, customers arrive at rate λ_n and leave at rate μ_n.

    `birth_rates` are λ_0, λ_1, … and `death_rates` are μ_1, μ_2, …, μ_m, as lists or as text such as "3, 2, 1/2".
    The chain ends at n = m. One more birth rate, λ_m, is that of the arrivals which are turned away there.
    With `repeat_last`, the last birth rate and the last death rate hold for ever instead.
    `servers` says how many customers are in service at once: the others wait, first come first served.
    """

    birth_rates: tuple[float, ...]
    death_rates: tuple[float, ...]
    servers: int
    repeat_last: bool

    def __init__(
        self, birth_rates: RateList, death_rates: RateList, servers: int | str = 1, repeat_last: bool = False
    ) -> None:
        if not isinstance(repeat_last, bool | np.bool_):
            raise QueueError(f"repeat_last must be True or False, and is {quote(repeat_last)}.")
        object.__setattr__(self, "birth_rates", _check_rates("birth", "λ", 0, birth_rates))
        object.__setattr__(self, "death_rates", _check_rates("death", "μ", 1, death_rates))
        object.__setattr__(self, "servers", check_servers(servers))
        object.__setattr__(self, "repeat_last", bool(repeat_last))
        self._check_table()
        self._check_chain()

    @classmethod
    def of(cls, queue: Queue) -> "BirthDeath":
        """The table of a queue with exponential service."""
        if (
            check_queue(queue).service.phases != 1
            or queue.first_service not in (None, queue.service)
            or queue.is_general
        ):
            raise QueueError(
                "Only a queue with Poisson arrivals, no patience, and services that are all exponential at one rate "
                "has such a table. Solve or simulate the queue itself."
            )
        births, deaths, endless = Rates.of(queue)
        return cls(births.tolist(), deaths[1:].tolist(), queue.servers, endless)

    @cached_property
    def rates(self) -> Rates:
        """The rows that can be reached: none above a birth rate of 0."""
        deaths = np.array([0.0, *self.death_rates])
        births = np.array([*self.birth_rates, self.birth_rates[-1] if self.repeat_last else 0.0])[: deaths.size]
        if births.all():
            return Rates(births, deaths, self.repeat_last)
        size = int(np.argmin(births)) + 1
        return Rates(births[:size], deaths[:size], endless=False)

    @property
    def highest_level(self) -> int | None:
        """The most customers that can be in the system at once; None if there is no limit."""
        return None if self.rates.endless else self.rates.births.size - 1

    def __repr__(self) -> str:
        return (
            f"BirthDeath(birth_rates={_show(self.birth_rates)}, death_rates={_show(self.death_rates)}, "
            f"servers={self.servers}, repeat_last={self.repeat_last})"
        )

    def _check_table(self) -> None:
        births, deaths = len(self.birth_rates), len(self.death_rates)
        if births not in (deaths, deaths + 1):
            raise QueueError(
                f"There are {births:,} birth rates and {deaths:,} death rates. Give the death rates from μ_1 on, "
                "and as many birth rates from λ_0 on, or one more for the arrivals that find the system full."
            )
        if self.birth_rates[0] == 0:
            raise QueueError("The birth rate λ_0 is 0, so nobody ever arrives. Give a rate above 0.")

    def _check_chain(self) -> None:
        births, deaths, endless = self.rates
        if not deaths[1:].all():
            n = int(np.argmin(deaths[1:])) + 1
            raise QueueError(
                f"The death rate μ_{n} is 0, so the system would never again hold fewer than {n:,}. Give a rate above "
                "0. The death rates start at μ_1, because an empty system has none."
            )
        if endless and births[-1] > limits.MAX_LOAD * deaths[-1]:
            state = "unstable" if births[-1] >= deaths[-1] else "too nearly unstable to compute"
            raise UnstableError(
                f"The chain is {state}: its last birth rate, {births[-1]:.6g}, repeats for ever, and must be below its "
                f"last death rate, {deaths[-1]:.6g}. Change one of them, or do not repeat the last row."
            )


def _check_rates(kind: str, symbol: str, first: int, given: object) -> tuple[float, ...]:
    items = grids.entries(f"The {kind} rates", given, "3, 2, 1/2")
    if not 1 <= len(items) <= MAX_ROWS + 1 - first:
        raise QueueError(f"There are {len(items):,} {kind} rates. Give from 1 to {MAX_ROWS + 1 - first:,}.")
    rates = tuple(numerals.real(f"The {kind} rate {symbol}_{n}", item) for n, item in enumerate(items, first))
    for n, rate in enumerate(rates, first):
        if rate and not 1 / limits.MAX_MAGNITUDE <= rate <= limits.MAX_MAGNITUDE:
            rule = "cannot be negative" if rate < 0 else "must be from 1e-100 to 1e100"
            raise QueueError(f"The {kind} rate {symbol}_{n} {rule}, and is {numerals.exact(rate)}.")
    return rates


def _show(rates: tuple[float, ...]) -> str:
    if len(rates) <= _MOST_SHOWN:
        return f"[{', '.join(map(numerals.exact, rates))}]"
    return f"[{', '.join(map(numerals.exact, rates[:3]))}, … {len(rates) - 4:,} more …, {numerals.exact(rates[-1])}]"
