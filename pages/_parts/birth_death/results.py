"""The Birth–death page's numbers, tables and formulas."""

import numpy as np
import streamlit as st

from _parts.display import measures, messages, summary
from _parts.display.chart_card import csv_button
from queuetail import numerals, tables, units
from queuetail.figures import Chart
from queuetail.models import Line
from queuetail.planning.profit import ProfitCurve
from queuetail.results.solution import Solution
from queuetail.simulation.line.event_run import EventRun
from queuetail.theory.birth_death.rate_table import CUT_SHORT


def headline(solution: Solution[Line], unit: str) -> None:
    rows = (
        ("pi_0", "Empty P0", "The share of the time with nobody in the system."),
        ("mean_in_system", "In system L", "The mean number of customers, waiting or in service."),
        ("mean_in_queue", "Waiting Lq", "The mean number of customers waiting."),
        ("mean_sojourn", units.time_label("Time W", unit), "An admitted customer's mean time in the system."),
        ("mean_wait", units.time_label("Wait Wq", unit), "An admitted customer's mean time before service starts."),
        ("blocking", "Blocking", "The share of arrivals that find the system full and are lost."),
        ("throughput", units.rate_label("Throughput", unit), "Customers served per unit of time."),
    )
    summary.numbers((label, measures.exact_text(solution, name, 4), meaning) for name, label, meaning in rows)
    messages.note(
        CUT_SHORT + solution.description.partition(CUT_SHORT)[2] if CUT_SHORT in solution.description else None
    )


def about_wait(chart: Chart) -> str:
    text = "The share of the admitted who wait longer than t. At t = 0 it is the share who wait at all."
    if np.isfinite(chart.columns["p_wait_exceeds"]).any():
        return text
    return f"{text} It is only simulated: with so many different rates, the exact curve takes too long to compute."


def about_profit(curve: ProfitCurve, service_rate: float) -> str:
    parts = "Faster service loses fewer fees, and costs more."
    if not curve.best_rate:
        return f"{parts} Here no rate makes a profit: a service costs κ at least, and the fee A is no more than that."
    return (
        f"{parts} The best rate, μ = {curve.best_rate:.6g}, earns {curve.best_profit:.6g} per unit of time; "
        f"yours, μ = {service_rate:.6g}, earns {curve.profit_at(service_rate):.6g}."
    )


def method(solution: Solution[Line], run: EventRun | None) -> None:
    st.header("Method", anchor=False)
    text = "Exact: in the long run, the flow up from each level equals the flow back down to it."
    if run is not None:
        text += (
            f" The simulation follows {run.customers:,} customers from event to event (seed {run.seed}), and times "
            "each level. Its 95% intervals come from long batches, so they allow for dependence between customers."
        )
    st.markdown(messages.plain(text))
    with st.expander("Formulas"):
        st.markdown("With n in the system, customers arrive at rate $\\lambda_n$ and leave at rate $\\mu_n$.")
        st.latex(r"\pi_n = \pi_0 \prod_{i=1}^{n} \frac{\lambda_{i-1}}{\mu_i}")
        st.markdown(
            "A queue has $\\mu_n = \\min(n, s)\\,\\mu$, and $\\lambda_n = \\lambda$, or $(M-n)\\lambda$ with M sources."
        )
        st.markdown(
            "Little's law takes the throughput $\\bar\\lambda$, the rate of the admitted below the top level K."
        )
        st.latex(r"\bar\lambda = \sum_{n<K} \lambda_n \pi_n \qquad W = L/\bar\lambda \qquad W_q = L_q/\bar\lambda")
        st.markdown("Idle periods I and busy periods B take turns.")
        st.latex(r"\mathrm{E}[I] = 1/\lambda_0 \qquad \mathrm{E}[B] = \mathrm{E}[I]\,(1-\pi_0)/\pi_0")
        st.markdown(
            "One who finds n ≥ s waits for n − s + 1 departures, each exponential at rate sμ. In M/M/1, the whole time "
            "in the system is exponential at rate μ − λ. The profit of M/M/1/K, with fee A and cost κ, is"
        )
        st.latex(r"\lambda A\,(1-\pi_K) - \kappa\mu")


def levels(solution: Solution[Line], run: EventRun | None) -> None:
    st.header("Table", anchor=False)
    size = solution.max_j + 1
    columns = {"n": np.arange(size), "pi": solution.pi, "log10_pi": solution.log10_pi}
    columns |= {} if run is None else tables.simulated(run.columns(), size, only=("pi",))
    headings = {"simulated_pi": "Simulated", "simulated_pi_low": "95% low", "simulated_pi_high": "95% high"}
    # π as text, since a number would be 0 below 1e-308.
    cells = {"n": columns["n"], "πₙ": [numerals.from_log10(value) for value in solution.log10_pi.tolist()]}
    st.dataframe(
        cells | {label: columns[name] for name, label in headings.items() if name in columns},
        hide_index=True,
        placeholder="",
        column_config={label: st.column_config.NumberColumn(format="%.4g") for label in headings.values()},
    )
    csv_button(lambda: tables.to_csv(columns), "table")
