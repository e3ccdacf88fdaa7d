"""The table under the figures."""

import streamlit as st

import queuetail as qt
from _parts.chart_card import csv_button
from queuetail import numerals, tables

# The columns on the page, with their headings and formats. The CSV has them all, at full precision.
_SHOWN = {
    "j": ("j", "%d"),
    "pi": ("πⱼ", None),
    "ratio": ("Ratio", "%.6g"),
    "simulated_counts": ("Count", "localized"),
    "simulated_pi": ("Simulated πⱼ", "%.4g"),
    "simulated_pi_low": ("95% low", "%.4g"),
    "simulated_pi_high": ("95% high", "%.4g"),
    "simulated_ratio": ("Simulated ratio", "%.4g"),
    "simulated_pi_reliable": ("Reliable", None),
}


def show(solution: qt.Solution, run: qt.Run | None) -> None:
    simulated = {} if run is None else tables.simulated(run.columns(), solution.max_j + 1)
    columns = tables.with_levels({**solution.columns(), **simulated})
    # π as text, since a number would be 0 below 1e-308.
    cells = {**columns, "pi": [numerals.from_log10(value) for value in solution.log10_pi.tolist()]}
    st.header("Table" if solution.exact else f"Table, by {solution.method}", anchor=False)
    st.dataframe(
        {name: cells[name] for name in _SHOWN if name in cells},
        hide_index=True,
        placeholder="",
        column_config={
            name: st.column_config.NumberColumn(label, format=form) if form else label
            for name, (label, form) in _SHOWN.items()
        },
    )
    csv_button(lambda: tables.to_csv(columns), "table")
