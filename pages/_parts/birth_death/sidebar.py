"""The Birth–death page's controls, and the model that they describe."""

from dataclasses import dataclass

import streamlit as st

import queuetail as qt
from _parts.birth_death import rate_editor
from _parts.day import day_link
from _parts.settings import links
from _parts.settings.form import Form
from queuetail import numerals
from queuetail.models.birth_death import BirthDeath
from queuetail.planning.profit import check_fee, check_rate_cost

DEFAULTS = {
    **{"model": "mmsk", "arrival_rate": "5", "service_rate": "2", "servers": "3", "capacity": "8"},
    **{"population": "10", "room": "", "birth_rates": "4,2,4/3,1,4/5,2/3,0", "death_rates": "2,2,2,2,2,2"},
    **{"repeat_last": "", "fee": "3", "rate_cost": "1", "log": "", "customers": "1,000,000", "seed": "1"},
}
_MODELS = {
    "mm1": "M/M/1: one server",
    "mms": "M/M/s: several servers",
    "mm1k": "M/M/1/K: limited room, and profit",
    "mmsk": "M/M/s/K: servers and limited room",
    "population": "A finite population",
    "table": "Rates in a table",
}


def _preset(model: str, arrival_rate: str = "", service_rate: str = "", **more: str) -> dict[str, str]:
    rates = {"arrival_rate": arrival_rate, "service_rate": service_rate} if arrival_rate else {}
    return {"model": model, **rates, "customers": DEFAULTS["customers"], **more}


PRESETS = {
    "Three tellers, room for eight": _preset("mmsk", "5", "2", servers="3", capacity="8"),
    "One till": _preset("mm1", "3", "4"),
    "A call centre with 20 agents": _preset("mms", "17", "1", servers="20"),
    "Ten thousand servers": _preset("mms", "9900", "1", servers="10000", customers="20,000,000"),
    "How fast should we serve?": _preset("mm1k", "2", "3", capacity="5", fee="3", rate_cost="1"),
    "A load of exactly 1": _preset("mm1k", "1", "1", capacity="10"),
    "Fifteen phone lines, no waiting": _preset("mmsk", "3", "1/4", servers="15", capacity="15"),
    "Ten machines, two repairers": _preset("population", "1/10", "1/2", servers="2", population="10", room=""),
    "A long line puts people off": _preset(
        "table", servers="1", birth_rates=DEFAULTS["birth_rates"], death_rates=DEFAULTS["death_rates"], repeat_last=""
    ),
    "A server who hurries": _preset(
        "table", servers="1", birth_rates="3,3,3,3,3", death_rates="2,3,4,5", repeat_last="1"
    ),
}


@dataclass(frozen=True)
class Settings:
    model: qt.Queue | BirthDeath
    source: str  # Python that builds the model
    prices: tuple[float, float] | None  # the fee and the cost of a unit of service rate, for M/M/1/K
    log: bool
    customers: int
    seed: int


def read(form: Form) -> Settings:
    """Draw the sidebar. A bad value ends the page with its message."""
    with form.sidebar():
        form.presets(PRESETS)
        kind = form.choice("model", "Model", _MODELS, "Arrivals are Poisson and services exponential in all of them.")
        table = _show_table(form) if kind == "table" else None
        if table is None:
            _show_queue(form, kind)
        log = form.switch("log", "Log scale for πₙ", "Show the rare levels too.")
        with st.container(horizontal=True, wrap=False):
            form.text("customers", "Customers", "How many to simulate; more give narrower intervals. Up to 1e9.")
            form.whole("seed", "Seed", "The same seed gives the same simulation.")
        form.unit_box()
    with day_link.refusals(form.unit):
        model, source = _queue(form, kind) if table is None else _chain(form, *table)
        prices = (check_fee(form["fee"]), check_rate_cost(form["rate_cost"])) if kind == "mm1k" else None
        customers, seed = (links.FIELDS[name](form[name]) for name in ("customers", "seed"))
    return Settings(model, source, prices, log, customers, seed)


def _show_queue(form: Form, kind: str) -> None:
    arrivals = "Arrivals per unit of time, such as 0.8 or 1/3."
    if kind == "population":
        arrivals = "Arrivals per unit of time from each source that is not in the system."
    with st.container(horizontal=True, wrap=False):
        form.amount("arrival_rate", "Arrivals λ", arrivals, "rate")
        form.amount("service_rate", "Services μ", "Services per unit of time by one busy server.", "rate")
    capacity = "The most that the system holds, in service or waiting; up to 100,000. Arrivals beyond it are lost."
    with st.container(horizontal=True, wrap=False):
        if kind in ("mms", "mmsk", "population"):
            form.whole("servers", "Servers s", "Identical servers that share one line; up to 10,000.")
        if kind in ("mm1k", "mmsk"):
            form.whole("capacity", "Capacity K", capacity)
        if kind == "population":
            form.whole("population", "Population M", "The sources, such as machines that break down; up to 100,000.")
    if kind == "population":
        form.text("room", "Capacity K", capacity, placeholder="Room for all")
    if kind == "mm1k":
        with st.container(horizontal=True, wrap=False):
            form.text("fee", "Fee A", "What each admitted customer pays.")
            form.text("rate_cost", "Cost κ", "Serving at rate μ costs κμ per unit of time, busy or not.")


def _show_table(form: Form) -> tuple[list[str], list[str], bool]:
    births, deaths = rate_editor.show(form)
    repeat = form.switch(
        "repeat_last", "Repeat the last row for ever", "The chain then has no end, and a geometric tail."
    )
    form.whole("servers", "Servers s", "How many customers are in service at once. The others count as waiting.")
    return births, deaths, repeat


def _queue(form: Form, kind: str) -> tuple[qt.Queue | BirthDeath, str]:
    queue = qt.Queue(
        form.bare("arrival_rate", "rate"),
        qt.Exponential(rate=numerals.positive("The service rate", form.bare("service_rate", "rate"))),
        servers=1 if kind in ("mm1", "mm1k") else form["servers"],
        capacity={"mm1k": form["capacity"], "mmsk": form["capacity"], "population": form["room"].strip() or None}.get(
            kind
        ),
        population=form["population"] if kind == "population" else None,
    )
    source = "qt." + repr(queue).replace("Exponential", "qt.Exponential")
    # As a table, a plain queue too has its busy periods, and a simulation that keeps the clock.
    return (BirthDeath.of(queue), f"qt.BirthDeath.of({source})") if queue.is_plain else (queue, source)


def _chain(form: Form, births: list[str], deaths: list[str], repeat: bool) -> tuple[qt.Queue | BirthDeath, str]:
    chain = BirthDeath(births, deaths, form["servers"], repeat)
    rates = f"birth_rates={list(chain.birth_rates)!r}, death_rates={list(chain.death_rates)!r}"
    return chain, f"qt.BirthDeath({rates}, servers={chain.servers}, repeat_last={repeat})"
