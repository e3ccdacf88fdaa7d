"""A figure, with its PNG, SVG and CSV buttons under it.

The figure is drawn by `Plotly.react` in a component of our own: `st.plotly_chart` is rebuilt at every change, which
blinks. The pictures are made in the user's browser too, so the server needs none.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from _parts import component, exports
from queuetail.figures import Chart

_DRAWING_SECONDS = 0.15
_FIRST_DRAWING_SECONDS = 1.5  # the browser loads Plotly too

_held: ContextVar[list[Callable[[], None]] | None] = ContextVar("held", default=None)


@contextmanager
def together() -> Iterator[None]:
    """Send the block's figures in one go at its end, and let the browser draw them before it gets the rest of the page.

    Every batch of elements makes the browser go over the whole page again, and a figure would wait behind each.
    """
    held: list[Callable[[], None]] = []
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
    for send in held:
        send()
    first, st.session_state.has_drawn = "has_drawn" not in st.session_state, True
    if st.context.url:  # there is a browser
        time.sleep(_FIRST_DRAWING_SECONDS if first else _DRAWING_SECONDS)


def chart_card(chart: Chart, name: str, caption: str) -> DeltaGenerator:
    """`name` is the card's key on its page, and part of the files' names. It returns the row of buttons."""
    exports.add_chart(name, chart)
    common = {"name": name, "title": chart.title}
    figure = {"part": "figure", "figure": chart.figure.to_json(), "slide": chart.slide_layout()}

    def send() -> None:
        with place:
            component.CARD.mount(f"figure_{name}", common | figure)

    with st.container(border=True, gap="xsmall", key=f"card_{name}"):
        place = st.container()
        if (held := _held.get()) is None:
            send()
        else:
            held.append(send)
        buttons = st.container(horizontal=True, vertical_alignment="center")
        with buttons:
            component.CARD.mount(f"png_{name}", common | {"part": "buttons"}, width="content")
            csv_button(chart.to_csv, name)
        st.caption(caption)
    return buttons


def csv_button(build: Callable[[], str], name: str) -> None:
    """The file is built only on a click, and the click does not disturb a running simulation."""
    exports.add_table(name, build)
    st.download_button("Download CSV", build, f"queuetail-{name}.csv", "text/csv", key=f"csv_{name}", on_click="ignore")
