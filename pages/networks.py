"""Networks: where do customers pile up when they pass through several stations?"""

import streamlit as st

import queuetail as qt
from _parts.day import day_link
from _parts.display.chart_card import chart_card
from _parts.display.diagram_card import diagram_card
from _parts.export import exports
from _parts.networks import results, station_editor
from _parts.settings import links
from _parts.settings.form import Form
from _parts.work import cached, progress
from queuetail.figures.network import MEASURES, network_diagram, stations
from queuetail.figures.network.joint import joint_map, joint_slices

_TOP_HEIGHT, _DIAGRAM_HEIGHT = 450, 235

st.title("Where do customers pile up in a network?", anchor=False)
form = Form("networks", **results.DEFAULTS)
with form.sidebar():
    form.presets(results.EXAMPLES)
    station_editor.count_box(form)
    labels = {name: label for name, (label, _) in MEASURES.items()}
    measure = form.choice("measure", "Compare stations by", labels, "What the figure of all stations shows.")
    pair = results.pair(form)
    customers = form.text("customers", "Customers to simulate", "Arrivals from outside; up to 1e9.")
    seed = form.whole("seed", "Seed", "The same seed gives the same simulation.")
    form.unit_box()

# Whatever this holds, the table under it stays where it is.
top = st.container(height=_TOP_HEIGHT, border=False, key="network_top")
st.caption("Edit any cell. The last columns are the routing table; what a row lacks of 1 leaves the network.")
refusal = station_editor.show(form)
with top, day_link.refusals(form.unit, "See how the waits grow in a day of that station alone"):
    if refusal:
        raise refusal
    arguments = station_editor.arguments(form, pair)
    network = qt.Network(**arguments)
    count, seed = links.FIELDS["customers"](customers), links.FIELDS["seed"](seed)
    solution = cached.solve(network)
    results.headline(solution, form.unit)
    bottleneck = results.about_bottleneck(solution)
    if (diagram := network_diagram(solution, form.unit)) is None:
        st.caption(f"A diagram of so many routes could not be read. {bottleneck}")
    else:
        diagram_card(
            diagram, f"{bottleneck} An arrow from a station carries the probability of that route.", _DIAGRAM_HEIGHT
        )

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
    results.at_a_station(form, solution, run)
    results.formulas()
    results.table(solution, run, form.unit)
    given = "".join(f"    {name}={value!r},\n" for name, value in arguments.items() if value is not None)
    calls = "".join(f"    figures.{call},\n" for call in drawn)
    exports.show(f"""
import queuetail as qt
from queuetail.figures import network as figures

network = qt.Network(
{given})
solution, run, unit = qt.solve(network), qt.simulate(network, {count}, seed={seed}), {form.unit!r}
charts = [
{calls}]
""")
