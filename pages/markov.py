"""Markov chains: where does a chain spend its time, and how long does it take to get somewhere?"""

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.display.diagram_card import diagram_card
from _parts.export import exports
from _parts.markov import results, sidebar
from _parts.settings.form import Form
from _parts.work import cached, progress
from queuetail.figures import markov as figures
from queuetail.simulation.markov import sample_hitting, sample_laws
from queuetail.theory.markov import ChainSolution

st.title("Where does a Markov chain go, and how soon?", anchor=False)
form = Form("markov", **sidebar.DEFAULTS)
chain, target, horizon, steps, seed = sidebar.show(form)
unit = form.unit if chain.continuous else ""

with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    solution = cached.solve(chain)
    hitting = cached.call(ChainSolution.hitting, solution, target)
    approach = progress.wait_for(
        (ChainSolution.approach, solution, horizon),
        lambda report: solution.approach(horizon, progress=report),
        "Following the chain over time",
    )
    sampled_laws = cached.call(sample_laws, chain, tuple(approach.times.tolist()), seed)
    sampled_hitting = cached.call(sample_hitting, chain, target, seed)

results.headline(solution, hitting, unit)
if (diagram := figures.chain_diagram(chain, unit)) is None:
    st.caption(f"A diagram of so many moves could not be read. {results.about_classes(solution)}")
else:
    arrows = f"Each arrow carries the {'rate' if chain.continuous else 'probability'} of its move."
    diagram_card(diagram, f"{arrows} {results.about_classes(solution)}")

with progress.background(
    (qt.simulate, chain, steps, seed),
    lambda report: qt.simulate(chain, steps, seed, progress=report),
    f"Simulating {steps:,} moves",
) as run:
    chart_card(figures.approach(approach, sampled_laws, unit), "approach", results.about_approach(solution, approach))
    chart_card(figures.long_run(solution, run), "long-run", results.about_long_run(solution))
    drawn = ["approach(approach, laws, unit)", "long_run(solution, run)"]
    if hitting.certain.sum() > len(target):
        chart_card(figures.hitting_times(hitting, sampled_hitting, unit), "hitting", results.about_hitting(hitting))
        drawn.append("hitting_times(hitting, paths, unit)")
    if not hitting.certain.all():
        caption = "The probability of ever reaching the target. Where it is below 1, the mean time is infinite."
        chart_card(figures.hitting_probabilities(hitting, sampled_hitting), "reaching", caption)
        drawn.append("hitting_probabilities(hitting, paths)")
    results.formulas()
    results.table(solution, hitting)
    calls = "".join(f"    figures.{call},\n" for call in ["chain_diagram(chain, unit)"] * (diagram is not None) + drawn)
    exports.show(f"""
import queuetail as qt
from queuetail.figures import markov as figures

chain = qt.{type(chain).__name__}({form["matrix"]!r}, start={chain.start!r})
target, seed, unit = {list(target)!r}, {seed}, {unit!r}
solution = qt.solve(chain)
hitting, approach = solution.hitting(target), solution.approach({horizon!r})
run = qt.simulate(chain, {steps}, seed)
paths, laws = qt.sample_hitting(chain, target, seed), qt.sample_laws(chain, approach.times, seed)
charts = [
{calls}]
""")
