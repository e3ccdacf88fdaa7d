"""The table in which a birth–death chain's rates are typed. It edits two settings, each a list with commas."""

from typing import Any

import streamlit as st

import queuetail as qt
from _parts import address
from _parts.form import Form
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
    # The editor keeps its own changes, and the cursor. It starts afresh only when the settings change elsewhere.
    version, rows, shown = state.get(_BASE, (0, {}, None))
    if shown != (births, deaths) or f"{_BASE}.{version}" not in state:
        size = len(deaths) + 1
        version, rows = (
            version + 1,
            {"n": list(range(size)), "birth": [*births, *[""] * size][:size], "death": ["0", *deaths]},
        )
        state[_BASE] = version, rows, (births, deaths)
    st.data_editor(
        rows,
        key=f"{_BASE}.{version}",
        on_change=_take,
        args=(form,),
        hide_index=True,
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


def _take(form: Form) -> None:
    version, rows, _ = st.session_state[_BASE]
    columns: dict[str, list[Any]] = {name: list(cells) for name, cells in rows.items()}
    for row, changes in st.session_state[f"{_BASE}.{version}"]["edited_rows"].items():
        for name, text in changes.items():
            # A comma in a cell must not split it in two; the library refuses the cell instead.
            columns[name][int(row)] = str(text or "").strip().replace(",", ";")
    form.set(birth_rates=",".join(columns["birth"]), death_rates=",".join(columns["death"][1:]))
    # An edit of μ_0 is undone, by starting afresh.
    st.session_state[_BASE] = version, rows, _lists(form) if columns["death"][0] == "0" else None
