"""The table under the figures."""

import math

import streamlit as st

import queuetail as qt
from _parts.display.chart_card import csv_button
from queuetail import numerals, tables
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.line.probabilities import more_than

# The columns on the page, with their headings and formats. The CSV has them all, at full precision.
_SHOWN = {
    "j": ("j", "%d"),
    "pi": ("πⱼ", None),
    "relative_error": ("Relative error", "%.0e"),
    "ratio": ("Ratio", "%.6g"),
    "simulated_counts": ("Count", "localized"),
    "simulated_pi": ("Simulated πⱼ", "%.4g"),
    "simulated_pi_low": ("95% low", "%.4g"),
    "simulated_pi_high": ("95% high", "%.4g"),
    "simulated_ratio": ("Simulated ratio", "%.4g"),
    "simulated_pi_reliable": ("Reliable", None),
}


def show(solution: qt.Solution | None, run: AnyRun | None, max_j: int) -> None:
    if solution is not None:
        size = solution.max_j + 1
    elif run is not None:
        size = min(max_j + 1, run.ratio.size)
    else:
        return
    solved = {} if solution is None else solution.columns()
    # A plain run has an upper bound for the levels that it never saw.
    estimates = run.columns_to(size - 1) if isinstance(run, qt.Run) else {} if run is None else run.columns()
    columns = tables.with_levels({**solved, **tables.simulated(estimates, size)})
    cells: dict[str, object] = {}
    config = {}
    for name, (label, form) in _SHOWN.items():
        if (logs := columns.get(tables.log10_name(name))) is not None:
            # As text, since a number would be 0 below 1e-308.
            errors = columns["relative_error"].tolist() if name == "pi" else [1e-3] * size
            digits = (numerals.good_digits(error, 6) for error in errors)
            cells[name] = [
                "" if math.isnan(log) else numerals.from_log10(log, own)
                for log, own in zip(logs.tolist(), digits, strict=True)
            ]
            config[name] = st.column_config.TextColumn(label)
        elif name in columns and not (name == "relative_error" and solution is not None and solution.exact):
            cells[name] = columns[name]
            config[name] = st.column_config.NumberColumn(label, format=form) if form else st.column_config.Column(label)
    st.header("Table" if solution is None or solution.exact else f"Table, by {solution.method}", anchor=False)
    st.dataframe(cells, hide_index=True, placeholder="", column_config=config)
    csv_button(
        lambda: tables.to_csv({**columns, **({"p_more_than": more_than(solution)} if solution else {})}), "table"
    )
