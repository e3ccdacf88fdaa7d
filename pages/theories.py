"""Theories: which M/G/s formula is right, and does the thesis replicate?"""

import streamlit as st

from _parts import address, controls, runs
from _parts.form import Form
from _parts.theories import theory_formulas, theory_round_off, theory_thesis
from queuetail import thesis

_VIEWS = {"formulas": "The formulas", "thesis": "The thesis, replicated", "round-off": "Round-off"}

st.title("Which formula is right?", anchor=False)
form = Form("theories", view="formulas", **theory_thesis.DEFAULTS, **runs.DEFAULTS)
if "scenario" not in st.session_state and not address.incoming():
    # The formulas differ only with several servers.
    controls.adopt(thesis.CASES[7].arrival_rate, thesis.CASES[7].service, thesis.CASES[7].servers)
view = form.choice("view", "Show", _VIEWS, "Three questions about the theory.", buttons=True, label_hidden=True)

if view == "thesis":
    theory_thesis.show(form)
else:
    with form.sidebar():
        controls.queue(form)
        scenario = controls.effort(form)
    if view == "formulas":
        theory_formulas.show(form, scenario)
    else:
        theory_round_off.show(scenario)
