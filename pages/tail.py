"""Tail: how likely are j customers, and how fast does that fall?"""

import streamlit as st

from _parts import cached, controls, messages, progress, summary, table
from _parts.chart_card import chart_card
from _parts.form import Form
from queuetail import figures

st.title("How long does the queue get, and how rarely?", anchor=False)
form = Form("tail")
with form.sidebar():
    controls.queue(form)
    scenario = controls.effort(form)

with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    solution = cached.solve(scenario.queue, scenario.max_j)
    peng = cached.peng(scenario.queue, scenario.max_j)

summary.headline(solution)
with progress.simulation(scenario.queue, scenario.customers, scenario.seed) as run:
    chart_card(
        figures.probabilities(solution, run, peng),
        name="probabilities",
        caption=summary.about_probabilities(solution),
    )
    chart_card(figures.ratio_band(solution, run, peng), name="ratio", caption=summary.about_ratio(solution))
    summary.method(solution, run, peng)
    table.show(solution, run)
