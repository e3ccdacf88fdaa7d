"""The Control page's settings: its sidebar, and the script that repeats them."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import links
from _parts.settings.form import Form
from queuetail.planning.costs import Controlled, CostCurve

_ERLANG = "erlang(k=3,rate=3)"
_N = {"policy": "n", "arrival_rate": "0.8", "service": _ERLANG, "threshold": "2", "capacity": "3", "startup_rate": "2"}
_F = {"policy": "f", "service_rate": "0.8", "interarrival": _ERLANG, "f_threshold": "1"}
_SERVERS = {
    **{"policy": "servers", "arrival_rate": "0.8", "service_rates": "0.6, 0.4, 0.3", "thresholds": "1, 2, 3"},
    **{"servers_capacity": "", "server": "2"},
}
_COSTS = {"holding_cost": "1", "running_cost": "2", "startup_cost": "10", "lost_cost": "5"}
_VIEW = {"max_j": "30", "log": ""}
DEFAULTS = _SERVERS | _F | _N | _COSTS | _VIEW | {"customers": "500,000", "seed": "1"}

PRESETS = {
    "Erlang-3, N = 2, K = 3": _N | _COSTS | _VIEW,
    "Its mirror image: F = 1, K = 3": _F | {"capacity": "3", "startup_rate": "2"} | _COSTS | _VIEW,
    "Overload: N = 4, K = 8": (
        _N
        | {"arrival_rate": "1.1", "service": "erlang(k=2,rate=2)", "threshold": "4", "capacity": "8"}
        | {"startup_rate": "0.5", **_COSTS, "startup_cost": "100", **_VIEW}
    ),
    "A door that reopens at F = 4 of 10": (
        _F
        | {"service_rate": "1", "interarrival": "exponential(rate=1.2)", "f_threshold": "4", "capacity": "10"}
        | {"startup_rate": "0.5", **_COSTS, "startup_cost": "30", "lost_cost": "20", **_VIEW}
    ),
    "Unlimited room: the square-root rule": (
        _N | {"threshold": "4", "capacity": "", "startup_rate": "", **_COSTS, "startup_cost": "200", **_VIEW}
    ),
    "A slow start-up sets the tail": (
        _N | {"arrival_rate": "0.5", "capacity": "", "startup_rate": "0.1", **_COSTS, "max_j": "80", "log": "1"}
    ),
    "Three servers that join in turn": (
        _SERVERS | {"thresholds": "1, 3, 6", **_COSTS, "running_cost": "2, 4, 6", **_VIEW}
    ),
}
_POLICIES = {"n": "N-policy", "f": "F-policy", "servers": "Servers"}
_ABOUT_POLICIES = (
    "N-policy: the server switches off when the system empties, and starts again once N customers are there. "
    "F-policy: the door shuts when the system is full, and opens again once only F are left. "
    "Servers: several of different speeds, which join as the queue grows."
)
_CAPACITY = "The most that the system holds, in service or waiting; up to 100,000."


@dataclass(frozen=True)
class Settings:
    queue: Controlled
    max_j: int
    log: bool
    customers: int
    seed: int

    @property
    def image(self) -> qt.NPolicy | qt.FPolicy | None:
        """The queue's mirror image, if it has one."""
        queue = self.queue
        return None if isinstance(queue, qt.QueueDependentServers) or queue.capacity is None else queue.mirror()

    @property
    def models(self) -> list[Controlled]:
        return [self.queue] if self.image is None else [self.queue, self.image]


class Runs(NamedTuple):
    own: Any
    image: Any = None

    @property
    def warning(self) -> str | None:
        warning: str | None = self.own.warning
        return warning


def sidebar(form: Form) -> Settings:
    with form.sidebar():
        form.presets(PRESETS)
        policy = form.choice("policy", "What is controlled", _POLICIES, _ABOUT_POLICIES, buttons=True)
        build = _servers(form) if policy == "servers" else _policy(form, by_server=policy == "n")
        room = form["servers_capacity" if policy == "servers" else "capacity"].strip()
        with st.container(horizontal=True, wrap=False):
            max_j = 0 if room else form.whole("max_j", "Depth", "The highest n to solve for and draw.", step=10)
            seed = form.whole("seed", "Seed", "The same seed gives the same sample path and simulation.")
        customers = form.text("customers", "Customers to simulate", "More give narrower intervals; up to 1e9.")
        log = form.switch("log", "Log scale", "Draw the distribution on a logarithmic axis, to see its tail.")
        form.unit_box()
    with messages.refusals():
        queue = build()
        return Settings(
            queue, queue.capacity or max_j, log, links.FIELDS["customers"](customers), links.FIELDS["seed"](seed)
        )


def _arrival_rate(form: Form) -> str:
    return form.amount(
        "arrival_rate", "Arrival rate λ", "Poisson arrivals per unit of time, such as 0.8 or 1/3.", "rate"
    )


def _policy(form: Form, by_server: bool) -> Callable[[], Controlled]:
    with st.container(horizontal=True, wrap=False):
        if by_server:
            level = form.whole("threshold", "Threshold N", "The start-up begins once this many are present: 1 to K.")
            room = form.text("capacity", "Capacity K", f"{_CAPACITY} Leave it empty for no limit.", "unlimited")
        else:
            level = form.whole("f_threshold", "Threshold F", "The start-up begins once this few are left: 0 to K − 1.")
            room = form.text("capacity", "Capacity K", f"{_CAPACITY} The door shuts when it is reached.")
    if by_server:
        rate = _arrival_rate(form)
    else:
        rate = form.amount("service_rate", "Service rate μ", "Exponential services per unit of time.", "rate")
    startup = form.amount(
        "startup_rate",
        "Start-up rate γ",
        "The start-up takes an exponential time, with a mean of 1/γ. Leave this empty if it takes no time.",
        "rate",
        "no start-up time",
    )
    ends: tuple[Any, Any] = room.strip() or None, startup.strip() or None
    if by_server:
        law = form.law("service", "Service law", "The distribution of one service's time.")
        return lambda: qt.NPolicy(rate, law, level, *ends)
    law = form.law("interarrival", "Gap law", "The distribution of the time between arrivals while the door is open.")
    return lambda: qt.FPolicy(rate, law, level, *ends)


def _servers(form: Form) -> Callable[[], Controlled]:
    rate = _arrival_rate(form)
    speeds = form.amount(
        "service_rates",
        "Service rates",
        "One exponential rate for each server, in the order in which they join, with commas between.",
        "rate",
    )
    levels = form.text(
        "thresholds", "Thresholds", "Each server works while at least this many customers are present. The first is 1."
    )
    room = form.text("servers_capacity", "Capacity K", f"{_CAPACITY} Leave it empty for no limit.", "unlimited")
    return lambda: qt.QueueDependentServers(rate, speeds, levels, room.strip() or None)


def simulate(models: list[Controlled], customers: int, seed: int, report: Callable[[float], None]) -> Runs:
    """The queue, and its image if it has one. That takes the next seed, or its path would be the same one mirrored."""
    runs: list[Any] = []
    for model in models:
        runs.append(
            qt.simulate(model, customers, seed + len(runs), progress=lambda x: report((len(runs) + x) / len(models)))
        )
    return Runs(*runs)


def script(settings: Settings, curve: CostCurve | None, unit: str) -> str:
    queue, customers, seed = settings.queue, settings.customers, settings.seed
    values = {field.name: getattr(queue, field.name) for field in fields(queue)}
    arguments = "".join(f"    {name}={str(x) if isinstance(x, qt.Law) else x!r},\n" for name, x in values.items())
    imports = ["import queuetail as qt", "from queuetail.figures import control"]
    steps = [
        f"queue = qt.{type(queue).__name__}(\n{arguments})",
        f"solution = qt.solve(queue, max_j={settings.max_j})",
        f"run = qt.simulate(queue, customers={customers:_}, seed={seed})",
    ]
    charts = [f"control.distribution(solution, run, log={settings.log}, unit={unit!r})"]
    if settings.image is not None:
        steps.append(f"image_run = qt.simulate(queue.mirror(), customers={customers:_}, seed={seed + 1})")
        charts.append(f"control.mirror(solution, qt.solve(queue.mirror()), run, image_run, unit={unit!r})")
    if curve is not None:
        steps.append(
            f"curve = qt.cost_curve(queue, qt.{curve.costs!r}{f', server={curve.server}' if curve.server else ''})"
        )
        charts.append(f"control.cost(curve, unit={unit!r})")
    if not isinstance(queue, qt.QueueDependentServers):
        charts.insert(0, f"control.path(qt.sample_path(queue, seed={seed}), unit={unit!r})")
    return "\n".join([*imports, "", *steps, "charts = [", *(f"    {chart}," for chart in charts), "]"])
