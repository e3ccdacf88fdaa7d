"""A model in one line, for under a figure's title. It is made from checked numbers alone, so it holds no markup."""

import textwrap
from collections.abc import Iterable
from typing import Protocol, assert_never

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.models import GM1, BirthDeath, FPolicy, Line, NPolicy, Queue, QueueDependentServers
from queuetail.simulation.deep import TailRun
from queuetail.units import UNITS

SEPARATOR = "  ·  "
_LONGEST_LAW = 220
_MOST_ATOMS = 12
_MOST_LISTED = 8


class Seeded(Protocol):
    @property
    def customers(self) -> int: ...
    @property
    def seed(self) -> int: ...


def describe(queue: Line, run: Seeded | None = None, unit: str = "", *more: str) -> str:
    parts = [*_parameters(queue), *more]
    if unit:
        parts.append(f"time in {UNITS[unit][0]}s")
    if run is not None:
        how = "importance sampling" if isinstance(run, TailRun) else f"{run.customers:,} customers"
        parts.append(f"{how}, seed {run.seed}")
    return SEPARATOR.join(parts)


def _parameters(queue: Line) -> list[str]:
    if isinstance(queue, BirthDeath):
        births, deaths, endless = queue.rates
        return [f"λₙ = {_rates(births, endless)}", f"μₙ = {_rates(deaths, endless)}", f"s = {queue.servers:,}"]
    rate, load = f"λ = {queue.arrival_rate:.6g}", f"ρ = {format_load(queue.load)}"
    match queue:
        case Queue():
            arrivals = rate if queue.interarrival is None else f"gaps {short_law(queue.interarrival)}"
            parts = [arrivals, short_law(queue.service), f"s = {queue.servers:,}"]
            if queue.patience is not None:
                parts.append(f"patience {short_law(queue.patience)}")
            if queue.capacity is not None:
                parts.append(f"capacity {queue.capacity:,}")
            if queue.first_service is not None:
                parts.append(f"first service {short_law(queue.first_service)}")
            return [*parts, load if queue.population is None else f"population {queue.population:,}"]
        case GM1():
            return [f"gaps {short_law(queue.interarrival)}", f"μ = {queue.service_rate:.6g}", load]
        case QueueDependentServers():
            parts = [rate, f"server rates {listed(queue.service_rates)}", f"thresholds {listed(queue.thresholds)}"]
        case NPolicy():
            parts = [rate, f"service {short_law(queue.service)}", f"N = {queue.threshold:,}", _startup(queue)]
        case FPolicy():
            parts = [f"μ = {queue.service_rate:.6g}", f"gaps {short_law(queue.interarrival)}"]
            parts += [f"F = {queue.threshold:,}", _startup(queue)]
        case _:
            assert_never(queue)
    return [*parts, "unlimited room" if queue.capacity is None else f"K = {queue.capacity:,}", load]


def _startup(policy: NPolicy | FPolicy) -> str:
    return "no start-up time" if policy.startup_rate is None else f"start-up rate {policy.startup_rate:.6g}"


def _rates(rates: Floats, endless: bool) -> str:
    if endless and (rates == rates[0]).all():
        return f"{rates[0]:.6g}"
    return listed(rates.tolist()) + (" and so on" if endless else "")


def listed(numbers: Iterable[float]) -> str:
    texts = [f"{number:.6g}" for number in numbers]
    return ", ".join(texts if len(texts) <= _MOST_LISTED else [*texts[: _MOST_LISTED - 2], "…", texts[-1]])


def short_law(law: Law) -> str:
    if law.atoms is not None and law.atoms[0].size > _MOST_ATOMS:
        return f"{law.name} with {law.atoms[0].size:,} values and mean {law.mean:.6g}"
    return textwrap.shorten(law.text("{:.6g}".format), _LONGEST_LAW, placeholder=" …")


def format_load(load: float) -> str:
    """Four digits, or as many as it takes not to round a stable load up to 1."""
    return next((text for digits in range(4, 17) if (text := f"{load:.{digits}g}") != "1"), "1")
