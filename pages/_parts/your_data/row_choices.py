"""Choosing rows by their values: those to keep, and those who gave up."""

from collections.abc import Mapping
from typing import Literal

import streamlit as st

from _parts.your_data.own_log import OwnLog
from queuetail.data.reading import conditions
from queuetail.data.reading.table import Table

_MOST_VALUES = 200
_WORDS = {
    "where": ("Filter by", "Keep the rows with", "A row is kept if it meets them all.", "seconds<600"),
    "abandoned": ("Giving up is told by", "Those who gave up have", "A row that meets any gave up.", "outcome~hang"),
}


def values(own: OwnLog, table: Table, handle: str) -> list[str]:
    """A column's commonest."""
    key = (own.proposed_for, table.height)
    return own.keep(f"values of {handle}", key, lambda: conditions.commonest(table.column(handle), _MOST_VALUES))


def picker(own: OwnLog, table: Table, labels: Mapping[str, str], name: Literal["where", "abandoned"]) -> None:
    """The picked values and the typed conditions are two views of one list."""
    state, (by, having, meaning, example) = st.session_state, _WORDS[name]
    given = tuple(own.options.get(name) or ())
    column_key, values_key, text_key = (f"log_{name}_{part}" for part in ("column", "values", "text"))
    if state.get(column_key) not in labels:
        state[column_key] = next((h for h in labels if any(text.startswith(f"{h}=") for text in given)), None)
    help = "The column whose values to pick from."
    handle = st.selectbox(by, labels, None, labels.__getitem__, column_key, help, placeholder="Choose a column")
    if handle is not None:
        texts = {value: conditions.equal(handle, value) for value in values(own, table, handle)}

        def pick() -> None:
            others = [text for text in given if text not in texts.values()]
            own.options[name] = (*others, *(texts[value] for value in state[values_key]))

        state[values_key] = [value for value, text in texts.items() if text in given]
        help = f"The column's {_MOST_VALUES} commonest values. Type a condition for any other."
        st.multiselect(
            having, texts, format_func=lambda v: v[:60] or "(empty)", key=values_key, on_change=pick, help=help
        )

    def take() -> None:
        own.options[name] = tuple(filter(None, map(str.strip, state[text_key].splitlines())))

    state[text_key] = "\n".join(given)
    help = f"One on a line, with =, !=, <, >, ~ (contains) or !~. {meaning}"
    st.text_area("As conditions", key=text_key, on_change=take, height=68, placeholder=example, help=help)
