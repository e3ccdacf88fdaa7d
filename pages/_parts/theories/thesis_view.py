"""Theories: Li's thesis, replicated."""

import math

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import chart_card, csv_button
from _parts.export import exports
from _parts.settings import controls, links
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from _parts.tail import runs, scripts
from _parts.theories import verdicts
from _parts.work import cached
from queuetail import tables, thesis
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.theories.replication import printed_ratios, printed_shares
from queuetail.replication import Replication, replicate
from queuetail.simulation.inference.thesis_test import ThesisTest

DEFAULTS = {"case": "7", "fresh_seed": "1"}

_FINDING = (
    "Hung-Yi Li's thesis (2006) simulated ten queues. **Cases 1 to 6 hold.** In cases 7 to 10, with several servers "
    "and gamma service, it took 1/c from Peng's formula as a conjecture, and rightly noted a poor fit. Its "
    "simulations are sound; **the conjectured 1/c is too large.**"
)


def show(form: Form) -> None:
    with form.sidebar():
        labels = {str(case): controls.preset_label(case) for case in thesis.CASES}
        number = int(form.choice("case", "Case", labels, "The ten queues of the thesis."))
        seed = form.whole("fresh_seed", "Seed", "Of the fresh simulation, which has as many customers as the thesis's.")
        queue = thesis.CASES[number]
        st.caption(messages.plain(describe(queue)))
    with messages.refusals():
        cases = {each: cached.call(replicate, each) for each in thesis.CASES}
        case = cases[number]
        settings = (case.solution.max_j, thesis.CUSTOMERS, links.FIELDS["seed"](seed))
    st.markdown(_FINDING)
    summary.numbers(
        (
            ("Printed 1/c", f"{case.printed.decay_ratio:.6g}", "The limit of the ratio, as the thesis gives it."),
            ("True 1/c", summary.near_one(case.solution.decay_ratio), "From the root of c = E[exp(λ(c − 1)Y/s)]."),
            (f"Case {number}", _verdict(case), "The printed 1/c against the true one."),
        )
    )
    plan = runs.Plan.chosen(form, Scenario(queue.arrival_rate, queue.service, queue.servers, *settings), queue)
    with plan.running() as run:
        about = "The ratios of the thesis's counts, and of a fresh simulation. Far out, both run out of counts."
        with chart_card(printed_ratios(case, run), name="thesis-ratios", caption=about):
            runs.deep_switch(form)
        curves = {"the exact solution": case.solution}
        if not case.holds:
            curves["Peng's formula"] = cached.solve(queue, case.solution.max_j, "peng")
        verdicts.of_curves(run, curves)
        about = "The thesis's counts, as shares of its 5,000,000 customers, agree with the exact solution."
        chart_card(printed_shares(case, run), name="thesis-counts", caption=about)
        _tests(case, run)
        _all_cases(cases)
        _counts(case, run)
        exports.show(
            f"""import queuetail as qt
from queuetail.figures import theories

case = qt.replicate({number})
print(case.test)
queue = {scripts.queue(queue)}
{plan.python()}
charts = [theories.printed_ratios(case, run), theories.printed_shares(case, run)]"""
        )


def _verdict(case: Replication) -> str:
    return "holds" if case.holds else f"{case.excess:.1%} too large"


def _figures(test: ThesisTest) -> dict[str, float]:
    # Its p comes from random draws, which give two decimals.
    normality = {"lilliefors_d": test.lilliefors_d, "lilliefors_p": round(test.lilliefors_p, 2)}
    return {"n": test.n, "mean": test.mean, "t": test.t, "p": test.p_value, **normality}


_HEADINGS = {
    **{"n": "Ratios", "mean": "Their mean", "t": "t", "p": "p of the t-test"},
    **{"lilliefors_d": "Normality, D", "lilliefors_p": "p of normality"},
}


def _test_columns(rows: list[dict[str, float]]) -> dict[str, list[float]]:
    return {heading: [row.get(name, math.nan) for row in rows] for name, heading in _HEADINGS.items()}


def _table(columns: dict[str, list[float] | list[str]], name: str) -> None:
    numeric = (heading for heading, cells in columns.items() if not isinstance(cells[0], str))
    config = dict.fromkeys(numeric, st.column_config.NumberColumn(format="%.6g"))
    st.dataframe(columns, hide_index=True, placeholder="", column_config=config, height="content")
    csv_button(lambda: tables.to_csv({heading: np.array(cells) for heading, cells in columns.items()}), name)


def _tests(case: Replication, run: AnyRun | None) -> None:
    st.header("The thesis's test", anchor=False)
    fresh = case.test_of(run) if isinstance(run, qt.Run) else None
    rows = {"As printed": case.printed.t_test, "From the printed counts": _figures(case.test)}
    rows["From the fresh simulation"] = _figures(fresh) if fresh else None
    shown = {name: row for name, row in rows.items() if row}
    notes = [
        "It takes the ratios from j = 4 while the count exceeds 5,000, checks them for normality (Lilliefors's D, for "
        "four ratios or more), and t-tests their mean against the printed 1/c. That treats them as independent, "
        "equally precise and already converged; the test under the first figure does not."
    ]
    if case.printed.t_test is None:
        notes.append("The thesis prints no test for this case.")
    if case.test.lilliefors_p < 0.05:
        notes.append("Here the check rejects normality, so the t-test's p is only a guide.")
    st.markdown(" ".join(notes))
    _table({"Figures": list(shown), **_test_columns(list(shown.values()))}, "thesis-test")


def _all_cases(cases: dict[int, Replication]) -> None:
    st.header("All ten cases", anchor=False)
    columns: dict[str, list[float] | list[str]] = {
        "Case": [float(number) for number in cases],
        "Printed 1/c": [case.printed.decay_ratio for case in cases.values()],
        "True 1/c": [case.solution.decay_ratio or math.nan for case in cases.values()],
        "Finding": [_verdict(case) for case in cases.values()],
    }
    _table(columns | _test_columns([_figures(case.test) for case in cases.values()]), "thesis-cases")


def _counts(case: Replication, run: AnyRun | None) -> None:
    size = len(case.printed.counts)
    columns = {"j": np.arange(size), "Printed": np.array(case.printed.counts)}
    if isinstance(run, qt.Run):
        columns["Fresh"] = tables.simulated(run.columns(), size)["simulated_counts"]
    columns["Expected"] = (thesis.CUSTOMERS * case.solution.pi).round(1)
    st.header("Counts", anchor=False)
    st.dataframe(
        columns,
        hide_index=True,
        column_config=dict.fromkeys(columns, st.column_config.NumberColumn(format="localized")),
    )
