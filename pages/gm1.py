"""G/M/1: what changes when arrivals are not Poisson?"""

import streamlit as st

import queuetail as qt
from _parts.day import day_link
from _parts.display import measures
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.gm1 import results
from _parts.settings import links
from _parts.settings.form import Form
from _parts.work import cached, progress
from queuetail.figures import gm1

st.title("G/M/1: when arrivals are not Poisson", anchor=False)
form = Form(
    "gm1",
    interarrival="deterministic(value=0.5)",
    service_rate="3",
    max_j="15",
    customers="1,000,000",
    seed="1",
    log="",
)
with form.sidebar():
    form.presets(results.PRESETS)
    rate = form.amount("service_rate", "Service rate μ", "Exponential services per unit of time.", "rate")
    gaps = form.law("interarrival", "Gap law", "The distribution of the time X between one arrival and the next.")
    with st.container(horizontal=True, wrap=False):
        max_j = form.whole("max_j", "Depth", "The highest j to solve for and draw; up to 100,000.", step=5)
        seed = form.whole("seed", "Seed", "The same seed gives the same simulation.")
    typed = form.text("customers", "Customers to simulate", "More give narrower intervals; up to 1e9.")
    log = form.switch("log", "Log scale", "Draw the probabilities of j customers on a logarithmic axis.")
    form.unit_box()

with (
    day_link.refusals(form.unit, "See how the waits grow in a day at these rates, with Poisson arrivals"),
    st.spinner("Solving…"),
):
    queue = qt.GM1(interarrival=gaps, service_rate=rate)
    customers, seed = links.FIELDS["customers"](typed), links.FIELDS["seed"](seed)
    solution = cached.solve(queue, max_j)

results.headline(solution, form.unit)
chart_card(cached.call(gm1.fixed_point, solution), name="root", caption=results.about_root(solution))
with progress.simulation(queue, customers, seed) as run:
    chart_card(gm1.two_views(solution, run, log), name="views", caption=results.about_views(solution))
    chart_card(gm1.time_in_system(solution, run, form.unit), name="sojourn", caption=results.ABOUT_TIME)
    chart_card(gm1.periods(solution, run, form.unit), name="periods", caption=results.ABOUT_PERIODS)
    results.method(solution, run)
    measures.show(form, solution, run, results.MEASURES, file=("means", "quantity"))
    exports.show(
        python=f"""import queuetail as qt
from queuetail.figures import gm1

queue = qt.GM1(interarrival={str(gaps)!r}, service_rate={queue.service_rate!r})
solution = qt.solve(queue, max_j={max_j})
run = qt.simulate(queue, customers={customers:_}, seed={seed})
charts = [
    gm1.fixed_point(solution),
    gm1.two_views(solution, run, log={log}),
    gm1.time_in_system(solution, run, unit={form.unit!r}),
    gm1.periods(solution, run, unit={form.unit!r}),
]
"""
    )
