"""Waiting and staffing: how long do people wait, and how many servers or places do I need?"""

import streamlit as st

import queuetail as qt
from _parts import cached, controls, exports, messages, progress
from _parts import waiting_results as results
from _parts.chart_card import chart_card
from _parts.form import Form
from queuetail import units
from queuetail.figures import waiting
from queuetail.planning import targets
from queuetail.planning.room import check_overflow


def call_centre() -> None:
    controls.adopt(4.8, qt.Gamma(shape=2, rate=2 / 3), 17, "min")
    st.session_state.preset_taken = True
    form.set(wait="1/3", miss="0.2")


def take(servers: int) -> None:
    controls.adopt(scenario.arrival_rate, scenario.service, servers, form.unit)
    st.session_state.preset_taken = True


st.title("How long is the wait, and what would shorten it?", anchor=False)
form = Form("waiting", wait="1", miss="0.1", overflow="1e-6")
with form.sidebar():
    with st.container(horizontal=True, wrap=False):
        form.text("wait", units.time_label("Wait t", form.unit), "The longest acceptable wait before service starts.")
        form.text("miss", "Share over t", "The share of the customers who may wait longer than t: 0.2, or 20%.")
    controls.queue(form)
    form.text("overflow", "Overflow ε", "The share of the time that more may be present than there are places.")
    scenario = controls.effort(form, depth=False)
    st.button("Try a call centre", on_click=call_centre, help="4.8 calls a minute, and 80% answered in 20 seconds.")
rate, law, unit = scenario.arrival_rate, scenario.service, form.unit

with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    wait, miss = targets.check_wait(form["wait"]), targets.check_miss(form["miss"])
    overflow = check_overflow(form["overflow"])
    staffing = cached.call(qt.staff, rate, law, wait, miss)
    queue = results.queue_to_show(scenario, staffing)
    levels = waiting.service_level(staffing, unit)
script = f"""
import queuetail as qt
from queuetail.figures import waiting

queue = qt.Queue(arrival_rate={rate!r}, service={str(law)!r}, servers={queue.servers})
wait, miss, unit = {wait!r}, {miss!r}, {unit!r}
staffing = qt.staff(arrival_rate=queue.arrival_rate, service=queue.service, wait=wait, miss=miss)
highest = qt.highest_arrival_rate(service=queue.service, servers=queue.servers, wait=wait, miss=miss)
solution = qt.solve(queue, max_j=queue.servers + 200)
run = qt.simulate_waits(queue, customers={scenario.customers}, seed={scenario.seed})

charts = [waiting.service_level(staffing, unit), waiting.wait_tail(solution, run, (wait, miss), unit)]
"""

results.staffing_headline(staffing, unit)
with chart_card(levels, name="service_level", caption=results.about_staffing(staffing, unit)):
    if staffing.servers != scenario.servers:
        label = f"Use {results.servers_text(staffing.servers)}"
        st.button(label, on_click=take, args=(staffing.servers,), help="Make it the number of servers on every page.")

st.header(f"The wait with {results.servers_text(queue.servers)}", anchor=False)
messages.note(results.about_instability(scenario, queue))
with messages.refusals():
    solution = cached.solve(queue, queue.servers + 200)
results.wait_headline(solution, wait, unit)
with progress.background(
    (qt.simulate_waits, queue, scenario.customers, scenario.seed),
    lambda report: qt.simulate_waits(queue, scenario.customers, scenario.seed, progress=report),
    f"Simulating {scenario.customers:,} customers",
) as run:
    tail = waiting.wait_tail(solution, run, (wait, miss), unit)
    chart_card(tail, name="wait", caption=results.about_wait(solution, wait))
    results.percentiles(solution, run, unit)

    st.header(f"What {results.servers_text(queue.servers)} can bear", anchor=False)
    with st.container():
        with messages.refusals(), st.spinner("Solving…"):
            highest = cached.call(qt.highest_arrival_rate, law, queue.servers, wait, miss)
        results.headroom(highest, rate, unit)
    with st.container():
        try:
            with st.spinner("Solving…"):
                room = cached.call(qt.smallest_room, queue, overflow)
        except qt.QueueError as refusal:
            messages.note(str(refusal))
        else:
            results.room_headline(room)
            chart_card(waiting.overflow(room, unit), name="overflow", caption=results.about_room(room))
            script += f"charts.append(waiting.overflow(qt.smallest_room(queue, overflow={overflow!r}), unit))\n"
    results.method()
    results.levels(staffing)
    exports.show(python=script)
