"""A scenario, and the link that holds it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import queuetail as qt
from _parts import address, messages
from _parts.form import LARGEST_WHOLE
from queuetail import limits, numerals, thesis
from queuetail.models import check_arrival_rate, check_max_j, check_servers

# Each name in a link, and how its value is read.
FIELDS: dict[str, Callable[[object], Any]] = {
    "arrival_rate": check_arrival_rate,
    "service": qt.parse_law,
    "servers": check_servers,
    "max_j": check_max_j,
    "customers": lambda value: numerals.whole("The number of customers", value, 1, limits.MAX_PAGE_CUSTOMERS),
    "seed": lambda value: numerals.whole("The seed", value, 0, LARGEST_WHOLE),
}


@dataclass(frozen=True)
class Scenario:
    """Values that are each allowed. Together they may still make an unstable queue, which `queue` refuses.

    The defaults are the first case of the thesis. They fill in what a link leaves out, so they must not change.
    """

    arrival_rate: float = thesis.CASES[1].arrival_rate
    service: qt.Law = thesis.CASES[1].service
    servers: int = thesis.CASES[1].servers
    max_j: int = 50
    customers: int = thesis.CUSTOMERS
    seed: int = 1

    @cached_property
    def queue(self) -> qt.Queue:
        return qt.Queue(self.arrival_rate, self.service, self.servers)


def write(scenario: Scenario) -> dict[str, str]:
    """The whole scenario, defaults included, at full precision."""
    values = {name: getattr(scenario, name) for name in FIELDS} | {
        "arrival_rate": numerals.exact(scenario.arrival_rate)
    }
    return {name: str(value).replace(" ", "") for name, value in values.items()}


def read(link: Mapping[str, str]) -> tuple[Scenario, list[str]]:
    """The scenario of a link, and a message for each value that could not be taken. The others are kept."""
    scenario, problems = Scenario(), []
    for name, text in link.items():
        if name in FIELDS:
            try:
                scenario = replace(scenario, **{name: FIELDS[name](text)})
            except qt.QueueError as refusal:
                why = "It was too long for a link." if text == address.LEFT_OUT else str(refusal)
                problems.append(messages.about_link(name, text, why, write(Scenario())[name]))
    return scenario, problems
