"""A network's stations and routing, as one editable table over the texts in the page's link."""

import re
from typing import Any

import streamlit as st

import queuetail as qt
from _parts.settings import time_unit
from _parts.settings.form import Form
from queuetail import numerals, units
from queuetail.errors import quote
from queuetail.models.network import MAX_STATIONS, entries

# The table's first columns: the setting, its heading, what a new station gets, and its help.
_COLUMNS = (
    ("stations", "Station", "", "Its name."),
    ("arrival_rates", "Arrival rate", "0", "Poisson arrivals from outside the network, per unit of time."),
    ("service_rates", "Service rate μ", "2", "Services per unit of time, by one busy server."),
    ("servers", "Servers s", "1", "Identical servers that share one line."),
)
_SETTINGS = (*(column[0] for column in _COLUMNS), "routing")
Rows = list[list[str]]


def arguments(form: Form, pair: tuple[str, str] | None) -> dict[str, Any]:
    """Those of `qt.Network`."""
    given: dict[str, Any] = {
        name: time_unit.bare("A rate", form[name], "rate") for name in ("arrival_rates", "service_rates")
    }
    given["servers"] = form["servers"]
    return given | {"routing": _routing(form) or None, "stations": form["stations"] or None, "pair": pair}


def names(form: Form) -> list[str]:
    return [row[0] for row in _rows(form)]


def count_box(form: Form) -> None:
    """A new station is put at the end of the line: it takes the customers that would leave the last one."""
    key, rows = "networks.count", _rows(form)

    def resize() -> None:
        count = st.session_state[key]
        resized = [row[: len(_COLUMNS) + count] for row in rows[:count]]
        while len(resized) < count:
            taken = [row[0] for row in resized]
            name = next(str(k) for k in range(len(resized) + 1, 3 * MAX_STATIONS) if str(k) not in taken)
            ends_here = set(resized[-1][len(_COLUMNS) :]) == {"0"}
            for row in resized:
                row.append("1" if ends_here and row is resized[-1] else "0")
            resized.append([name, *(column[2] for column in _COLUMNS[1:]), *"0" * (len(resized) + 1)])
        _write(form, resized)

    st.session_state[key] = len(rows)
    meaning = f"Up to {MAX_STATIONS}. Set their rates and routes in the table under the diagram."
    st.number_input("Stations", 1, MAX_STATIONS, key=key, on_change=resize, help=meaning)


def show(form: Form) -> qt.QueueError | None:
    """Draw the table and take its edits. It returns why an edit could not be taken."""
    state = st.session_state
    # The table keeps its first data while it is the one that changes the settings, or it would lose the cursor.
    if state.get("networks.written") != _texts(form) or f"networks.table{state['networks.edition']}" not in state:
        state["networks.base"], state["networks.edition"] = _rows(form), state.get("networks.edition", 0) + 1
    base: Rows = state["networks.base"]
    headings = [
        (units.rate_label(heading, form.unit) if name.endswith("_rates") else heading, meaning)
        for name, heading, _, meaning in _COLUMNS
    ]
    headings += [(f"To {name}", "The probability of going to this station next.") for name in names(form)]
    edited = st.data_editor(
        {f"c{k}": [row[k] for row in base] for k in range(len(base[0]))},
        key=f"networks.table{state['networks.edition']}",
        hide_index=True,
        column_config={
            f"c{k}": st.column_config.TextColumn(heading, help=meaning, pinned=k == 0)
            for k, (heading, meaning) in enumerate(headings)
        },
    )
    rows = [[" ".join((cell or "").split()) for cell in row] for row in zip(*edited.values(), strict=True)]
    rows = [[row[0], *map(numerals.with_point, row[1:])] for row in rows]
    refusal = next((_about(cell) for row in rows for cell in row if re.search("[,;]", cell)), None)
    if any("" in row[2 : len(_COLUMNS)] for row in rows):
        refusal = qt.QueueError("A service rate or a number of servers is empty. Type a number in it.")
    before = _texts(form)
    if refusal is None and (rows != base or state.get("networks.edited") == state["networks.edition"]):
        state["networks.edited"] = state["networks.edition"]
        _write(form, rows)
    state["networks.written"] = _texts(form)
    if _texts(form) != before:  # the headings and the sidebar have been drawn from the old settings
        st.rerun()
    return refusal


def _about(cell: str) -> qt.QueueError:
    return qt.QueueError(f"The cell {quote(cell)} has a comma or a semicolon. Take it out; write a half as 0.5 or 1/2.")


def _texts(form: Form) -> list[str]:
    return [form[name] for name in _SETTINGS]


def _routing(form: Form) -> list[list[object]]:
    return [entries(row) for row in re.split(r"[;\n]|\]\s*,?\s*\[", form["routing"]) if row.strip()]


def _rows(form: Form) -> Rows:
    """Whatever the settings lack is filled in, so that a faulty link can be mended in the table."""
    size = min(max(len(entries(form["service_rates"])), 1), MAX_STATIONS)

    def padded(cells: list[Any], filler: object) -> list[str]:
        return [str(cell).strip() for cell in (cells + [filler] * size)[:size]]

    servers = entries(form["servers"])
    given = padded(form["stations"].split(","), "") if form["stations"] else [str(k + 1) for k in range(size)]
    rates = (padded(entries(form[name]), "0") for name in ("arrival_rates", "service_rates"))
    first = zip(given, *rates, padded(servers, servers[0] if len(servers) == 1 else "1"), strict=True)
    routing = _routing(form) or [[*"0" * (k + 1), "1"] for k in range(size)]
    return [[*cells, *padded(row, "0")] for cells, row in zip(first, routing + [[]] * size, strict=False)]


def _write(form: Form, rows: Rows) -> None:
    """An emptied arrival rate or route means that there is none."""
    filled = [[row[0], *(cell or "0" for cell in row[1:])] for row in rows]
    texts = {column[0]: ",".join(row[k] for row in filled) for k, column in enumerate(_COLUMNS)}
    form.set(**texts, routing=";".join(",".join(row[len(_COLUMNS) :]) for row in filled))
