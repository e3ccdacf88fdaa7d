"""What the Tail page adds to the scenario: a capacity, a population, and a first service of its own."""

import streamlit as st

import queuetail as qt
from _parts import controls as shared
from _parts.form import Form
from _parts.links import Scenario

DEFAULTS = {"capacity": "", "population": "", "first_service": ""}


def controls(form: Form) -> None:
    with st.container(horizontal=True, wrap=False):
        form.text(
            "capacity",
            "Capacity K",
            "The most customers that fit, waiting or in service; an arrival that finds K is lost. Empty for no limit.",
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


def queue(form: Form, scenario: Scenario) -> qt.Queue:
    given = {name: form[name].strip() or None for name in DEFAULTS}
    return qt.Queue(scenario.arrival_rate, scenario.service, scenario.servers, **given)
