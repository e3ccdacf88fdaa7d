"""Theories: which M/G/s formula is right, and does the thesis replicate?"""

import streamlit as st

from _parts.settings import address, controls
from _parts.settings.form import Form
from _parts.tail import runs
from _parts.theories import formulas_view, round_off_view, thesis_view
from queuetail import thesis

_VIEWS = {"formulas": "The formulas", "thesis": "The thesis, replicated", "round-off": "Round-off"}

st.title("Which formula is right?", anchor=False)
form = Form("theories", view="formulas", **thesis_view.DEFAULTS, **runs.DEFAULTS)
if "scenario" not in st.session_state and not address.incoming():
    # The formulas differ only with several servers.
    controls.adopt(thesis.CASES[7], form.unit)
view = form.choice("view", "Show", _VIEWS, "Three questions about the theory.", buttons=True, label_hidden=True)

if view == "thesis":
    thesis_view.show(form)
else:
    with form.sidebar():
        controls.queue(form)
        scenario = controls.effort(form)
    if scenario.interarrival or scenario.patience:
        st.caption("These formulas are for Poisson arrivals and customers who never give up, and so is this page.")
    if view == "formulas":
        formulas_view.show(form, scenario)
    else:
        round_off_view.show(scenario)
