"""Waiting and staffing: how long do people wait, and how many servers or places do I need?"""

import streamlit as st

import queuetail as qt
from _parts.display import assumptions, measures, messages, summary
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.settings import controls
from _parts.settings.form import Form, fold
from _parts.settings.links import Scenario
from _parts.tail import scripts
from _parts.waiting import results, room, targets
from _parts.work import cached, progress
from queuetail.figures import waiting

st.title("How many do I need, and how long do people wait?", anchor=False)
form = Form("waiting", **targets.DEFAULTS)
targets.open_on_an_example(form)
with form.sidebar():
    typed = targets.service_level(form)
    scenario = controls.queue(form)
    with fold("Bursts and patience", scenario.interarrival or scenario.patience):
        controls.real_life(form)
    typed |= targets.more_limits(form)
    with fold("Simulation and unit", (scenario.seed, scenario.customers) != (Scenario.seed, Scenario.customers)):
        scenario = controls.effort(form, depth=False)
demand, unit = scenario.demand(), form.unit

with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    limits, blocking, overflow = targets.checked(form, typed)
    staffing = cached.call(qt.staff, **demand, **limits)
    wait, miss, queue = staffing.wait, staffing.miss, results.queue_to_show(scenario, staffing)
    levels = waiting.service_level(staffing, unit)

summary.answer(results.answer(staffing, unit))
with chart_card(levels, name="service_level", caption=results.about_staffing(staffing, unit)):
    if staffing.servers != scenario.servers:
        label, meaning = f"Use {results.servers_text(staffing.servers)}", "Make it the number of servers on every page."
        st.button(label, on_click=controls.change, kwargs={"servers": staffing.servers}, help=meaning)
results.staffing_headline(staffing, unit)

st.header(f"The wait with {results.servers_text(queue.servers)}", anchor=False)
messages.note(results.about_instability(scenario, queue))
with messages.refusals(), st.spinner("Solving…"):
    solution, level = results.solution_of(queue), cached.call(qt.service_level, queue, wait)
with progress.simulation(queue, scenario.customers, scenario.seed) as run:
    timed = measures.times_of(run)
    results.wait_headline(solution or run, level, unit)
    script = f"""
import queuetail as qt
from queuetail.figures import waiting

demand = dict({scripts.arguments(demand)})
queue, unit = qt.Queue(**demand, servers={queue.servers}), {unit!r}
staffing = qt.staff(**demand, {scripts.arguments(limits)})
run = qt.simulate_waits(queue, customers={scenario.customers}, seed={scenario.seed})
charts = [waiting.service_level(staffing, unit)]
"""
    if solution or timed:
        tail = waiting.wait_tail(solution or timed, timed, (wait, miss), unit)
        chart_card(tail, name="wait", caption=results.about_wait(solution, wait))
        source = "qt.solve(queue, max_j=queue.servers + 200)" if solution else "run"
        script += f"charts.append(waiting.wait_tail({source}, run, (staffing.wait, staffing.miss), unit))\n"
    results.percentiles(solution, timed, unit)
    assumptions.show(queue, solution or run, unit)

    st.header(f"What {results.servers_text(queue.servers)} can bear", anchor=False)
    with st.container():
        laws = {name: law for name, law in demand.items() if name != "arrival_rate"}
        with messages.refusals(), st.spinner("Solving…"):
            highest = cached.call(qt.highest_arrival_rate, servers=queue.servers, wait=wait, miss=miss, **laws)
        results.headroom(highest, scenario.arrival_rate, unit)
    script += room.show(demand, queue, blocking, overflow, unit)
    measures.show(form, solution, run)
    results.method()
    results.levels(staffing)
    exports.show(python=script)
