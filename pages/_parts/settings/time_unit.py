"""The user's unit of time, which all pages share. Bare numbers are in it, and the first unit that is typed names it."""

import re
from collections.abc import Callable

import streamlit as st

from queuetail import numerals, units


def current() -> str:
    """Its symbol; "" if none is named."""
    return str(st.session_state.get("time_unit", ""))


def adopt(text: object) -> None:
    st.session_state.time_unit = current() or units.unit_in(text)


def adopting(key: str) -> Callable[[], None]:
    """For a field's `on_change`, which comes before any label is drawn."""
    return lambda: adopt(st.session_state[key])


def bare(name: str, text: str, kind: units.Kind) -> str:
    """The text of the same time or rate without a unit. A list stays a list."""
    if not units.is_named(text):
        return text
    adopt(text)
    if len(items := numerals.with_point(text).split(",")) > 1 and not re.fullmatch(r"\s*\d+,\d{3}\D[^,]*", text):
        return ",".join(bare(name, item, kind) for item in items)
    return numerals.exact(numerals.real(name, units.convert(name, text, kind, current())))


def written(value: float, kind: units.Kind) -> str:
    """For a field: with a unit where that says the same to twelve digits, and as a bare number where not."""
    if unit := current():
        text = (units.time_text if kind == "time" else units.rate_text)(value, unit, 6).replace(",", "")
        if abs(float(bare("It", text, kind)) - value) <= 1e-12 * value:
            return text
    return numerals.friendly(value)
