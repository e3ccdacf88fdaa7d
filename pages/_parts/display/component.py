"""Our own parts of a page, each a script and a style sheet."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import streamlit as st


def source(name: str) -> str:
    """A file beside this one."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


_LOADER = source("load_plotly.js")


@dataclass(frozen=True)
class Component:
    name: str
    script: str
    style: str | None = None

    def mount(
        self, key: str, data: Mapping[str, object], width: Literal["stretch", "content"] = "stretch", **callbacks: Any
    ) -> None:
        part = st.components.v2.component(self.name, js=_LOADER + self.script, css=self.style, isolate_styles=False)
        part(key=key, data=data, width=width, **callbacks)


# It has the browser load Plotly while the server is still at work. A figure tries again, and reports a failure.
LOADER = Component("loader", source("history.js") + "export default () => void loadPlotly().catch(() => {});")
SLIDER = Component("slider", source("slider.js"), source("slider.css"))
CARD = Component("chart_card", source("chart_card.js"), source("chart_card.css"))
