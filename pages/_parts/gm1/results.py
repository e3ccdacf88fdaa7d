"""The G/M/1 page in numbers and in words."""

import math

import streamlit as st

from _parts.display import measures, messages, summary
from queuetail import units
from queuetail.figures.drawing.captions import format_load
from queuetail.simulation.line.event_run import EventRun
from queuetail.theory.one_server.gm1 import GM1Solution

# All at the same load, so that only the shape of the gaps differs.
PRESETS = {
    title: {"interarrival": law, "service_rate": "3", "max_j": depth}
    for title, law, depth in (
        ("Appointments: D/M/1", "deterministic(value=0.5)", "15"),
        ("Fairly regular: Erlang gaps", "erlang(k=3,rate=6)", "15"),
        ("Poisson arrivals: M/M/1", "exponential(rate=2)", "15"),
        ("Bursts: hyperexponential gaps", "hyperexponential(probs=[0.9,0.1],rates=[4.5,1/3])", "30"),
        ("Long lulls: Pareto gaps", "pareto(shape=4/3,minimum=0.125)", "30"),
    )
}

ABOUT_TIME = (
    "Whatever the gaps, a customer's time in the system is exponential, with rate μ(1 − β). "
    "A share β of the customers wait before their service."
)
ABOUT_PERIODS = (
    "A busy period runs from an arrival at an empty system until it is empty again, and an idle period until the next "
    "arrival. The mean busy period equals the mean time in the system."
)

MEASURES = {"mean_found": ("Mean number that arrivals find", None), **measures.PERIODS}


def headline(solution: GM1Solution, unit: str) -> None:
    rows = (
        (
            "Load ρ",
            format_load(solution.load),
            "1 ÷ (μ × the mean gap): the share of the time that the server is busy.",
        ),
        ("P(wait), β", solution.beta_text(4), "The share of arrivals that find the server busy."),
        ("Mean number", summary.amount(solution.mean_in_system), "Customers in the system, averaged over time."),
        (units.time_label("Mean wait", unit), summary.amount(solution.mean_wait), "The time before service begins."),
        (
            units.time_label("Mean stay", unit),
            summary.amount(solution.mean_sojourn),
            "The time in the system: wait and service.",
        ),
    )
    summary.numbers(rows)


def about_root(solution: GM1Solution) -> str:
    first = (
        "The curve is the transform of a gap X. It meets the diagonal at 1, and at β, the chance that an arrival must "
        "wait. All else follows from β."
    )
    if solution.one_minus_beta < 0.02:
        return f"{first} Here the two crossings nearly coincide, and iterating would take very long."
    return f"{first} Try a slower server: β slides up to 1."


def about_views(solution: GM1Solution) -> str:
    first = "The share of arrivals that find j customers, beside the share of the time with j customers."
    if math.isclose(solution.one_minus_beta, 1 - solution.load, rel_tol=1e-9) and math.isclose(
        solution.beta, solution.load, rel_tol=1e-9
    ):
        return f"{first} Here the two agree, as they always do for Poisson arrivals."
    often = "less" if solution.beta < solution.load else "more"
    return f"{first} These arrivals find the server busy {often} often than the clock does. Poisson ones would agree."


def method(solution: GM1Solution, run: EventRun | None) -> None:
    st.header("Method", anchor=False)
    error = solution.relative_error.max()
    sentences = [solution.description]
    if error < 0.01:
        sentences.append(f"Rounding leaves a relative error of about {error:.0e} or less.")
    else:
        sentences.append("Rounding leaves the deepest probabilities only their order of magnitude, or its logarithm.")
    if run is not None:
        sentences.append(
            f"The simulation draws the gaps and services of {run.customers:,} customers (seed {run.seed}), and knows "
            "nothing of β. Its 95% intervals come from long batches."
        )
    st.markdown(messages.plain(" ".join(sentences)))
    with st.expander("Formulas"):
        st.markdown("With a gap X and the service rate μ, β is the root below 1.")
        st.latex(r"\beta = \mathrm{E}\,e^{-\mu(1-\beta)X} \qquad \rho = \frac{1}{\mu\,\mathrm{E}[X]}")
        st.markdown("Arrivals find j customers with probability $a_j$, and the clock with probability $\\pi_j$.")
        st.latex(r"a_j = (1-\beta)\beta^j \qquad \pi_0 = 1-\rho \qquad \pi_{j+1} = \rho\,a_j")
        st.markdown("For the time in the system T, the busy period B and the idle period I:")
        st.latex(
            r"\mathrm{P}(T>t) = e^{-\mu(1-\beta)t} \qquad \mathrm{E}[B] = \frac{1}{\mu(1-\beta)} \qquad "
            r"\mathrm{E}[I] = \frac{\mathrm{E}[X] - 1/\mu}{1-\beta}"
        )
