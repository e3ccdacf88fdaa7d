"""What was read from the log, and what was not."""

import math

import pandas as pd
import streamlit as st

from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from _parts.your_data.own_log import OwnLog
from queuetail import tables, units
from queuetail.data import sample
from queuetail.data.checks import Check
from queuetail.data.reading import Log
from queuetail.data.reading.table import Table
from queuetail.errors import quote

_SHOWN_ROWS = 200
_SHOWN_COLUMNS = 30
_VERDICTS = {
    "holds": ":blue-badge[plausible]",
    "broken": ":orange-badge[broken]",
    "unchecked": ":gray-badge[unchecked]",
}


def origin(own: OwnLog) -> None:
    example = sample.DESCRIPTION if own.name == "steady" else sample.RUSH_DESCRIPTION
    words = {
        "sample": f"{example} Upload yours in the sidebar.",
        "file": f"From your file {quote(own.name)}. A link to this page does not carry it.",
        "paste": "From the text that you pasted. A link to this page does not carry it.",
    }
    st.caption(messages.plain(words[own.origin]))


def headline(log: Log) -> None:
    rate = "–" if log.arrival_rate is None else units.rate_text(log.arrival_rate, log.unit)
    rows = [("Arrivals", f"{log.n:,}", "The customers who came. The log has no service times.")]
    if log.durations.size:
        scv = "unknown" if math.isnan(log.scv) else f"{log.scv:,.{3 if log.scv < 999 else 6}g}"
        rows = [
            ("Service times", f"{log.n:,}", "The customers who were served. Times of 0 are kept."),
            (units.time_label("Mean", log.unit), f"{log.mean:,.5g}", "The average service time."),
            ("SCV", scv, "Variance ÷ mean²: 0 for equal times, and 1 for exponential ones."),
        ]
    rows.append(("Arrival rate", rate, "Arrivals per unit of open time, from their column."))
    if log.observed_mean_wait is not None:
        meaning = "The mean of the log's own waits, over all who came."
        rows.append((units.time_label("Observed wait", log.unit), f"{log.observed_mean_wait:,.4g}", meaning))
    if log.observed_p_abandon is not None:
        rows.append(("Gave up", f"{log.observed_p_abandon:.1%}", "The share of all who came that left unserved."))
    meaning = "Blank, negative or unreadable rows, totals, and outliers that you left out. They are listed below."
    summary.numbers([*rows, ("Rows skipped", f"{log.skipped:,}", meaning)])


def remarks(log: Log, more: tuple[str, ...]) -> None:
    lines = [f"Skipped {line}." for line in log.describe_skipped()] + list(log.notes)
    lines += [log.arrivals.description] if log.arrivals else []
    lines += (
        [] if log.unit else ["The file does not name its unit of time. Choose it in the sidebar, to label results."]
    )
    with st.empty():
        if lines or more:
            st.info("\n".join(f"- {messages.plain(line)}" for line in (*lines, *more)))


def assumptions(checks: list[Check]) -> None:
    lines = (f"**{c.assumption}** {_VERDICTS[c.verdict]} {messages.plain(c.message)}" for c in checks)
    st.markdown("  \n".join(lines))


def glimpse(table: Table) -> None:
    """The top of a table from which no log could be read yet."""
    cells = {
        f"{column.letter}: {column.name[:60]}": _quoted(column.text[:_SHOWN_ROWS].to_pylist())
        for column in table.columns[:_SHOWN_COLUMNS]
    }
    st.caption("The first rows, as they stand in the file:")
    st.dataframe(pd.DataFrame({"Row": table.rows[:_SHOWN_ROWS], **cells}), hide_index=True)


def rows(log: Log) -> None:
    st.header("What was read", anchor=False)
    numbers, values, by_role = log.first_rows()
    cells = {f"{role.capitalize()}: {log.chosen[role][:60]}": _quoted(own) for role, own in by_role.items()}
    read = {units.time_label("Service time", log.unit): values} if log.durations.size else {}
    st.caption(f"The first {numbers.size:,} rows: their cells{', and the service time that was read' * bool(read)}.")
    st.dataframe(pd.DataFrame({"Row": numbers, **cells, **read}), hide_index=True, height=215)
    if log.skipped:
        shown = log.skipped_columns(_SHOWN_ROWS)
        st.caption(f"Skipped rows: {len(shown['row']):,} of {log.skipped:,}. The CSV has them all.")
        frame = pd.DataFrame({"Row": shown["row"], "Why": shown["reason"], "Cells": _quoted(shown["text"].tolist())})
        st.dataframe(frame, hide_index=True, height=215 if log.skipped > 5 else "auto")
        csv_button(lambda: tables.to_csv(log.skipped_columns()), "skipped-rows")


def _quoted(cells: list[str]) -> list[str]:
    """In quotes, a cell is no formula, even in the CSV that the table itself offers."""
    return [quote(cell) if cell else "" for cell in cells]
