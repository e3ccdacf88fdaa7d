"""Navigation, and what every page shares."""

from pathlib import Path

import streamlit as st

from _parts.display import component
from _parts.export import exports
from _parts.settings import address
from _parts.work import progress

_HERE = Path(__file__).parent

_SECTIONS = {
    "": {
        "tail": "Tail",
        "theories": "Theories",
        "waiting": "Waiting and staffing",
        "your_data": "Your data",
        "plan": "Plan a day",
        "control": "Control",
        "lecture": "Lecture",
    },
    "Classroom": {
        "birth_death": "Birth–death",
        "gm1": "G/M/1",
        "networks": "Networks",
        "markov": "Markov chains",
        "day": "A finite day",
    },
}

st.set_page_config(page_title="queuetail", page_icon="📉", layout="wide", initial_sidebar_state=340)
st.html(_HERE / "_parts" / "display" / "shell.css")
page = st.navigation(
    {
        section: [
            st.Page(_HERE / f"{name}.py", title=title, url_path=name.replace("_", "-"), default=name == "tail")
            for name, title in pages.items()
            if (_HERE / f"{name}.py").exists()
        ]
        for section, pages in _SECTIONS.items()
    },
    position="top",
)
component.LOADER.mount("loader", {})
exports.begin(page.url_path or "tail")
with address.running(page.url_path), progress.page():
    page.run()
