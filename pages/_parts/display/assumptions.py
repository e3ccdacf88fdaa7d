"""What each assumption is worth, on the pages that take gaps and patience."""

import math

import streamlit as st

import queuetail as qt
from _parts.display import summary
from _parts.display.chart_card import csv_button
from _parts.work import cached
from queuetail import numerals, tables
from queuetail.models import Line


def show(queue: qt.Queue, result: qt.Solution | qt.Run[Line] | None, unit: str) -> None:
    if not queue.is_general or result is None:
        return
    found = cached.call(qt.assumptions, queue)
    if isinstance(result, qt.Solution):
        rows = [("This queue", result.mean_wait, result.p_wait, result.mean_wait_relative_error)]
    else:
        rows = [("This queue, simulated", result.mean_wait.value, result.p_wait.value, 0.01)]
    own = rows[0][1]
    rows += found.rows

    def wait(mean: float, error: float) -> str:
        digits = 3 if math.isnan(error) else numerals.good_digits(error, 4)
        return "grows without end" if mean == math.inf else summary.time(mean, unit, digits=digits)

    st.header("What each assumption is worth", anchor=False)
    cells = {
        "": [row[0] for row in rows],
        "Mean wait": [wait(mean, error) for _, mean, _, error in rows],
        "Against this queue": [f"{row[1] / own:.3g} times" if 0 < own < math.inf > row[1] else "" for row in rows],
        "P(wait)": ["" if math.isnan(row[2]) else f"{row[2]:.3g}" for row in rows],
    }
    st.dataframe(cells, hide_index=True)
    if queue.is_open:
        st.caption("The two formulas are approximations, which know each law by its mean and variance alone.")
    csv_button(lambda: tables.to_csv(found.columns()), "assumptions")
