"""Theories: the formulas for the current queue, against its solution."""

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from _parts.tail import refine, runs, scripts, words
from _parts.theories import verdicts
from _parts.work import cached
from queuetail import numerals
from queuetail.figures import theories
from queuetail.theory.approximations.compared import Approximations, approximations

_NAMES = {"peng": "Peng's formula", "tijms": "Tijms's formula", "mms": "M/M/s"}


def _rivals(queue: qt.Queue, max_j: int) -> Approximations:
    return approximations(cached.solve(queue, max_j))


def show(form: Form, scenario: Scenario) -> None:
    with messages.refusals(), st.spinner("Solving…"):
        queue = scenario.queue
        field = cached.call(_rivals, queue, scenario.max_j)
    solution = field.solution
    _tail_ratios(field)
    plan = runs.Plan.chosen(form, scenario, queue)
    with plan.running() as run:
        about = "The solution, and three formulas for it. M/M/s takes the service as exponential, with the same mean."
        with chart_card(theories.formula_curves(field, run), name="formulas", caption=about):
            runs.deep_switch(form)
        runs.explain_switch(form, queue)
        about = "The same as ratios. A formula whose ratio settles elsewhere is ever more wrong as j grows."
        chart_card(theories.formula_ratios(field, run), name="ratios", caption=about)
        refine.show(form, plan, run)
        verdicts.of_curves(run, {"the solution": solution} | {_NAMES[key]: f for key, f in field.formulas.items()})
        chart_card(theories.formula_errors(field), name="errors", caption=_about_errors(field))
        about = (
            "Y is the service time. The curve always meets the diagonal at 1; where it meets it again is c."
            if solution.c
            else "Y is the service time. The curve meets the diagonal at 1, and never again: there is no c."
        )
        chart_card(cached.call(theories.origin_of_c, queue), name="root", caption=about)
        _method(solution, words.about_run(run))
        _table(field)
        exports.show(
            f"""import queuetail as qt
from queuetail.figures import theories

queue = {scripts.queue(queue)}
field = qt.approximations(qt.solve(queue, max_j={scenario.max_j}))
{plan.python()}
charts = [
    theories.formula_curves(field, run),
    theories.formula_ratios(field, run),
    theories.formula_errors(field),
    theories.origin_of_c(queue),
]"""
        )


def _tail_ratios(field: Approximations) -> None:
    solution, queue = field.solution, field.solution.queue
    peng = field.formulas.get("peng", solution)
    ratios = (
        ("True tail ratio, 1/c", solution, "From the root of c = E[exp(λ(c − 1)Y/s)]. Tijms's formula has it too."),
        (
            "From Peng's Q",
            peng,
            "The 1/c of a one-server queue whose service law is Q, the time to the next departure.",
        ),
        ("λ/(sμ), of M/M/s", field.formulas["mms"], "The load ρ, where μ is 1 ÷ the mean service time."),
    )
    summary.numbers((label, summary.near_one(each.decay_ratio), meaning) for label, each, meaning in ratios)
    notes = []
    if queue.servers == 1:
        notes.append("Peng's and Tijms's formulas are for several servers. Add one, or take thesis cases 7 to 10.")
    elif queue.service.phases == 1:
        notes.append("With exponential service all three formulas are exact, so the curves lie on one another.")
    if not solution.exact:
        notes += [
            solution.description,
            summary.good_digits(solution) or "So none of these curves is known to be right.",
        ]
    messages.note(*notes, solution.tail_note)


def _about_errors(field: Approximations) -> str:
    solution = field.solution
    trusted = np.flatnonzero(solution.relative_error <= 0.01)
    if trusted.size == 0:
        return "Each formula divided by the best approximation at hand. This shows how they differ, not which is right."
    j = int(trusted[-1])
    factors = (
        f"{_NAMES[key]} {numerals.from_log10(float(formula.log10_pi[j] - solution.log10_pi[j]), 3)}"
        for key, formula in field.formulas.items()
    )
    return f"Each formula divided by the solution; 1 is right. At j = {j:,}: {', '.join(factors)}."


def _method(solution: qt.Solution, about_run: str | None) -> None:
    st.header("Method", anchor=False)
    st.markdown(
        messages.plain(" ".join(filter(None, (solution.description, summary.good_digits(solution), about_run))))
    )
    with st.expander("Formulas"):
        st.markdown(
            "$\\bar G$ is the service's survival function, and $\\bar G_e$ that of what is left of a service met at a "
            "random moment. Q is the time to the next departure, when one of s busy servers has just started."
        )
        st.latex(r"\bar Q(t) = \bar G(t)\, \bar G_e(t)^{s-1} \qquad c = \mathrm{E}\,e^{\lambda (c-1) Y / s}")
        st.markdown("**Peng (2002)** takes the probabilities q of the one-server queue whose service law is Q:")
        st.latex(
            r"\pi_j \propto (\lambda \mathrm{E}[Y])^j / j! \quad (j \le s) \qquad \pi_{s+n} = \pi_s\, q_{n+1} / q_1"
        )
        st.markdown(
            "**Tijms, van Hoorn and Federgruen (1981)** take M/M/s below s. From there on, with $b_k$ the probability "
            "of more than k arrivals during a time:"
        )
        st.latex(r"\pi_j = b^{Q}_{j-s}\, \pi_{s-1} + \sum_{k=s}^{j} b^{Y/s}_{j-k}\, \pi_k")


def _table(field: Approximations) -> None:
    everyone = {field.solution.method: field.solution} | {_NAMES[key]: f for key, f in field.formulas.items()}
    measures = {"P(wait)": "p_wait", "Mean number": "mean_in_system", "Mean wait": "mean_wait"}
    columns = {"Method": [name[0].upper() + name[1:] for name in everyone]}
    columns["Tail ratio"] = [summary.near_one(each.decay_ratio) for each in everyone.values()]
    for label, name in measures.items():
        columns[label] = [summary.amount(getattr(each, name)) for each in everyone.values()]
    st.header("Table", anchor=False)
    st.dataframe(columns, hide_index=True)
