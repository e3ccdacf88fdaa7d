"""The Control page's numbers, words and tables."""

import math

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import measures, messages, summary
from _parts.display.chart_card import csv_button
from _parts.settings.form import Form
from queuetail import numerals, units
from queuetail.figures.control.labels import state_names
from queuetail.figures.drawing.captions import format_load
from queuetail.models import Line
from queuetail.models.policies import IDLE
from queuetail.simulation.policies.sample import SamplePath
from queuetail.tables import simulated, to_csv
from queuetail.theory.birth_death.queue_dependent_servers import ServersSolution
from queuetail.theory.policies import PolicySolution

AnySolution = PolicySolution | ServersSolution

ABOUT_MIRROR = (
    "Swap arrivals with services, and customers with free places: n becomes K − n, and N becomes K − F. "
    "Each side is simulated from its own rules."
)
_OF_POLICY: measures.Labels = {
    "share_off": ("Share of the time off or shut, with start-ups", None),
    "share_starting": ("Share of the time in start-up", None),
    "share_on": ("Share of the time on or open", None),
    "mean_idle_period": ("Mean period off or shut, before the start-up", units.time_label),
    "mean_startup_period": ("Mean start-up", units.time_label),
    "mean_busy_period": ("Mean period on or open", units.time_label),
    "mean_cycle": ("Mean cycle", units.time_label),
}


def headline(solution: AnySolution, unit: str) -> None:
    rows = [
        ("Load ρ", format_load(solution.load), "The work that is offered, over what can be served at most."),
        (units.rate_label("Throughput", unit), summary.amount(solution.throughput), "Served in a unit of time."),
    ]
    if solution.queue.capacity is None:
        ratio = "none" if solution.decay_ratio is None else f"{solution.decay_ratio:.6g}"
        rows.append(("1/c", ratio, "Far out, the probability of each n is this many times that of n − 1."))
    else:
        rows.append(
            ("Blocking", measures.exact_text(solution, "blocking", 4), "The share of arrivals that are turned away.")
        )
    rows += [
        ("Mean number", summary.amount(solution.mean_in_system), "Customers in the system, waiting or in service."),
        (units.time_label("Mean wait", unit), summary.amount(solution.mean_wait), "Of those who are admitted."),
    ]
    summary.numbers(rows)


def periods(solution: PolicySolution, unit: str) -> None:
    meanings = (
        ("mean_idle_period", "The mean time until the threshold is reached."),
        ("mean_startup_period", "The mean length of a start-up."),
        ("mean_busy_period", "The mean time from the end of a start-up to the next switching off, or shutting."),
        ("mean_cycle", "The three together: the mean time from one start-up to the next."),
    )
    off, on = ("Off", "On") if isinstance(solution.queue, qt.NPolicy) else ("Shut", "Open")
    names = (off, "Start-up", on, "Cycle")
    st.markdown("The exact mean length of each period:")
    summary.numbers(
        [
            (units.time_label(label, unit), measures.exact_text(solution, name, 4), meaning)
            for label, (name, meaning) in zip(names, meanings, strict=True)
        ],
        key="_periods",
    )


def about_path(sample: SamplePath) -> str:
    then = "then" if sample.queue.startup_rate is None else "after the start-up,"
    rule = (
        f"The server is off until N customers are there; {then} it works until the system is empty."
        if isinstance(sample.queue, qt.NPolicy)
        else f"The door shuts at K and stays shut until only F customers are left; {then} it opens."
    )
    whole = sample.modes[-1] == IDLE != sample.modes[-2]
    return f"{rule} This is one simulated path, {'over four cycles' if whole else 'cut short within a long cycle'}."


def about_distribution(solution: AnySolution) -> str:
    text = "The exact long-run share of the time with n customers"
    if isinstance(solution, ServersSolution):
        text += ". Each server works while n is at least its threshold."
    else:
        text += ", split by state. The marks are from the simulation."
    if solution.queue.capacity is None and solution.tail_note:
        return f"{text} {messages.plain(solution.tail_note)}"
    return text


def method(solution: AnySolution, run: qt.Run[Line] | None) -> None:
    st.header("Method", anchor=False)
    sentences = [solution.description]
    if run is not None:
        sentences.append(
            f"The simulation follows the rules event by event, for {run.customers:,} admitted customers (seed "
            f"{run.seed}). Its 95% intervals come from long batches, so they allow for dependence between customers."
        )
    st.markdown(messages.plain(" ".join(sentences)))
    with st.expander("Formulas"):
        if isinstance(solution, ServersSolution):
            st.markdown("With $\\mu_i$ and $N_i$ the rate and the threshold of server i, and λ the arrival rate:")
            st.latex(r"\pi_n = \pi_{n-1}\, \lambda \Big/ \sum_{i:\, N_i \le n} \mu_i")
            return
        st.markdown(
            "For the N-policy, let $b_k$ be the probability of more than k arrivals during a service, λ the arrival "
            "rate and γ the start-up rate. For n < K, the shares of the time off and on are in proportion to "
            "$u_n$ and $v_n$. For the F-policy, read K − n for n, K − F for N, and the service rate for λ."
        )
        st.latex(
            r"u_n = \left(\frac{\lambda}{\lambda+\gamma}\right)^{\max(n-N+1,\,0)} \qquad v_n = \sum_{m<n} u_m\, r_{n-m}"
        )
        st.latex(r"r_0 = 1 \qquad (1-b_0)\, r_j = b_{j-1} + \sum_{i=1}^{j-1} r_i\, b_{j-i}")


def tables(form: Form, solution: AnySolution, run: qt.Run[Line] | None) -> None:
    own, more = ({}, _by_server(solution, run)) if isinstance(solution, ServersSolution) else (_OF_POLICY, [])
    measures.show(form, solution, run, own, more, file=("means", "quantity"))
    st.header("Table", anchor=False)
    size = solution.max_j + 1
    columns = {"n": np.arange(size), **solution.columns(), **({} if run is None else simulated(run.columns(), size))}
    labels = {"pi": "Share of the time"}
    if isinstance(solution, PolicySolution):
        off, _, on = state_names(solution.queue)
        labels |= {"p_off": f"{off}, with start-up", "p_starting": "Start-up", "p_on": on}
    # As text, since a number would be 0 below 1e-308.
    cells: dict[str, object] = {"n": columns["n"]} | {
        label: [numerals.from_log10(x) for x in columns[f"log10_{name}"].tolist()] for name, label in labels.items()
    }
    ends = {"": "Simulated share", "_low": "95% low", "_high": "95% high"} if run else {}
    cells |= {label: columns[f"simulated_pi{end}"] for end, label in ends.items()}
    formats = {label: st.column_config.NumberColumn(format="%.4g") for label in ends.values()}
    st.dataframe(cells, hide_index=True, placeholder="", column_config=formats)
    csv_button(lambda: to_csv(columns), "table")


def _by_server(solution: ServersSolution, run: qt.Run[Line] | None) -> list[measures.Row]:
    rows = []
    for name, what in (("p_working", "share of the time at work"), ("start_rates", "start-ups in a unit of time")):
        for i, value in enumerate(getattr(solution, name)):
            log10, estimate = math.log10(value) if value else -math.inf, getattr(run, name)[i] if run else None
            rows.append(measures.Row(f"{name}_{i + 1}", f"Server {i + 1}: {what}", value, log10, estimate))
    return rows
