"""A table of exact means beside a timed run's intervals."""

import math

import numpy as np
import streamlit as st

import queuetail as qt
from _parts import summary
from _parts.chart_card import csv_button
from queuetail import numerals, tables, units
from queuetail.simulation.estimate import Estimate
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory.busy.busy_period import BusyPeriod

# Each measure's attribute, its name, and whether it is a time, a rate or neither.
_MEASURES = (
    ("mean_in_system", "L, mean number in the system", None),
    ("mean_in_queue", "Lq, mean number waiting", None),
    ("mean_sojourn", "W, mean time in the system", units.time_label),
    ("mean_wait", "Wq, mean wait", units.time_label),
    ("p_wait", "Share of the admitted who wait", None),
    ("blocking", "Blocking, share of arrivals lost", None),
    ("throughput", "Throughput", units.rate_label),
    ("utilisation", "Utilisation of a server", None),
    ("mean_idle_period", "Mean idle period (empty)", units.time_label),
    ("mean_busy_period", "Mean busy period (not empty)", units.time_label),
    ("served_in_busy_period", "Mean number served in one", None),
)
_OF_PERIOD = {"mean_idle_period": "mean_idle", "mean_busy_period": "mean", "served_in_busy_period": "mean_served"}


def show(solution: qt.Solution | None, period: BusyPeriod | None, run: TimedRun | None, unit: str) -> None:
    """Without a solution, the simulation stands alone. With one, the rows are those that it knows."""
    st.header("Simulated means" if solution is None else "Theory beside simulation", anchor=False)
    sources = {name: (period, _OF_PERIOD[name]) if name in _OF_PERIOD else (solution, name) for name, _, _ in _MEASURES}
    rows = [row for row in _MEASURES if solution is None or hasattr(*sources[row[0]])]
    names = [name for name, _, _ in rows]
    cells = {"Measure": [with_unit(label, unit) if with_unit else label for _, label, with_unit in rows]}
    columns = {"measure": np.array(names)}
    if solution is not None:
        cells["Exact"] = [exact_text(result, name, 6) for result, name in map(sources.__getitem__, names)]
        columns["exact"] = np.array([getattr(*sources[name]) for name in names])
    if run is not None:
        estimates = [getattr(run, name) for name in names]
        cells["Simulated"] = [f"{each.value:.5g}" if _was_seen(each) else "not seen" for each in estimates]
        cells["95% interval"] = [_interval(each) for each in estimates]
        for i, ending in enumerate(("", "_low", "_high", "_reliable")):
            columns[f"simulated{ending}"] = np.array([each[i] for each in estimates])
    st.dataframe(cells, hide_index=True, height="content")
    st.caption("About one interval in twenty misses the true value by chance, and related measures miss together.")
    csv_button(lambda: tables.to_csv(columns), "measures")


def exact_text(result: object, name: str, digits: int) -> str:
    """An attribute of a solution or a busy period; from its logarithm where a double cannot hold it."""
    value, log10 = getattr(result, name), getattr(result, f"log10_{name}", None)
    if log10 is not None and not 1e-300 < value < 1e300:
        return numerals.from_log10(log10, digits)
    if value == 0 and isinstance(result, qt.Solution) and not can_wait(result):
        return "0"
    return f"{value:.{digits}g}" if digits > 4 and 1e-300 < value < math.inf else summary.amount(value)


def can_wait(solution: qt.Solution) -> bool:
    highest = solution.queue.highest_level
    return highest is None or highest > solution.queue.servers


def _was_seen(estimate: Estimate) -> bool:
    return estimate.value > 0 or estimate.reliable


def _interval(estimate: Estimate) -> str:
    if not (estimate.value > 0 and math.isfinite(estimate.high)):
        return ""
    return f"{estimate.low:.5g} to {estimate.high:.5g}" + ("" if estimate.reliable else " (not reliable)")
