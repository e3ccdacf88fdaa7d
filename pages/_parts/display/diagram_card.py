"""A chart card fitted to a diagram, whose type can shrink only so far."""

import streamlit as st

from _parts.display.chart_card import chart_card
from queuetail.figures import Chart

_MARGINS = 64  # of the page and the card together, in pixels, on a phone
_HINT = '{ content: "Scroll sideways for the rest →"; font-size: 0.875rem; opacity: 0.6; }'


def diagram_card(chart: Chart, caption: str, most_height: int = 560) -> None:
    """A flat diagram gets a low card, and on a phone a wide one scrolls sideways."""
    size = chart.figure.layout.meta
    st.html(
        "<style>.st-key-figure_diagram { overflow: auto hidden; } .st-key-figure_diagram .qt-figure "
        f"{{ min-width: {size['least_width']:d}px; max-height: {min(size['most_height'], most_height):d}px; }} "
        f"@media (max-width: {size['least_width'] + _MARGINS:d}px) {{ .st-key-figure_diagram::before {_HINT} }}</style>"
    )
    chart_card(chart, "diagram", caption)
