"""The busy period, on the Tail page."""

import math

import streamlit as st

import queuetail as qt
from _parts import cached, summary
from _parts.form import Form
from _parts.links import Scenario
from queuetail import numerals, units
from queuetail.figures.estimates import AnyRun
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory.busy_period import busy_period


DEFAULTS: dict[str, str] = {}


def show(form: Form, queue: qt.Queue, solution: qt.Solution | None, run: "AnyRun | None", scenario: Scenario) -> str:
    with st.container(key="busy"):
        if solution is not None and queue.servers == 1:
            _theory(queue, form.unit)
        if isinstance(run, TimedRun):
            _beside_simulation(solution, run)
    return ""


def _theory(queue: qt.Queue, unit: str) -> None:
    period = cached.call(busy_period, queue)
    st.header("Busy periods", anchor=False)
    rows = [
        (
            units.time_label("Mean busy period", unit),
            numerals.from_log10(period.log10_mean, 4),
            "From an arrival at the empty system until it is next empty.",
        ),
        (
            units.time_label("Its standard deviation", unit),
            summary.amount(math.nan if period.sd is None else period.sd),
            "Busy periods vary far more than services do. Unknown where there is no formula here.",
        ),
        ("Served in one", numerals.from_log10(period.log10_mean_served, 4), "The mean number of customers."),
        (units.time_label("Mean idle period", unit), summary.amount(period.mean_idle), "Until the next arrival."),
    ]
    summary.numbers(rows, key="busy")


def _beside_simulation(solution: qt.Solution | None, run: TimedRun) -> None:
    st.header("Beside the simulation", anchor=False)
    estimates = run.estimates()
    known = {} if solution is None else solution.summary()
    columns = {
        "Measure": [name.replace("_", " ").replace("p wait", "P(wait)") for name in estimates],
        "Theory": [known.get(name) for name in estimates],
        "Simulated": [estimate.value for estimate in estimates.values()],
        "95% low": [estimate.low for estimate in estimates.values()],
        "95% high": [estimate.high for estimate in estimates.values()],
        "Reliable": [estimate.reliable for estimate in estimates.values()],
    }
    number = st.column_config.NumberColumn(format="%.5g")
    config = dict.fromkeys(("Theory", "Simulated", "95% low", "95% high"), number)
    st.dataframe(columns, hide_index=True, placeholder="", column_config=config, height="content")
