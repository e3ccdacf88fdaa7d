"""The scenario's controls. The scenario follows the user from page to page.

form = Form("waiting", wait="1")
with form.sidebar():
    scenario = controls.queue(form)  # the load, presets, arrival rate, servers and law
    wait = form.text("wait", "Wait t", "…")
    scenario = controls.effort(form, depth=False)  # the seed, the customers and the unit of time
with messages.refusals():
    queue = scenario.queue  # an unstable queue is refused here, with a link to the finite day
"""

from dataclasses import replace

import streamlit as st

import queuetail as qt
from _parts import address, links
from _parts.form import Form
from _parts.law_picker import LawPicker
from _parts.links import Scenario
from queuetail import numerals, thesis, units
from queuetail.figures.chart import format_load
from queuetail.models import check_arrival_rate, check_servers

_SERVICE = LawPicker("law", "Service law", "The distribution of one service's time.")


def current() -> Scenario:
    """The last scenario that the user gave, on any page."""
    scenario: Scenario = st.session_state.setdefault("scenario", Scenario())
    return scenario


def adopt(arrival_rate: float, service: qt.Law, servers: int, unit: str = "") -> None:
    """Make this queue the scenario. Follow it with `st.switch_page`."""
    st.session_state.scenario = replace(current(), arrival_rate=arrival_rate, service=service, servers=servers)
    st.session_state.time_unit = unit


def queue(form: Form, *, show_load: bool = True, limited: bool = False) -> Scenario:
    """While a control holds a bad value this is the last good scenario, and the page ends with the sidebar.

    A queue that is `limited` in room is stable at any load.
    """
    state = st.session_state
    link = address.incoming()
    if link:
        state.scenario, problems = links.read(link)
        for problem in problems:
            address.complain(problem)
    refill = state.pop("preset_taken", False) or link is not None or "arrival_rate" not in state
    if refill:
        state.arrival_rate, state.servers = numerals.friendly(current().arrival_rate), current().servers

    gauge, presets = st.container(key="load"), st.container()
    with st.container(horizontal=True, wrap=False):
        label = units.rate_label("Arrival rate λ", form.unit)
        st.text_input(label, key="arrival_rate", help="Arrivals per unit of time, such as 0.8 or 1/3.")
        st.number_input("Servers s", step=1, key="servers", help="Identical servers that share one line; up to 10,000.")
    entered = None
    try:
        _change(form, service=_SERVICE.show(current().service, refill))
        entered = _change(
            form, arrival_rate=check_arrival_rate(state.arrival_rate), servers=check_servers(state.servers)
        )
    except qt.QueueError as refusal:
        form.refuse(refusal)
    if show_load:
        with gauge:
            _show_load(entered, limited)
    with presets:
        _show_presets(entered)
    return current()


def effort(form: Form, *, depth: bool = True) -> Scenario:
    """The rest of the scenario. Call it after `queue`."""
    state = st.session_state
    if address.incoming() is not None or "customers" not in state:
        state.max_j, state.customers, state.seed = current().max_j, f"{current().customers:,}", current().seed
    with st.container(horizontal=True, wrap=False):
        if depth:
            st.number_input("Depth", step=10, key="max_j", help="The highest j to solve for and draw; up to 100,000.")
        st.number_input("Seed", step=1, key="seed", help="The same seed gives the same simulation.")
    st.text_input(
        "Customers to simulate", key="customers", help="More reach deeper, with narrower intervals; up to 1e9."
    )
    form.unit_box()
    try:
        names = ("max_j", "customers", "seed") if depth else ("customers", "seed")
        _change(form, **{name: links.FIELDS[name](state[name]) for name in names})
    except qt.QueueError as refusal:
        form.refuse(refusal)
    return current()


def _change(form: Form, **values: object) -> Scenario:
    st.session_state.scenario = replace(current(), **values)  # type: ignore[arg-type]
    form.shared = links.write(current())
    return current()


def _show_load(scenario: Scenario | None, limited: bool) -> None:
    if scenario is None:
        st.progress(0.0, "**Load ρ** needs valid settings")
        return
    load = scenario.arrival_rate * scenario.service.mean / scenario.servers
    meaning = "(λ × mean service ÷ s)" if load < 1 or limited else ":red[(unstable: it must be below 1)]"
    st.progress(min(load, 1.0), f"**Load ρ = {format_load(load)}** {meaning}")


def _show_presets(scenario: Scenario | None) -> None:
    """The box names the thesis case that the controls match, and is empty when they match none."""
    cases = {(queue.arrival_rate, queue.service, queue.servers): case for case, queue in thesis.CASES.items()}
    st.session_state.preset = scenario and cases.get((scenario.arrival_rate, scenario.service, scenario.servers))
    st.selectbox(
        "Preset",
        thesis.CASES,
        index=None,
        format_func=preset_label,
        key="preset",
        on_change=_take_preset,
        placeholder="Choose a case of the thesis",
        help="The ten queues of Hung-Yi Li's thesis on the tail of the M/G/1 queue (2006).",
    )


def preset_label(case: int) -> str:
    queue = thesis.CASES[case]
    return f"Thesis case {case}: {queue.service.name}, s = {queue.servers}"


def _take_preset() -> None:
    if st.session_state.preset is not None:
        queue = thesis.CASES[st.session_state.preset]
        adopt(queue.arrival_rate, queue.service, queue.servers, st.session_state.get("time_unit", ""))
        st.session_state.preset_taken = True
