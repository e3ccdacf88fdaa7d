"""Control: when should the server start, or the door shut?"""

import streamlit as st

import queuetail as qt
from _parts import cached, exports, messages, progress
from _parts.chart_card import chart_card
from _parts.control import control_costs, control_settings, control_text
from _parts.form import Form
from queuetail.figures import control
from queuetail.simulation.policies.sample import sample_path

st.title("When should the server start, or the door shut?", anchor=False)
form = Form("control", **control_settings.DEFAULTS)
settings = control_settings.sidebar(form)
queue, customers, seed, unit = settings.queue, settings.customers, settings.seed, form.unit
models = settings.models

with messages.refusals(), st.spinner("Solving…"):
    solution = cached.solve(models[0], settings.max_j)
    sample = None if isinstance(queue, qt.QueueDependentServers) else cached.call(sample_path, queue, seed=seed)

control_text.headline(solution, unit)
if sample is not None:
    chart_card(control.path(sample, unit), name="path", caption=control_text.about_path(sample))
    control_text.periods(solution, unit)

with progress.background(
    ("control", queue, customers, seed),
    lambda report: control_settings.simulate(models, customers, seed, report),
    f"Simulating {customers:,} customers",
) as runs:
    run = runs and runs.own
    chart_card(
        control.distribution(solution, run, settings.log, unit),
        name="distribution",
        caption=control_text.about_distribution(solution),
    )
    if settings.image is not None:
        chart_card(
            control.mirror(solution, cached.solve(settings.image), run, runs and runs.image, unit),
            name="mirror",
            caption=control_text.ABOUT_MIRROR,
        )
    curve = control_costs.show(form, queue)
    control_text.method(solution, run)
    control_text.tables(solution, run, unit)
    exports.show(python=control_settings.script(settings, curve, unit))
