"""Navigation, and what every page shares."""

from pathlib import Path

import streamlit as st

_HERE = Path(__file__).parent

st.set_page_config(page_title="queuetail", page_icon="📉", layout="wide", initial_sidebar_state=340)
st.html(_HERE / "_parts" / "shell.css")
st.navigation([st.Page(_HERE / "tail.py", title="Tail", default=True)], position="top").run()
