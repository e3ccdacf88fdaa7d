"""A solution in numbers and in words."""

import math
from collections.abc import Iterable

import streamlit as st

import queuetail as qt
from _parts import messages
from queuetail import numerals
from queuetail.figures.chart import format_load


def numbers(rows: Iterable[tuple[str, str, str]], key: str = "") -> None:
    """A row of headline numbers, each a label, a value and its meaning. A page's later rows need a `key`."""
    with st.container(horizontal=True, horizontal_alignment="distribute", key=f"headline{key}"):
        for label, value, meaning in rows:
            st.metric(label, value, help=meaning, width="content")


def headline(solution: qt.Solution) -> None:
    sign = "" if solution.exact else "≈ "
    c, ratio = solution.c, solution.decay_ratio
    rows = (
        ("Load ρ", format_load(solution.load), "The share of the time that a server is busy."),
        ("c", "none" if c is None else _near_one(c), "Far out, each further customer is c times less likely."),
        ("1/c", "none" if ratio is None else _near_one(ratio), "The limit of the ratio of neighbouring probabilities."),
        ("P(wait)", amount(solution.p_wait, sign), "The probability that an arrival finds every server busy."),
        ("Mean number", amount(solution.mean_in_system, sign), "Customers in the system, waiting or in service."),
        ("Mean wait", amount(solution.mean_wait, sign), "The time before service begins, in your unit of time."),
    )
    numbers(rows)
    notes = [] if solution.exact else [solution.description]
    if solution.tail_note:
        notes.append(solution.tail_note)
    if solution.max_j <= solution.queue.servers:
        notes.append(f"A line forms only above j = {solution.queue.servers:,}. Raise the depth to see the tail.")
    messages.note(*notes)


def _near_one(value: float) -> str:
    """Six digits, and more where they would all be taken by 0.99999."""
    closeness = -math.floor(math.log10(max(abs(value - 1), 1e-13)))
    return f"{value:.{max(6, closeness + 3)}g}"


def amount(value: float, sign: str = "") -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if 0 <= value < 1e-300:
        return f"{sign}< 1e-300"
    return sign + (f"{value:,.0f}" if 1e4 <= value < 1e9 else f"{value:.4g}")


def about_probabilities(solution: qt.Solution) -> str:
    first = "$\\pi_j$ is the long-run probability of j customers in the system."
    if solution.c is None:
        return f"{first} With no c, the curve never settles onto a straight line."
    return f"{first} On a log scale, its geometric tail is a straight line."


def about_ratio(solution: qt.Solution) -> str:
    limit = "" if solution.c is None else " It settles at 1/c."
    return f"Each probability over the one before.{limit} Open marks are not reliable; triangles lie off the scale."


def method(solution: qt.Solution, run: qt.Run | None, peng: qt.Solution | None) -> None:
    st.header("Method", anchor=False)
    sentences = [solution.description]
    if solution.exact:
        sentences.append(f"Rounding leaves a relative error of about {solution.relative_error.max():.0e} or less.")
    if solution.log10_tail_constant is not None:
        sentences.append(f"The geometric tail has K = {numerals.from_log10(solution.log10_tail_constant)}.")
    if peng is not None and peng.exact:
        sentences.append("Peng's formula is exact for exponential service, so its curve lies on the solution.")
    elif peng is not None and peng.decay_ratio is not None and solution.decay_ratio is not None:
        sentences.append(
            f"Peng's formula is an approximation: its ratio settles at {peng.decay_ratio:.6g}, "
            f"and the true one at {solution.decay_ratio:.6g}."
        )
    if run is not None:
        sentences.append(
            f"The simulation counts how many customers each of {run.customers:,} departures leaves behind (seed "
            f"{run.seed}). Its 95% intervals come from long batches, so they allow for dependence between customers."
        )
    st.markdown(messages.plain(" ".join(sentences)))
    with st.expander("Formulas"):
        st.markdown("With arrival rate λ, service time Y and s servers, c is the root above 1 of the first equation.")
        st.latex(
            r"c = \mathrm{E}\,e^{\lambda (c-1) Y / s} \qquad \pi_j \approx K c^{-j} \qquad "
            r"\rho = \lambda\,\mathrm{E}[Y]/s"
        )
        st.markdown("For one server, with $b_k$ the probability of more than k arrivals during one service:")
        st.latex(r"\pi_0 = 1-\rho \qquad (1-b_0)\,\pi_j = \pi_0\, b_{j-1} + \sum_{i=1}^{j-1} \pi_i\, b_{j-i}")
