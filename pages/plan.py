"""Plan a day: how many do I need in each slot?"""

import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.plan import from_log, results, sidebar
from _parts.settings.form import Form
from _parts.work import progress
from queuetail.figures import timetable as figures

form = Form("plan", **sidebar.DEFAULTS)
st.title("How many do I need through the day?", anchor=False)
with form.sidebar():
    request, later = sidebar.show(form)

top, pair = st.container(gap="xsmall"), st.container(key="pair")
with top:
    with st.empty():
        check = from_log.checked(source := from_log.current(form))
        if warning := from_log.warning(source, check):
            st.warning(messages.plain(warning))
    with st.empty():
        plan = progress.wait_for(
            (qt.staff_timetable, *request.arguments.items()),
            lambda report: qt.staff_timetable(**request.arguments, progress=report),
            "Trying staffs on simulated days",
        )
        with later:
            sidebar.staff_changer(form, request, plan.timetable)
        with messages.refusals():
            run = results.changed(plan, request)
        summary.answer(results.answer(plan, run))

left, right = pair.columns(2, gap="xsmall")
with left:
    chart_card(figures.staff(plan, run), name="staff", caption="Erlang C sizes each slot as a steady queue of its own.")
with right:
    chart_card(figures.service_level(plan, run), name="service_level", caption=results.about_level(plan, run))
if run is not plan.run:
    results.ways_on(form, request, run)
results.headline(plan, run)
script = results.python(request, plan, run) + (from_log.section(source, check) if source else "")

st.header("How long does the line get?", anchor=False)
chart_card(figures.longest_line(run), name="longest_line", caption="The most who wait at one moment in each slot.")
results.table(plan, run)
exports.show(python=script)
