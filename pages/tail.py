"""Tail: how likely are j customers, and how fast does that fall?"""

from functools import partial

import streamlit as st

import queuetail as qt
from _parts.display import assumptions, messages, summary
from _parts.display.chart_card import Card, let_browser_draw
from _parts.export import exports
from _parts.settings import address, controls
from _parts.settings.form import Form, fold
from _parts.settings.links import Scenario
from _parts.tail import busy, pins, refine, runs, scripts, sliders, table, variations, words
from _parts.work import cached
from queuetail import figures

st.title("How long does the queue get, and how rarely?", anchor=False)
address.hold()
form = Form("tail", **variations.DEFAULTS, **runs.DEFAULTS, **busy.DEFAULTS, pins="")
with form.sidebar():
    limited, sources = bool(form["capacity"].strip()), bool(form["population"].strip())
    scenario = controls.queue(form, show_load=not sources, limited=limited, slider=partial(sliders.draw, form))
    with fold("Bursts, patience and room", variations.are_used(form)):
        variations.controls(form)
    with fold("Depth, simulation and unit", (scenario.seed, scenario.customers) != (Scenario.seed, Scenario.customers)):
        scenario = controls.effort(form)
max_j, unit = scenario.max_j, form.unit

top, pair, below = st.container(), st.container(key="pair"), st.container()
solution: qt.Solution | None
with top, messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    queue = variations.queue(scenario, variations.given(form))
    try:
        solution, no_formula = cached.solve(queue, max_j), None
    except qt.NoFormulaError as refusal:
        solution, no_formula = None, str(refusal)
    peng, beside = cached.peng(queue, max_j), cached.beside(queue, max_j) if solution else {}
    says = solution and words.answer(solution, unit)

plan = runs.Plan.chosen(form, scenario, queue)
with plan.running() as run:
    with top:
        summary.answer(says or words.simulated_answer(run, unit))
    deep = plan.beyond(run) if solution else None
    if solution is not None:
        curve = figures.probabilities(solution, run, peng, unit, deep=deep, beside=beside)
        ratio = figures.ratio_band(solution, run, peng, unit, deep=deep)
    else:
        curve, ratio = figures.simulated_charts(queue, run, max_j, unit)
    upper, lower = Card(curve, "probabilities"), Card(ratio, "ratio")
    for column, card in zip(pair.columns(2, gap="xsmall"), (upper, lower), strict=True):
        with column:
            card.draw()
    let_browser_draw()
    address.release()
    with upper.finish(words.about_probabilities(solution)):
        pins.button(form, solution)
    with lower.finish(words.about_ratio(solution)):
        runs.deep_switch(form)
    with below:
        summary.headline(solution, unit) if solution else summary.simulated_headline(run, no_formula, unit)
    sliders.send_frames(form, scenario)
    runs.explain_switch(form, queue)
    compared = pins.show(form, solution, max_j)
    assumptions.show(queue, solution or (run if isinstance(run, qt.Run) else None), unit)
    busy_lines = busy.show(form, queue, solution, run, scenario)
    words.method(solution, run, peng, deep)
    refine.show(form, plan, run)
    table.show(solution, run, max_j)
    exports.show(scripts.tail(plan, solution is not None, compared, unit, deep, beside) + "\n" + busy_lines)
