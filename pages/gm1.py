"""G/M/1: what changes when arrivals are not Poisson?"""

import streamlit as st

import queuetail as qt
from _parts import cached, exports, links, progress
from _parts.chart_card import chart_card
from _parts.classroom import day_link, gm1_text
from _parts.form import Form
from queuetail import units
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
    form.presets(gm1_text.PRESETS)
    rate = form.text(
        "service_rate", units.rate_label("Service rate μ", form.unit), "Exponential services per unit of time."
    )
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

gm1_text.headline(solution, form.unit)
chart_card(cached.call(gm1.fixed_point, solution), name="root", caption=gm1_text.about_root(solution))
with progress.simulation(queue, customers, seed) as run:
    chart_card(gm1.two_views(solution, run, log), name="views", caption=gm1_text.about_views(solution))
    chart_card(gm1.time_in_system(solution, run, form.unit), name="sojourn", caption=gm1_text.ABOUT_TIME)
    chart_card(gm1.periods(solution, run, form.unit), name="periods", caption=gm1_text.ABOUT_PERIODS)
    gm1_text.method(solution, run)
    gm1_text.table(solution, run, form.unit)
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
