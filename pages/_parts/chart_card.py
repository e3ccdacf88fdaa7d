"""A figure, with its PNG and CSV buttons under it.

The figure is drawn by `Plotly.react` in a component of our own: `st.plotly_chart` is rebuilt at every change, which
blinks. The PNG is made in the user's browser too, so the server needs none.
"""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from _parts import exports
from queuetail.figures import Chart

_HERE = Path(__file__).parent
_SCRIPT = (_HERE / "chart_card.js").read_text(encoding="utf-8")
_STYLE = (_HERE / "chart_card.css").read_text(encoding="utf-8")


def chart_card(chart: Chart, name: str, caption: str) -> None:
    """`name` is the card's key on its page, and part of the files' names."""
    part = st.components.v2.component("chart_card", js=_SCRIPT, css=_STYLE, isolate_styles=False)
    exports.add_chart(name, chart)
    common = {"name": name, "title": chart.title}
    with st.container(border=True, gap="xsmall", key=f"card_{name}"):
        part(key=f"figure_{name}", data=common | {"figure": chart.figure.to_json()})
        with st.container(horizontal=True, vertical_alignment="center"):
            part(key=f"png_{name}", data=common | {"slide": chart.slide_layout()}, width="content")
            csv_button(chart.to_csv, name)
        st.caption(caption)


def csv_button(build: Callable[[], str], name: str) -> None:
    """The file is built only on a click, and the click does not disturb a running simulation."""
    exports.add_table(name, build)
    st.download_button("Download CSV", build, f"queuetail-{name}.csv", "text/csv", key=f"csv_{name}", on_click="ignore")
