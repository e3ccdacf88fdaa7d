"""Networks: where do customers pile up when they pass through several stations?"""

import streamlit as st

import queuetail as qt
from _parts import cached, exports, links, progress
from _parts.chart_card import chart_card
from _parts.classroom import day_link, network_parts, station_editor
from _parts.classroom.diagram_card import diagram_card
from _parts.form import Form
from queuetail.figures.joint import joint_map, joint_slices
from queuetail.figures.network import MEASURES, network_diagram, stations

st.title("Where do customers pile up in a network?", anchor=False)
form = Form("networks", **network_parts.DEFAULTS)
with form.sidebar():
    form.presets(network_parts.EXAMPLES)
    station_editor.count_box(form)
    labels = {name: label for name, (label, _) in MEASURES.items()}
    measure = form.choice("measure", "Compare stations by", labels, "What the figure of all stations shows.")
    pair = network_parts.pair(form)
    customers = form.text("customers", "Customers to simulate", "Arrivals from outside; up to 1e9.")
    seed = form.whole("seed", "Seed", "The same seed gives the same simulation.")
    form.unit_box()

top = st.container()
st.caption("Edit any cell. The last columns are the routing table; what a row lacks of 1 leaves the network.")
refusal = station_editor.show(form)
with top, day_link.refusals(form.unit, "See how the waits grow in a day of that station alone"):
    if refusal:
        raise refusal
    arguments = station_editor.arguments(form, pair)
    network = qt.Network(**arguments)
    count, seed = links.FIELDS["customers"](customers), links.FIELDS["seed"](seed)
    solution = cached.solve(network)
    network_parts.headline(solution, form.unit)
    bottleneck = network_parts.about_bottleneck(solution)
    if (diagram := network_diagram(solution, form.unit)) is None:
        st.caption(f"A diagram of so many routes could not be read. {bottleneck}")
    else:
        diagram_card(diagram, f"{bottleneck} An arrow from a station carries the probability of that route.")

with progress.simulation(network, count, seed) as run:
    chart_card(stations(solution, run, measure, form.unit), "stations", f"{MEASURES[measure][1]}.")
    drawn = ["network_diagram(solution, unit)"] * (diagram is not None) + [
        f"stations(solution, run, {measure!r}, unit)"
    ]
    if network.pair:
        caption = "The share of the time with each pair of numbers. The exact map is the product of two separate laws."
        chart_card(joint_map(solution, run), "joint", caption)
        caption = "Slices through that map. They are parallel: the number at one station says nothing about the other."
        chart_card(joint_slices(solution, run), "slices", caption)
        drawn += ["joint_map(solution, run)", "joint_slices(solution, run)"]
    network_parts.formulas()
    network_parts.table(solution, run, form.unit)
    given = "".join(f"    {name}={value!r},\n" for name, value in arguments.items() if value is not None)
    calls = "".join(f"    {call},\n" for call in drawn)
    exports.show(f"""
import queuetail as qt
from queuetail.figures.joint import joint_map, joint_slices
from queuetail.figures.network import network_diagram, stations

network = qt.Network(
{given})
solution, run, unit = qt.solve(network), qt.simulate(network, {count}, seed={seed}), {form.unit!r}
charts = [
{calls}]
""")
