"""A scenario, and the link that holds it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import queuetail as qt
from _parts.display import messages
from _parts.settings import address, time_unit
from _parts.settings.form import LARGEST_WHOLE
from queuetail import limits, numerals, thesis
from queuetail.models import check_arrival_rate, check_max_j, check_servers

# Each name in a link, and how its value is read.
FIELDS: dict[str, Callable[[object], Any]] = {
    "arrival_rate": lambda value: check_arrival_rate(time_unit.bare("The arrival rate", str(value), "rate")),
    "service": lambda value: qt.parse_law(value, time_unit.current()),
    "servers": check_servers,
    "max_j": check_max_j,
    "customers": lambda value: numerals.whole("The number of customers", value, 1, limits.MAX_PAGE_CUSTOMERS),
    "seed": lambda value: numerals.whole("The seed", value, 0, LARGEST_WHOLE),
}
LAWS = ("interarrival", "patience")  # in a link only when they are there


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
    interarrival: qt.Law | None = None  # its shape; its mean follows the arrival rate
    patience: qt.Law | None = None

    @cached_property
    def queue(self) -> qt.Queue:
        """M/G/s alone."""
        return qt.Queue(self.arrival_rate, self.service, self.servers)

    @property
    def gaps(self) -> qt.Law | None:
        law = self.interarrival
        return (
            law
            if law is None or math.isclose(law.mean * self.arrival_rate, 1, rel_tol=1e-14)
            else law.with_mean(1 / self.arrival_rate)
        )

    def demand(self) -> dict[str, Any]:
        """The arguments of `Queue` and of `staff` that say who comes, and what they need."""
        arrivals = {"arrival_rate": self.arrival_rate} if self.gaps is None else {"interarrival": self.gaps}
        return {**arrivals, "service": self.service, **({"patience": self.patience} if self.patience else {})}


def write(scenario: Scenario) -> dict[str, str]:
    """The whole scenario, defaults included, at full precision."""
    values = {name: getattr(scenario, name) for name in FIELDS} | {
        "arrival_rate": numerals.exact(scenario.arrival_rate)
    }
    values |= {name: law for name, law in zip(LAWS, (scenario.gaps, scenario.patience), strict=True) if law}
    return {name: str(value).replace(" ", "") for name, value in values.items()}


def read(link: Mapping[str, str]) -> tuple[Scenario, list[str]]:
    """The scenario of a link, and a message for each value that could not be taken. The others are kept."""
    scenario, problems = Scenario(), []
    for name, text in link.items():
        if name in FIELDS or (name in LAWS and text):
            try:
                scenario = replace(scenario, **{name: FIELDS.get(name, FIELDS["service"])(text)})
            except qt.QueueError as refusal:
                why = "It was too long for a link." if text == address.LEFT_OUT else str(refusal)
                problems.append(messages.about_link(name, text, why, write(Scenario()).get(name, "")))
    if scenario.interarrival is not None and "arrival_rate" not in link:
        scenario = replace(scenario, arrival_rate=1 / scenario.interarrival.mean)
    return scenario, problems
