"""A table of texts that edits some of a page's settings."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from queuetail import numerals

Cells = dict[str, list[Any]]


def show(key: str, cells: Cells, take: Callable[[Cells], None], **look: Any) -> None:
    """The editor keeps its own changes, and the cursor. It starts afresh only when `cells` are not what it gave."""
    state = st.session_state
    version, first, given = state.get(key, (0, {}, None))
    if given != cells or f"{key}.{version}" not in state:
        state[key] = version, first, _ = version + 1, cells, cells

    def changed() -> None:
        edited = {name: list(column) for name, column in first.items()}
        for row, changes in state[f"{key}.{version}"]["edited_rows"].items():
            for name, text in changes.items():
                # A comma in a cell must not split it in two; the library refuses the cell instead.
                edited[name][int(row)] = numerals.with_point(str(text or "").strip()).replace(",", ";")
        state[key] = version, first, edited
        take(edited)

    st.data_editor(first, key=f"{key}.{version}", on_change=changed, hide_index=True, **look)
