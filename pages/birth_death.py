"""Birth–death: how do M/M/1 and its relatives behave?"""

from typing import cast

import streamlit as st

import queuetail as qt
from _parts.birth_death import results, sidebar
from _parts.display import measures, messages
from _parts.display.chart_card import chart_card
from _parts.display.diagram_card import diagram_card
from _parts.export import exports
from _parts.settings.form import Form
from _parts.work import cached, progress
from queuetail.figures.birth_death import level_probabilities, wait_distribution
from queuetail.figures.birth_death.profit import profit_against_rate
from queuetail.figures.birth_death.rate_diagram import state_diagram
from queuetail.planning.profit import profit_curve
from queuetail.theory.birth_death.rate_table import useful_depth
from queuetail.theory.busy.period import busy_period

st.title("Birth–death queues: one up, one down", anchor=False)
form = Form("birth_death", **sidebar.DEFAULTS)
settings = sidebar.read(form)
model, unit = settings.model, form.unit
chain = cast("qt.BirthDeath", model)  # a queue that is not plain gives the same kinds of result

with messages.refusals(), st.spinner("Solving… The very first start also compiles, for some seconds."):
    depth = useful_depth(model)
    solution = cached.solve(chain, depth)

script = f"""
import queuetail as qt
from queuetail.figures import birth_death as figures

model = {settings.source}
solution = qt.solve(model, max_j={depth})
run = qt.simulate(model, customers={settings.customers}, seed={settings.seed})
unit = {unit!r}

charts = [figures.level_probabilities(solution, run, unit, log={settings.log}), figures.state_diagram(solution, unit)]
"""

results.headline(solution, unit)
with progress.simulation(chain, settings.customers, settings.seed) as run:
    chart_card(
        level_probabilities(solution, run, unit, log=settings.log),
        name="probabilities",
        caption="$\\pi_n$ is the long-run share of the time with n customers in the system, waiting or in service.",
    )
    served = measures.served_in_busy_period(cached.call(busy_period, model), run)
    measures.show(form, solution, run, measures.PERIODS, [served])
    diagram_card(
        state_diagram(solution, unit),
        caption="Each circle is a number in the system. Arrivals move it to the right, and departures to the left, at "
        "the rates on the arrows.",
    )
    if settings.prices and isinstance(model, qt.Queue) and model.capacity:
        rate = 1 / model.service.mean
        arguments = (model.arrival_rate, model.capacity, *settings.prices, rate)
        with messages.refusals():
            curve = cached.call(profit_curve, *arguments)
        chart_card(
            profit_against_rate(curve, cast("qt.Run | None", run), unit),
            name="profit",
            caption=results.about_profit(curve, rate),
        )
        script += f"charts.append(figures.profit_against_rate(qt.profit_curve{arguments!r}, run, unit))\n"
    if solution.p_wait > 1e-300:
        waits = wait_distribution(solution, run, unit)
        chart_card(waits, name="wait", caption=results.about_wait(waits))
        script += "charts.append(figures.wait_distribution(solution, run, unit))\n"
    elif measures.can_wait(solution):
        messages.note("Fewer than one customer in 1e300 waits, so there is no distribution of the wait to draw.")
    else:
        messages.note("Nobody ever waits: whoever is admitted finds a free server.")
    results.method(solution, run)
    results.levels(solution, run)
    exports.show(python=script)
