"""Choosing a law: by its own parameters, by its mean and variability, or as text.

The fields come from the laws' own declarations. They are text fields, so that they take fractions and any magnitude.
"""

from contextlib import suppress

import streamlit as st

import queuetail as qt
from queuetail import figures, numerals
from queuetail.laws import LAWS
from queuetail.laws.parameters import Matrix, Vector, write
from queuetail.laws.text import parse_value

_PARAMETERS, _MOMENTS, _TEXT = "Parameters", "Mean and SCV", "Text"


def fill(law: qt.Law) -> None:
    """Put a law into the fields. Call it before `show`, or from a callback."""
    state = st.session_state
    state.law_filled = state.law_last = law
    state.law_name = law.name
    state.law_text = law.text(numerals.friendly)
    state.law_mean, state.law_scv = _moments(law)
    for name in law.parameters:
        state[f"law_{law.name}_{name}"] = write(getattr(law, name), numerals.friendly)


def show() -> qt.Law:
    """Draw the fields, and return their law or raise QueueError."""
    state = st.session_state
    name = st.selectbox(
        "Service law",
        sorted(LAWS),
        format_func=lambda name: LAWS[name].title,
        key="law_name",
        on_change=_change_family,
        help="The distribution of one service's time. A new law keeps the mean, and the variability if it can.",
    )
    mode = st.segmented_control(
        "Give the law by",
        (_PARAMETERS, _MOMENTS, _TEXT),
        default=_PARAMETERS,
        required=True,
        key="law_mode",
        on_change=lambda: fill(state.law_last),
        label_visibility="collapsed",
        width="stretch",
    )
    picker = {_MOMENTS: _by_moments, _TEXT: _by_text}.get(mode, _by_parameters)
    law = state.law_last = picker(LAWS[name])
    st.image(figures.shape_svg(law), width="stretch")
    return law


def _by_parameters(family: type[qt.Law]) -> qt.Law:
    lists = any(isinstance(item, Vector | Matrix) for item in family.parameters.values())
    given = {}
    with st.container(horizontal=not lists, wrap=lists):
        for name, item in family.parameters.items():
            example = write(item.example, numerals.friendly)
            hint = f"such as {example}" if lists else "typically from {:g} to {:g}".format(*item.typical)
            text = st.text_input(
                name if name == item.symbol else f"{name} {item.symbol}",
                key=f"law_{family.name}_{name}",
                help=f"{item.meaning[0].upper()}{item.meaning[1:]}; {hint}.",
            )
            given[name] = parse_value(f"[{text}]" if isinstance(item, Vector) and "[" not in text else text)
    return family(**given)


def _by_moments(family: type[qt.Law]) -> qt.Law:
    filled: qt.Law = st.session_state.law_filled
    fixed = family.scv_range is None or family.scv_range[0] == family.scv_range[1]
    with st.container(horizontal=True, wrap=False):
        mean = st.text_input("Mean", key="law_mean", help="The mean time of a service.")
        scv = st.text_input(
            "Variability, SCV",
            key="law_scv",
            disabled=fixed,
            help="Variance ÷ mean²: 0 when all services are alike, and 1 for exponential ones."
            + (" This law's shape fixes it." if fixed else ""),
        )
    # The fields show rounded numbers. Those that the user has not touched stand for the exact ones.
    shown_mean, shown_scv = _moments(filled)
    if scv != shown_scv:
        return family(mean=filled.mean if mean == shown_mean else mean, scv=scv)
    return filled if mean == shown_mean else filled.with_mean(numerals.positive("The mean service time", mean))


def _by_text(family: type[qt.Law]) -> qt.Law:
    text = st.text_input("Law as text", key="law_text", on_change=_follow_text, help=family.usage())
    return qt.parse_law(text)


def _moments(law: qt.Law) -> tuple[str, str]:
    return f"{law.mean:.6g}", f"{law.scv:.6g}"


def _follow_text() -> None:
    with suppress(qt.QueueError):  # `show` reports it
        st.session_state.law_name = qt.parse_law(st.session_state.law_text).name


def _change_family() -> None:
    """The nearest law of the new family, so that the load stays as it was."""
    last, family = st.session_state.law_last, LAWS[st.session_state.law_name]
    law = family.example()
    with suppress(qt.QueueError):
        law = law.with_mean(last.mean)
        law = family(mean=last.mean, scv=last.scv)
    with suppress(qt.QueueError):
        law = qt.parse_law(law.text("{:.7g}".format))
    fill(law)
