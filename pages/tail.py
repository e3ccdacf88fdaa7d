"""Tail: how likely are j customers, and how fast does that fall?"""

import streamlit as st

import queuetail as qt
from _parts import address, cached, controls, exports, messages, refine, runs, scripts, summary, words
from _parts.chart_card import Card, let_browser_draw
from _parts.form import Form
from _parts.tail import busy, pins, table, variations
from queuetail import figures
from queuetail.models.queue import NoFormulaError

st.title("How long does the queue get, and how rarely?", anchor=False)
address.hold()
form = Form("tail", **variations.DEFAULTS, **runs.DEFAULTS, **busy.DEFAULTS, pins="")
with form.sidebar():
    controls.queue(form, show_load=not form["population"].strip(), limited=bool(form["capacity"].strip()))
    scenario = controls.effort(form)
    variations.controls(form)
max_j, unit = scenario.max_j, form.unit

solution: qt.Solution | None
with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    queue = variations.queue(form, scenario)
    try:
        solution, no_formula = cached.solve(queue, max_j), None
    except NoFormulaError as refusal:
        solution, no_formula = None, str(refusal)
    peng = cached.peng(queue, max_j)

top = st.container()
if solution is not None:
    with top:
        summary.headline(solution, unit)
plan = runs.Plan.chosen(form, scenario, queue)
with plan.running() as run:
    if solution is not None:
        curve, ratio = figures.probabilities(solution, run, peng, unit), figures.ratio_band(solution, run, peng, unit)
    else:
        with top:
            summary.simulated_headline(run, no_formula, unit)
        curve, ratio = figures.simulated_charts(queue, run, max_j, unit)
    upper, between, lower = Card(curve, "probabilities"), st.container(), Card(ratio, "ratio")
    let_browser_draw()
    address.release()
    with upper.finish(words.about_probabilities(solution)):
        pins.button(form, solution)
        runs.deep_switch(form)
    with between:
        runs.explain_switch(form, queue)
        compared = pins.show(form, solution, max_j)
    lower.finish(words.about_ratio(solution))
    refine.show(form, plan, run)
    busy_lines = busy.show(form, queue, solution, run, scenario)
    words.method(solution, run, peng)
    table.show(solution, run, max_j)
    exports.show(scripts.tail(plan, solution is not None, compared, unit) + "\n" + busy_lines)
