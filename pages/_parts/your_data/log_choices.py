"""How the log is read: its sheet and columns, and the questions that it leaves open."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st

import queuetail as qt
from _parts import messages
from _parts.your_data.own_log import OwnLog
from queuetail.data.reading import Ambiguous, Log, proposal
from queuetail.data.reading.options import CHOICES, ROLES, Options
from queuetail.data.reading.services import read_services
from queuetail.data.reading.table import Table, read_table
from queuetail.errors import quote

_AUTOMATIC = {"": "as the file shows"}
_OF_THE_TABLE = ("sheet", "separator", "encoding", "header", "decimal")
_BOXES = {
    "clock": ("02:30 means", "How to read a time with one colon."),
    "decimal": ("Decimal mark", "Whether 1,234 is about a thousand, or about one."),
    "dates": ("Dates", "The order of day, month and year."),
    "stamps": ("Moments are", "What the start, end and arrival columns hold, where that is in doubt."),
    "separator": ("Separator", "What stands between the cells of a text file."),
}
_FIELDS = {
    "header": ("Header row", "The row that names the columns, or 0 for none."),
    "encoding": ("Encoding", "Such as cp1251 or shift_jis, if the names look wrong."),
    "closed_after": ("Closed after", "A longer gap between arrivals is closed time: such as 45min, or never."),
}


def table(own: OwnLog) -> Table:
    """It raises what the library does."""
    options = {name: own.options.get(name, "") for name in _OF_THE_TABLE}
    key = tuple(options.values())
    found = own.keep("table", key, lambda: read_table(own.data, Options.checked(options)))
    if own.proposed_for != (names := (found.sheet, *(column.name for column in found.columns))):
        own.proposed_for = names
        proposed = {role: found.handle(column) for role, column in proposal.propose(found).items()}
        own.options.update(dict.fromkeys(ROLES, "") | proposed)
    return found


def given(own: OwnLog) -> dict[str, str]:
    return {name: value for name, value in sorted(own.options.items()) if value}


def log(own: OwnLog, found: Table) -> Log:
    return own.keep("log", tuple(given(own).items()), lambda: read_services(found, Options.checked(own.options)))


def controls(own: OwnLog, found: Table | None) -> None:
    if found is not None:
        _columns(own, found)
    elif own.options.get("sheet"):
        st.button("Choose another sheet", on_click=own.options.update, args=({"sheet": ""},), help="Leave this sheet.")
    help = "What bare numbers are in. Clock times are turned into it. It labels times and rates on every page."
    _box(own, "unit", "Unit of time", _AUTOMATIC | CHOICES["unit"], help)
    with st.expander("More about the file"):
        if found is not None:
            help = "The column with the dates of the times of day."
            _box(own, "date", "Date column", {"": "the nearest one"} | _labels(found), help)
        for name, (label, help) in _BOXES.items():
            _box(own, name, label, _AUTOMATIC | {v: f"{v}: {m}" for v, m in CHOICES[name].items()}, help)
        for name, (label, help) in _FIELDS.items():
            st.text_input(label, placeholder=_AUTOMATIC[""], help=help, **_bind(own, name))


def _labels(found: Table) -> dict[str, str]:
    used = [column for column in found.columns if column.name or found.samples[column]]
    return {found.handle(c): f"{c.letter}: {c.name[:60]}" if c.name else f"Column {c.letter}" for c in used[:300]}


def _columns(own: OwnLog, found: Table) -> None:
    if len(found.sheets) > 1:
        binding = _bind(own, "sheet", empty=found.sheet)
        st.selectbox("Sheet", found.sheets, help="The sheet that holds the log.", **binding)
    labels = _labels(found)
    if len(labels) == 1:
        return
    handles, by_ends = list(labels), bool(own.options.get("start") or own.options.get("end"))

    def switch() -> None:
        chosen = {"duration": handles[-1]} if by_ends else {"start": handles[-2], "end": handles[-1]}
        own.options.update({"duration": "", "start": "", "end": ""} | chosen)

    st.session_state.log_form = "Start and end" if by_ends else "Durations"
    st.segmented_control(
        "The file has",
        ("Durations", "Start and end"),
        key="log_form",
        required=True,
        on_change=switch,
        help="One column with each service's length, or two with the moments at which it began and ended.",
    )
    if by_ends:
        _box(own, "start", "Start column", labels, "When each service began.")
        _box(own, "end", "End column", labels, "When each service ended.")
    else:
        _box(own, "duration", "Duration column", labels, "How long each service took.")
    _box(own, "arrival", "Arrival column", {"": "none"} | labels, "When each customer came. It gives the arrival rate.")


def _bind(own: OwnLog, name: str, *, empty: str | None = "") -> dict[str, Any]:
    key = f"log_{name}"
    st.session_state[key] = own.options.get(name) or empty
    return {"key": key, "on_change": lambda: own.options.update({name: st.session_state[key] or ""})}


def _box(own: OwnLog, name: str, label: str, labels: Mapping[str, str], help: str) -> None:
    binding = _bind(own, name, empty="" if "" in labels else None)
    st.selectbox(label, labels, format_func=labels.__getitem__, help=help, **binding)


@contextmanager
def caught(refusals: list[qt.QueueError]) -> Iterator[None]:
    """Hold a refusal back until every control is drawn."""
    try:
        yield
    except qt.QueueError as refusal:
        refusals.append(refusal)


def explain(own: OwnLog, refusal: qt.QueueError) -> None:
    """A question comes with a button for each answer."""
    if not isinstance(refusal, Ambiguous):
        messages.error(str(refusal))
        return
    st.warning(messages.plain(refusal.question))
    with st.container(horizontal=True):
        for place, (value, meaning) in enumerate(refusal.choices.items()):
            label = f"{value}: {meaning}" if meaning else messages.plain(quote(value))
            answer = {refusal.option: value}
            st.button(label, f"answer_{place}", "Read the file this way.", own.options.update, (answer,))
