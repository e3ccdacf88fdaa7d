"""What the Tail page adds to the scenario: a capacity, a population, and a first service of its own."""

import streamlit as st

import queuetail as qt
from _parts.settings import controls as shared
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from queuetail import units

DEFAULTS = {"capacity": "", "population": "", "first_service": ""}
Given = tuple[str | None, str | None, str | None]


def are_used(form: Form) -> bool:
    return any((*given(form), shared.current().interarrival, shared.current().patience))


def controls(form: Form) -> None:
    shared.real_life(form)
    with st.container(horizontal=True, wrap=False):
        form.text(
            "capacity",
            "Capacity",
            "The most customers that fit, waiting or in service; an arrival that finds it full is lost. Empty for no "
            "limit.",
            placeholder="no limit",
        )
        form.text(
            "population",
            "Population",
            "The number of sources, each of which sends one customer at a time; λ is then the rate of one idle source. "
            "Empty for no limit.",
            placeholder="no limit",
        )
    service = shared.current().service
    form.optional_law(
        "first_service",
        "Exceptional first service",
        "A customer who finds the system empty is served by another law, as when a machine must warm up.",
        start=lambda: qt.Exponential(mean=f"{2 * service.mean:.3g}"),
    )


def given(form: Form) -> Given:
    capacity, population, first = (form[name].strip() or None for name in DEFAULTS)
    if first is not None and units.is_named(first.partition("(")[2]):
        first = str(form.read("first_service", lambda text: text and qt.parse_law(text, form.unit))) or None
    return capacity, population, first


def queue(scenario: Scenario, given: Given) -> qt.Queue:
    capacity, population, first = given
    return qt.Queue(
        **scenario.demand(), servers=scenario.servers, capacity=capacity, population=population, first_service=first
    )
