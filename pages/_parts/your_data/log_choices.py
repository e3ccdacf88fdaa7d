"""How the log is read: its sheet and columns, and the questions that it leaves open."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.your_data import row_choices
from _parts.your_data.own_log import OwnLog
from queuetail.data.reading import Ambiguous, Log, guessing
from queuetail.data.reading.assembly import log_of
from queuetail.data.reading.options import CHOICES, MOMENTS, NONE, ROLES, Options
from queuetail.data.reading.table import Table, read_table
from queuetail.errors import quote

_AUTOMATIC = {"": "as the file shows"}
_OF_THE_TABLE = ("sheet", "separator", "encoding", "header", "decimal")
_BOXES = {
    "clock": ("02:30 means", "How to read a time with one colon."),
    "decimal": ("Decimal mark", "Whether 1,234 is about a thousand, or about one."),
    "dates": ("Dates", "The order of day, month and year."),
    "stamps": ("Moments are", "What the start, end and arrival columns hold, where that is in doubt."),
    "days": ("Where the clock jumps back", "What happens there, in a log with times of day and no dates."),
    "rate": ("A doubtful rate", "What to do with an arrival rate that the rest of the log does not bear out."),
    "separator": ("Separator", "What stands between the cells of a text file."),
}
_MORE_COLUMNS = {
    "wait": ("Wait column", "The observed wait, where it is not the time from the arrival to the start."),
    "count": ("Count column", "A row stands for so many customers. With arrivals, a row is then a slot."),
    "staff": ("Staff column", "Who served each customer, or how many were on duty."),
}
_FORMS = ("Durations", "Start and end", "Events")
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
        own.options.update(dict.fromkeys((*ROLES, "where", "abandoned"), "") | guessing.guessed(found))
    return found


def given(own: OwnLog) -> dict[str, Any]:
    return {name: value for name, value in sorted(own.options.items()) if value}


def log(own: OwnLog, found: Table) -> Log:
    return own.keep("log", tuple(given(own).items()), lambda: log_of(found, Options.checked(own.options)))


def about_services(own: OwnLog, read: Log) -> None:
    """What only a log that has been read can ask."""
    if read.only_means:
        help = "The report has only means. 0 is services all alike, 1 is what Erlang C assumes, and calls have 1 to 2."
        st.text_input("Service variability (SCV)", placeholder="1, assumed", help=help, **_bind(own, "scv"))
    if read.outliers.size:
        help = "The few services that give most of the variance. A note on the page names their rows."
        _box(own, "outliers", "Outliers", {"": "keep them", "drop": "leave them out"}, help)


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
    chosen, optional = own.options.get, {"": "none"} | labels
    _form(own, list(labels))
    if chosen("event"):
        _events(own, found, labels)
    else:
        if st.session_state.log_form == "Start and end":
            _box(own, "start", "Start column", labels, "When each service began.")
            _box(own, "end", "End column", labels, "When each service ended.")
        else:
            _box(own, "duration", "Duration column", {NONE: "none"} | labels, "How long each service took.")
        _box(own, "arrival", "Arrival column", optional, "When each customer came. It gives the arrival rate.")
    with st.expander("Waits, counts and giving up", expanded=any(map(chosen, (*_MORE_COLUMNS, "abandoned")))):
        if chosen("duration"):
            _box(own, "start", "Start column", optional, "When each service began. It gives the waits.")
        for name, (label, help) in _MORE_COLUMNS.items():
            _box(own, name, label, _AUTOMATIC | {NONE: "none"} | labels, help)
        row_choices.picker(own, found, labels, "abandoned")
    with st.expander("Keep some rows", expanded=bool(chosen("where"))):
        row_choices.picker(own, found, labels, "where")


def _form(own: OwnLog, handles: list[str]) -> None:
    def switch() -> None:
        firsts = ({"duration": handles[-1]}, {"start": handles[-2], "end": handles[-1]})
        chosen = (*firsts, {"case": handles[0], "event": handles[1]})[_FORMS.index(st.session_state.log_form)]
        named = MOMENTS if "event" in chosen or own.options.get("event") else ("start", "end")
        own.options.update(dict.fromkeys(("duration", "case", "event", "time", *named), "") | chosen)

    st.session_state.log_form = _FORMS[2 if own.options.get("event") else bool(own.options.get("end"))]
    help = "A column with each service's length; two with the moments at which it began and ended; or a row an event."
    st.segmented_control("The file has", _FORMS, key="log_form", required=True, on_change=switch, help=help)


def _events(own: OwnLog, found: Table, labels: Mapping[str, str]) -> None:
    _box(own, "case", "Customer column", labels, "Whose event a row is.")
    _box(own, "event", "Event column", labels, "What happened.")
    events = {"": "none"} | {name: name[:60] for name in row_choices.values(own, found, own.options["event"]) if name}
    for role in MOMENTS:
        _box(own, role, f"{role.capitalize()} event", events, f"The event that is a customer's {role}.")


def _bind(own: OwnLog, name: str, *, empty: str | None = "") -> dict[str, Any]:
    key = f"log_{name}"
    st.session_state[key] = own.options.get(name) or empty
    return {"key": key, "on_change": lambda: own.options.update({name: st.session_state[key] or ""})}


def _box(own: OwnLog, name: str, label: str, labels: Mapping[str, str], help: str) -> None:
    binding = _bind(own, name, empty="" if "" in labels else None)
    if (value := st.session_state[binding["key"]]) is not None and value not in labels:
        labels = {**labels, value: value[:60]}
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
