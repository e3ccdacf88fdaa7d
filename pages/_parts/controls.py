"""The sidebar, which holds the scenario, and keeps it and the address bar in step."""

from dataclasses import replace

import streamlit as st

import queuetail as qt
from _parts import law_picker, links, messages
from _parts.links import Scenario
from queuetail import numerals, thesis
from queuetail.figures.chart import format_load
from queuetail.models import check_arrival_rate, check_servers


def current_scenario() -> Scenario:
    """Draw the controls, and return their scenario. Bad input ends the page here, with one message."""
    state = st.session_state
    if "link" not in state or state.pop("follow_link", False):
        scenario, state.link_problems = links.read(st.query_params.to_dict())
        state.link = links.write(scenario)
        state.address = None
        _fill(scenario)

    try:
        with st.sidebar, st.container(gap="xsmall"):
            scenario = _draw()
    except qt.QueueError as refusal:
        messages.error(str(refusal))
        st.stop()

    _update_address(scenario)
    try:
        scenario.queue  # noqa: B018 (it refuses an unstable queue)
    except qt.QueueError as refusal:
        messages.error(*state.link_problems, str(refusal))
        st.stop()
    if state.link_problems:
        messages.error(*state.link_problems)
    return scenario


def _update_address(scenario: Scenario) -> None:
    state = st.session_state
    link, address = links.write(scenario), st.query_params.to_dict()
    if link != state.link:
        state.link, state.link_problems = link, []
    elif state.address is not None and address and address != state.address:
        state.follow_link = True  # no control changed and the address did: the browser went back or forward
        st.rerun()
    # A link with a bad value stays in the address bar, to be corrected there, until a control changes.
    if address != link and not state.link_problems:
        st.query_params.from_dict(address := link)
    state.address = address


def _fill(scenario: Scenario) -> None:
    state = st.session_state
    _fill_queue(scenario.arrival_rate, scenario.service, scenario.servers)
    state.max_j, state.customers, state.seed = scenario.max_j, f"{scenario.customers:,}", scenario.seed


def _fill_queue(arrival_rate: float, service: qt.Law, servers: int) -> None:
    st.session_state.arrival_rate, st.session_state.servers = numerals.friendly(arrival_rate), servers
    law_picker.fill(service)


def _draw() -> Scenario:
    """Every control is drawn before any is refused: Streamlit forgets a widget that a run leaves out."""
    gauge, presets = st.container(key="load"), st.container()
    with st.container(horizontal=True, wrap=False):
        st.text_input("Arrival rate λ", key="arrival_rate", help="Arrivals per unit of time, such as 0.8 or 1/3.")
        st.number_input("Servers s", step=1, key="servers", help="Identical servers that share one line; up to 10,000.")
    law: qt.Law | qt.QueueError
    try:
        law = law_picker.show()
    except qt.QueueError as refusal:
        law = refusal
    with st.container(horizontal=True, wrap=False):
        st.number_input("Depth", step=10, key="max_j", help="The highest j to solve for and draw; up to 100,000.")
        st.number_input("Seed", step=1, key="seed", help="The same seed gives the same simulation.")
    st.text_input(
        "Customers to simulate", key="customers", help="More reach deeper, with narrower intervals; up to 1e9."
    )

    state = st.session_state
    entered = None
    try:
        arrival_rate, servers = check_arrival_rate(state.arrival_rate), check_servers(state.servers)
        if isinstance(law, qt.QueueError):
            raise law
        entered = Scenario(arrival_rate, law, servers)
    finally:
        with gauge:
            _show_load(entered)
        with presets:
            _show_presets(entered)
    return replace(entered, **{name: links.FIELDS[name](state[name]) for name in ("max_j", "customers", "seed")})


def _show_load(scenario: Scenario | None) -> None:
    if scenario is None:
        st.progress(0.0, "**Load ρ** needs valid settings")
        return
    load = scenario.arrival_rate * scenario.service.mean / scenario.servers
    meaning = "(λ × mean service ÷ s)" if load < 1 else ":red[(unstable: it must be below 1)]"
    st.progress(min(load, 1.0), f"**Load ρ = {format_load(load)}** {meaning}")


def _show_presets(scenario: Scenario | None) -> None:
    """The box names the thesis case that the controls match, and is empty when they match none."""
    cases = {(queue.arrival_rate, queue.service, queue.servers): case for case, queue in thesis.CASES.items()}
    st.session_state.preset = scenario and cases.get((scenario.arrival_rate, scenario.service, scenario.servers))
    st.selectbox(
        "Preset",
        thesis.CASES,
        index=None,
        format_func=_preset_label,
        key="preset",
        on_change=_take_preset,
        placeholder="Choose a case of the thesis",
        help="The ten queues of Hung-Yi Li's thesis on the tail of the M/G/1 queue (2006).",
    )


def _preset_label(case: int) -> str:
    queue = thesis.CASES[case]
    return f"Thesis case {case}: {queue.service.name}, s = {queue.servers}"


def _take_preset() -> None:
    if st.session_state.preset is not None:
        queue = thesis.CASES[st.session_state.preset]
        _fill_queue(queue.arrival_rate, queue.service, queue.servers)
