"""Control: when should the server start, or the door shut?"""

import streamlit as st

import queuetail as qt
from _parts.control import prices, results, sidebar
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.settings.form import Form
from _parts.work import cached, progress
from queuetail.figures import control
from queuetail.simulation.policies.sample import sample_path
from queuetail.theory.policies import PolicySolution

st.title("When should the server start, or the door shut?", anchor=False)
form = Form("control", **sidebar.DEFAULTS)
settings = sidebar.sidebar(form)
queue, customers, seed, unit = settings.queue, settings.customers, settings.seed, form.unit
models = settings.models

with messages.refusals(), st.spinner("Solving…"):
    solution = cached.solve(queue, settings.max_j)
    sample = None if isinstance(queue, qt.QueueDependentServers) else cached.call(sample_path, queue, seed=seed)

results.headline(solution, unit)
if sample is not None and isinstance(solution, PolicySolution):
    chart_card(control.path(sample, unit), name="path", caption=results.about_path(sample))
    results.periods(solution, unit)

with progress.background(
    ("control", queue, customers, seed),
    lambda report: sidebar.simulate(models, customers, seed, report),
    f"Simulating {customers:,} customers",
) as runs:
    run = runs and runs.own
    chart_card(
        control.distribution(solution, run, settings.log, unit),
        name="distribution",
        caption=results.about_distribution(solution),
    )
    if settings.image is not None and isinstance(solution, PolicySolution):
        chart_card(
            control.mirror(solution, cached.solve(settings.image), run, runs and runs.image, unit),
            name="mirror",
            caption=results.ABOUT_MIRROR,
        )
    curve = prices.show(form, queue)
    results.method(solution, run)
    results.tables(form, solution, run)
    exports.show(python=sidebar.script(settings, curve, unit))
