"""The scenario's controls. The scenario follows the user from page to page.

form = Form("waiting", wait="1")
with form.sidebar():
    controls.queue(form)  # the load, presets, arrival rate, servers and law
    controls.real_life(form)  # the gaps and the patience
    scenario = controls.effort(form, depth=False)  # the seed, the customers and the unit of time
with messages.refusals():
    queue = scenario.queue  # an unstable queue is refused here, with a link to the finite day
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

import queuetail as qt
from _parts.settings import address, links, time_unit
from _parts.settings.form import Form, empty
from _parts.settings.law_picker import LawPicker
from _parts.settings.links import Scenario
from _parts.settings.presets import PRESETS, Preset
from queuetail import numerals, units
from queuetail.figures.drawing.captions import format_load

_OF_A_QUEUE = ("arrival_rate", "service", "servers", *links.LAWS)
_SERVICE = LawPicker("law", "Service law", "The distribution of one service's time.")
_OPTIONAL = {
    "interarrival": (
        "Arrivals are not Poisson",
        "They come more regularly, as with appointments, or in bursts.",
        LawPicker("gaps", "Gap law", "The shape of the time between arrivals; its mean is set to 1/λ.", of_gaps=True),
    ),
    "patience": (
        "Customers give up",
        "Each leaves the line when its patience ends. The queue is then stable at any load.",
        LawPicker("patience", "Patience law", "How long a customer is willing to wait.", of_gaps=True),
    ),
}


def current() -> Scenario:
    """The last scenario that the user gave, on any page."""
    scenario: Scenario = st.session_state.setdefault("scenario", Scenario())
    return scenario


def change(**values: Any) -> None:
    """Change the scenario from outside its fields, in a callback or before they are drawn."""
    st.session_state.scenario, st.session_state.refill = replace(current(), **values), True


def adopt(queue: qt.Queue, unit: str | None = None, max_j: int | None = None) -> None:
    """Make this queue the scenario. The unit is the queue's own, unless one is given."""
    change(**{name: getattr(queue, name) for name in _OF_A_QUEUE}, max_j=max_j or current().max_j)
    st.session_state.time_unit = queue.unit if unit is None else unit


def with_variability(law: qt.Law, scv: object) -> qt.Law:
    """The same mean, in the same family if that allows this variability, and otherwise as a gamma law."""
    wanted = numerals.real("The variability", scv)
    low, high = law.scv_range or (1, 0)
    family = (
        qt.Deterministic if wanted == 0 else type(law) if low <= wanted <= high and law.name != "erlang" else qt.Gamma
    )
    return family(mean=law.mean, scv=wanted)


def queue(
    form: Form, *, show_load: bool = True, limited: bool = False, slider: Callable[[str], None] | None = None
) -> Scenario:
    """While a control holds a bad value this is the last good scenario, and the page ends with the sidebar.

    A queue that is `limited` in room is stable at any load. `slider` draws the slider of a field, by the field's name.
    """
    state = st.session_state
    link = address.incoming()
    if link:
        state.scenario, problems = links.read(link)
        for problem in problems:
            address.complain(problem)
    state.refilling = refill = state.pop("refill", False) or link is not None or "arrival_rate" not in state
    if refill:
        state.arrival_rate, state.servers = time_unit.written(current().arrival_rate, "rate"), current().servers

    gauge, presets, fields = st.container(key="load"), st.container(), st.container(gap="xsmall")
    entered, law = None, current().service
    try:
        law = _SERVICE.show(current().service, refill)
        _change(form, service=law)
        if state.servers is None:
            raise empty("Servers s")
        entered = _change(form, **{name: links.FIELDS[name](state[name]) for name in ("arrival_rate", "servers")})
    except qt.QueueError as refusal:
        form.refuse(refusal)
    with fields:
        _fields(form, law, slider)
    if show_load:
        with gauge:
            _show_load(entered, limited or current().patience is not None)
    with presets:
        _show_presets(entered)
    return current()


def _fields(form: Form, law: qt.Law, slider: Callable[[str], None] | None) -> None:
    state = st.session_state

    def arrival_rate(**look: Any) -> None:
        label = units.rate_label("Arrival rate λ", "" if slider or units.is_named(state.arrival_rate) else form.unit)
        meaning = "Arrivals per unit of time, such as 0.8, 1/3 or 300/h."
        st.text_input(label, key="arrival_rate", on_change=time_unit.adopting("arrival_rate"), help=meaning, **look)

    def servers(**look: Any) -> None:
        meaning = "Identical servers that share one line; up to 10,000."
        st.number_input("Servers s", value=None, step=1, key="servers", help=meaning, **look)

    def variability(**look: Any) -> None:
        if refusal := state.pop("variability_refusal", None):
            form.refuse(refusal)
        else:
            state.variability = f"{law.scv:.6g}"
        meaning = "The service time's variance ÷ mean² (SCV): 0 when all are alike, and 1 for exponential ones."
        st.text_input("Service variability", key="variability", on_change=_take_variability, help=meaning, **look)

    if slider is None:
        with st.container(horizontal=True, wrap=False):
            arrival_rate()
            servers()
        return
    for field in (arrival_rate, variability, servers):
        with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
            slider(field.__name__)
            field(width=88, label_visibility="collapsed")


def _take_variability() -> None:
    try:
        change(service=with_variability(current().service, st.session_state.variability))
    except qt.QueueError as refusal:
        st.session_state.variability_refusal = refusal


def real_life(form: Form) -> Scenario:
    """The laws of the gaps and of the patience, each behind a switch. Call it after `queue`."""
    state = st.session_state
    for name, (label, meaning, picker) in _OPTIONAL.items():
        key, law = f"has_{name}", getattr(current(), name)
        if state.refilling or key not in state:
            state[key] = law is not None
        if not st.toggle(label, key=key, help=meaning):
            _change(form, **{name: None})
            continue
        bursts = qt.Hyperexponential(mean=1 / current().arrival_rate, scv=3)
        start = qt.Exponential(mean=f"{current().service.mean:.3g}") if name == "patience" else bursts
        try:
            _change(form, **{name: picker.show(law or start, state.refilling)})
        except qt.QueueError as refusal:
            form.refuse(refusal)
    return current()


def effort(form: Form, *, depth: bool = True) -> Scenario:
    """The rest of the scenario. Call it after `queue`."""
    state = st.session_state
    if state.refilling or "customers" not in state:
        state.max_j, state.customers, state.seed = current().max_j, f"{current().customers:,}", current().seed
    with st.container(horizontal=True, wrap=False):
        if depth:
            meaning = "The highest j to solve for and draw; up to 100,000."
            st.number_input("Depth", value=None, step=10, key="max_j", help=meaning)
        st.number_input("Seed", value=None, step=1, key="seed", help="The same seed gives the same simulation.")
    st.text_input(
        "Customers to simulate", key="customers", help="More reach deeper, with narrower intervals; up to 1e9."
    )
    form.unit_box()
    try:
        labels = {"customers": "Customers", "seed": "Seed"} | ({"max_j": "Depth"} if depth else {})
        for name in [name for name in labels if state[name] is None]:
            raise empty(labels[name])
        _change(form, **{name: links.FIELDS[name](state[name]) for name in labels})
    except qt.QueueError as refusal:
        form.refuse(refusal)
    return current()


def _change(form: Form, **values: Any) -> Scenario:
    st.session_state.scenario = replace(current(), **values)
    form.shared = links.write(current())
    return current()


def _show_load(scenario: Scenario | None, limited: bool) -> None:
    if scenario is None:
        st.progress(0.0, "**Load ρ** needs valid settings")
        return
    load = scenario.arrival_rate * scenario.service.mean / scenario.servers
    meaning = "(λ × mean service ÷ s)" if load < 1 or limited else ":red[(unstable: 1 or more)]"
    st.progress(min(load, 1.0), f"**Load ρ = {format_load(load)}** {meaning}")


def _show_presets(scenario: Scenario | None) -> None:
    """The box names the preset that the controls match, and is empty when they match none."""

    def matches(preset: Preset) -> bool:
        return all(getattr(scenario, name) == getattr(preset.queue, name) for name in _OF_A_QUEUE)

    st.session_state.preset = scenario and next((key for key, preset in PRESETS.items() if matches(preset)), None)
    st.selectbox(
        "Preset",
        PRESETS,
        index=None,
        format_func=preset_label,
        key="preset",
        on_change=_take_preset,
        placeholder="Choose a queue to start from",
        help="Four queues from life, and the ten of Hung-Yi Li's thesis on the tail of the M/G/1 queue (2006).",
    )


def preset_label(key: int | str) -> str:
    return PRESETS[key].label


def _take_preset() -> None:
    if st.session_state.preset is not None:
        preset = PRESETS[st.session_state.preset]
        was_from_life = any(own.queue.unit and own.max_j == current().max_j for own in PRESETS.values())
        adopt(preset.queue, max_j=preset.max_j or (Scenario().max_j if was_from_life else None))
