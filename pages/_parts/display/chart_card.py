"""A figure, with its PNG, SVG and CSV buttons under it.

The figure is drawn by `Plotly.react` in a component of our own: `st.plotly_chart` is rebuilt at every change, which
blinks. The pictures are made in the user's browser too, so the server needs none.
"""

import time
from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from _parts.display import component
from _parts.export import exports
from queuetail.figures import Chart

_DRAWING_SECONDS = 0.15
_FIRST_DRAWING_SECONDS = 1.5  # the browser loads Plotly too


class Card:
    """The figure is sent by `draw`, and the rest by `finish`. `name` is its key on the page, and in the files' names.

    Cards that are all made before any is drawn reach the browser together.
    """

    def __init__(self, chart: Chart, name: str) -> None:
        self._chart, self._name = chart, name
        self._data = {"name": name, "title": chart.title}
        exports.add_chart(name, chart)
        exports.add_table(name, chart.to_csv)
        self._figure = {"figure": chart.figure.to_json(), "slide": chart.slide_layout(), "token": exports.token()}

    def draw(self) -> "Card":
        self._frame = st.container(border=True, gap="xsmall", key=f"card_{self._name}")
        with self._frame:
            component.CARD.mount(f"figure_{self._name}", self._data | self._figure | {"part": "figure"})
        return self

    def finish(self, caption: str) -> DeltaGenerator:
        """It returns the row of buttons."""
        buttons = self._frame.container(horizontal=True, vertical_alignment="center")
        with buttons:
            component.CARD.mount(f"png_{self._name}", self._data | {"part": "buttons"}, width="content")
        self._frame.caption(caption)
        return buttons


def chart_card(chart: Chart, name: str, caption: str) -> DeltaGenerator:
    return Card(chart, name).draw().finish(caption)


def let_browser_draw() -> None:
    """Every batch of elements makes the browser go over the whole page again, and a figure would wait behind each."""
    first, st.session_state.has_drawn = "has_drawn" not in st.session_state, True
    if st.context.url:  # there is a browser
        time.sleep(_FIRST_DRAWING_SECONDS if first else _DRAWING_SECONDS)


def csv_button(build: Callable[[], str], name: str) -> None:
    """The file is built only on a click, and the click does not disturb a running simulation."""
    exports.add_table(name, build)
    st.download_button("Download CSV", build, f"queuetail-{name}.csv", "text/csv", key=f"csv_{name}", on_click="ignore")
