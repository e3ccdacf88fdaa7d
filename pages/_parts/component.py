"""Our own parts of a page: a script and a style sheet, which lie beside this file."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

import streamlit as st


@cache
def _sources(name: str) -> tuple[str, str]:
    script, style = (Path(__file__).with_name(f"{name}.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    return script, style


def mount(name: str, key: str, data: Mapping[str, object], width: Literal["stretch", "content"] = "stretch") -> None:
    script, style = _sources(name)
    st.components.v2.component(name, js=script, css=style, isolate_styles=False)(key=key, data=data, width=width)
