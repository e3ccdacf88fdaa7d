"""A finite day: what happens between an empty start and closing time, whether or not the queue is stable?"""

import streamlit as st

from _parts.day import results, sidebar
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.work import cached, progress
from queuetail.figures import day as figures
from queuetail.simulation.day import one_day, simulate_days
from queuetail.theory.day import solve_quickly

st.title("A finite day, stable or not", anchor=False)
form, day, days, seed = sidebar.show()

with messages.refusals(), st.spinner("Simulating… The very first start also compiles, for some seconds."):
    one, steady = cached.call(one_day, day, seed), cached.call(solve_quickly, day)

results.headline(one, form.unit)
chart_card(figures.waits(one, steady, form.unit), name="waits", caption=results.about_waits(steady))

st.header(f"The average of {days} days", anchor=False)
run = progress.wait_for(
    (simulate_days, day, days, seed),
    lambda report: simulate_days(day, days, seed, progress=report),
    f"Simulating {days} days",
)
results.many_days(run, steady, form.unit)

st.header("Against the arrival rate", anchor=False)
study, python = None, results.day_script(day, days, seed, form.unit)
if found := sidebar.study(form, day, days, seed):
    study, curves, log = found
    chart_card(figures.mean_wait(study, curves, form.unit, log), name="mean_wait", caption=results.about_mean(study))
    chart_card(figures.utilisation(study, curves, form.unit), name="utilisation", caption=results.ABOUT_UTILISATION)
    python += results.study_script(study, sidebar.rates(form, day, days), form.unit, log)
results.method(steady, study)
results.table(run, form.unit)
exports.show(python=python)
