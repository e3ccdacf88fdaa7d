"""The busy period, on the Tail page."""

from contextlib import suppress

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import measures, summary
from _parts.display.chart_card import chart_card
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from _parts.work import cached, progress
from queuetail import units
from queuetail.figures.busy import busy_distribution
from queuetail.figures.drawing.marks import AnyRun
from queuetail.results.solution import PeriodSolution
from queuetail.simulation.line.event_run import EventRun
from queuetail.theory.busy.period import BusyPeriod, busy_period

DEFAULTS = {"busy": ""}

_SCRIPT = """
from queuetail.figures import busy

timed = qt.simulate_events(queue, customers={customers}, seed={seed})
charts.append(busy.busy_distribution(queue, {period}, timed, unit={unit!r}))
"""


def show(form: Form, queue: qt.Queue, solution: qt.Solution | None, run: AnyRun | None, scenario: Scenario) -> str:
    """It returns the lines of Python that add its figure, if it drew one, to `charts`."""
    period = None
    if solution is not None and (queue.servers == 1 or not queue.is_plain):
        with suppress(qt.NoFormulaError):
            period = cached.call(busy_period, queue)
    timed, script = run if isinstance(run, EventRun) else None, ""
    table = st.container()
    with st.container(key="busy"):
        if queue.servers == 1 and not queue.is_general:
            st.header("Busy periods", anchor=False)
            if period is not None:
                _headline(period, form.unit)
            help_text = "Draw the chance that a busy period lasts longer than t, beside a simulation of it."
            if form.switch("busy", "Show their distribution", help_text):
                # A variant's own run times its busy periods. A plain queue's does not, and goes first.
                timed = _simulate(queue, scenario) if queue.is_plain and run is not None else timed
                _distribution(queue, period, timed, form.unit)
                source = "None" if period is None else "qt.busy_period(queue)"
                customers = timed.customers if timed else scenario.customers
                script = _SCRIPT.format(customers=customers, seed=scenario.seed, period=source, unit=form.unit)
    with table:
        if timed is not None:
            own = measures.PERIODS if solution is None or isinstance(solution, PeriodSolution) else {}
            measures.show(
                form,
                solution,
                timed,
                own,
                [measures.served_in_busy_period(period, timed)] if period or not solution else [],
            )
        elif solution or isinstance(run, qt.Run):
            measures.show(form, solution, run if isinstance(run, qt.Run) else None)
    return script


def _headline(period: BusyPeriod, unit: str) -> None:
    rows = (
        (
            "mean",
            units.time_label("Mean busy period", unit),
            "From an arrival at the empty system until it is next empty.",
        ),
        ("sd", units.time_label("Its standard deviation", unit), "Busy periods vary far more than services do."),
        ("mean_served", "Served in one", "The mean number of customers."),
        ("mean_idle", units.time_label("Mean idle period", unit), "Until the next arrival."),
    )
    known = [row for row in rows if getattr(period, row[0]) is not None]
    summary.numbers(((label, _text(period, name), meaning) for name, label, meaning in known), key="busy")


def _text(period: BusyPeriod, name: str) -> str:
    return "0" if getattr(period, name) == 0 else measures.exact_text(period, name, digits=4)


def _simulate(queue: qt.Queue, scenario: Scenario) -> EventRun:
    return progress.wait_for(
        (qt.simulate_events, queue, scenario.customers, scenario.seed),
        lambda report: qt.simulate_events(queue, scenario.customers, scenario.seed, progress=report),
        f"Timing the busy periods of {scenario.customers:,} customers",
    )


def _distribution(queue: qt.Queue, period: BusyPeriod | None, run: EventRun | None, unit: str) -> None:
    chart = cached.call(busy_distribution, queue, period, run, unit)
    caption = "The share of busy periods B that last longer than t."
    if not np.isfinite(chart.columns["p_exceeds"]).any():
        caption += " For this queue the curve has no formula here, and is only simulated."
    if run is not None and not run.served_in_busy_period.value > 0:
        caption += " No busy period ended during the simulation."
    chart_card(chart, name="busy", caption=caption)
