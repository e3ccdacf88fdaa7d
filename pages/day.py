"""A finite day: what happens between an empty start and closing time, whether or not the queue is stable?"""

import streamlit as st

from _parts import cached, exports, messages, progress
from _parts.chart_card import chart_card
from _parts.classroom import day_controls, day_text
from queuetail.figures import day as figures
from queuetail.simulation.day import one_day, simulate_days
from queuetail.theory.day import solve_quickly

st.title("A finite day, stable or not", anchor=False)
form, day, days, seed = day_controls.show()

with messages.refusals(), st.spinner("Simulating… The very first start also compiles, for some seconds."):
    one, steady = cached.call(one_day, day, seed), cached.call(solve_quickly, day)

day_text.headline(one, form.unit)
chart_card(figures.waits(one, steady, form.unit), name="waits", caption=day_text.about_waits(steady))

st.header(f"The average of {days} days", anchor=False)
run = progress.wait_for(
    (simulate_days, day, days, seed),
    lambda report: simulate_days(day, days, seed, progress=report),
    f"Simulating {days} days",
)
day_text.many_days(run, steady, form.unit)

st.header("Against the arrival rate", anchor=False)
study, python = None, day_text.day_script(day, days, seed, form.unit)
if found := day_controls.study(form, day, days, seed):
    study, curves, log = found
    chart_card(figures.mean_wait(study, curves, form.unit, log), name="mean_wait", caption=day_text.about_mean(study))
    chart_card(figures.utilisation(study, curves, form.unit), name="utilisation", caption=day_text.ABOUT_UTILISATION)
    python += day_text.study_script(study, day_controls.rates(form, day, days), form.unit, log)
day_text.method(steady, study)
day_text.table(run, form.unit)
exports.show(python=python)
