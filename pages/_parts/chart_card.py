"""A figure, with its PNG, SVG and CSV buttons under it.

The figure is drawn by `Plotly.react` in a component of our own: `st.plotly_chart` is rebuilt at every change, which
blinks. The pictures are made in the user's browser too, so the server needs none.
"""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from _parts import component, exports
from queuetail.figures import Chart


def chart_card(chart: Chart, name: str, caption: str) -> DeltaGenerator:
    """`name` is the card's key on its page, and part of the files' names. It returns the row of buttons."""
    exports.add_chart(name, chart)
    common = {"name": name, "title": chart.title}
    with st.container(border=True, gap="xsmall", key=f"card_{name}"):
        figure = {"part": "figure", "figure": chart.figure.to_json(), "slide": chart.slide_layout()}
        component.CARD.mount(f"figure_{name}", common | figure)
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
