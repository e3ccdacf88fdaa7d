"""Lecture: can I show this to a room?"""

import streamlit as st

from _parts.display.component import Component, source
from _parts.export import exports
from _parts.settings.form import Form
from queuetail import numerals
from queuetail.figures import lecture

form = Form("lecture", step="1")
step = form.read("step", lambda text: numerals.whole("The step", text, 1, len(lecture.STEPS)))

with st.container(key="deck"):
    form.finish()
    with st.spinner("Computing the frames, once…"):
        steps = lecture.to_json()
    Component("lecture", lecture.SCRIPT + source("lecture.js"), lecture.STYLE).mount(
        "lecture", {"steps": steps, "step": step}
    )

with st.container(horizontal=True, vertical_alignment="center"):
    exports.save_for_class(lecture.to_html, "lecture", "The whole lecture")
    st.caption("← → or a clicker: steps. R or ↓: reveal. Space: play or pause. F: full screen.")
with st.expander("Show the Python"):
    st.code(
        "from pathlib import Path\n\nfrom queuetail.figures import lecture\n\n"
        'Path("queuetail-lecture.html").write_text(lecture.to_html(), encoding="utf-8")',
        "python",
    )
