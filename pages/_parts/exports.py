"""What a whole page exports: a zip, a page for class, and the Python that reproduces it."""

from collections.abc import Callable

import streamlit as st

from queuetail.figures import Chart


def begin() -> None:
    st.session_state.page_charts, st.session_state.page_tables = {}, {}


def add_chart(name: str, chart: Chart) -> None:
    st.session_state.page_charts[name] = chart


def add_table(name: str, build: Callable[[], str]) -> None:
    st.session_state.page_tables[name] = build


def show(python: str) -> None:
    """End the page. `python` is a script that needs only the library, and leaves the page's figures in `charts`.

    Write values into it with `!r` of numbers and of `str(law)`, so that users' text stays text.
    """
    st.session_state.page_python = python
    with st.expander("Show the Python"):
        st.code(python, "python")
