"""The table in which a birth–death chain's rates are typed. It edits two settings, each a list with commas."""

import streamlit as st

import queuetail as qt
from _parts.settings import address, table_editor, time_unit
from _parts.settings.form import Form
from queuetail import numerals, units

_MOST_ROWS = 2_000
_BASE, _LAST = "birth_death.table", "birth_death.last"


def show(form: Form) -> tuple[list[str], list[str]]:
    """The texts of λ_0.. and of μ_1.., for the library to check."""
    state = st.session_state
    births, deaths = _lists(form)
    if address.incoming() is not None or state.get(_LAST) != len(deaths):
        state[_LAST] = len(deaths)
    st.number_input(
        "Last row n",
        min_value=1,
        step=1,
        key=_LAST,
        on_change=_resize,
        args=(form,),
        help=f"The table has a row for each n from 0 to this; up to {_MOST_ROWS - 1:,}.",
    )
    try:
        _check_last(len(deaths))
    except qt.QueueError as refusal:
        form.refuse(refusal)
        return births, deaths
    size = len(deaths) + 1
    table_editor.show(
        _BASE,
        {"n": list(range(size)), "birth": [*births, *[""] * size][:size], "death": ["0", *deaths]},
        lambda cells: form.set(birth_rates=",".join(cells["birth"]), death_rates=",".join(cells["death"][1:])),
        disabled=["n"],
        column_config={
            "birth": st.column_config.TextColumn(
                units.rate_label("λₙ", form.unit) if form.unit else "Birth rate λₙ",
                help="Arrivals per unit of time with n in the system. In the last row they are lost.",
            ),
            "death": st.column_config.TextColumn(
                units.rate_label("μₙ", form.unit) if form.unit else "Death rate μₙ",
                help="Departures per unit of time with n in the system. With none, it is always 0.",
            ),
        },
    )
    try:
        births, deaths = ([time_unit.bare("A rate", cell, "rate") for cell in cells] for cells in (births, deaths))
    except qt.QueueError as refusal:
        form.refuse(refusal)
    return births, deaths


def _lists(form: Form) -> tuple[list[str], list[str]]:
    return form["birth_rates"].removesuffix(",").split(","), form["death_rates"].split(",")


def _check_last(value: int) -> int:
    return numerals.whole("The last row n", value, 1, _MOST_ROWS - 1)


def _resize(form: Form) -> None:
    """New rows copy the last one."""
    last = min(st.session_state[_LAST], _MOST_ROWS - 1)
    births, deaths = _lists(form)
    form.set(
        birth_rates=",".join([*births, *births[-1:] * last][: last + 1]),
        death_rates=",".join([*deaths, *deaths[-1:] * last][:last]),
    )
