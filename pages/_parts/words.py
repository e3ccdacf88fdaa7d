"""What the Tail page says about its figures and its method."""

import streamlit as st

import queuetail as qt
from _parts import messages, summary
from queuetail import numerals
from queuetail.figures.estimates import AnyRun
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory import heavy_tail


def about_probabilities(solution: qt.Solution | None) -> str:
    first = "πⱼ is the long-run probability of j customers in the system."
    if solution is None or solution.queue.highest_level is not None:
        return first
    if heavy_tail.applies(solution.queue):
        return f"{first} With no c it never becomes a line; it nears the chance that one long service built the queue."
    if solution.c is None:
        return f"{first} With no c, the curve never settles onto a straight line."
    return f"{first} On a log scale, its geometric tail is a straight line."


def about_ratio(solution: qt.Solution | None) -> str:
    limit = "" if solution is None or solution.c is None else " It settles at 1/c."
    return f"Each probability over the one before.{limit} Open marks are not reliable; triangles lie off the scale."


def method(solution: qt.Solution | None, run: "AnyRun | None", peng: qt.Solution | None) -> None:
    st.header("Method", anchor=False)
    sentences = [*([] if solution is None else _about_solution(solution, peng)), about_run(run)]
    st.markdown(messages.plain(" ".join(filter(None, sentences))))
    with st.expander("Formulas"):
        st.markdown("With arrival rate λ, service time Y and s servers, c is the root above 1 of the first equation.")
        st.latex(
            r"c = \mathrm{E}\,e^{\lambda (c-1) Y / s} \qquad \pi_j \approx K c^{-j} \qquad "
            r"\rho = \lambda\,\mathrm{E}[Y]/s"
        )
        st.markdown("For one server, with $b_k$ the probability of more than k arrivals during one service:")
        st.latex(r"\pi_0 = 1-\rho \qquad (1-b_0)\,\pi_j = \pi_0\, b_{j-1} + \sum_{i=1}^{j-1} \pi_i\, b_{j-i}")
        st.markdown("With a tail heavier than $e^{-\\sqrt t}$ and one server, there is no c, and far out:")
        st.latex(
            r"P(N > j) \approx \frac{\rho}{1-\rho} \cdot \frac{1}{\mathrm{E}[Y]} \int_{j/\lambda}^\infty P(Y > t)\,dt"
        )


def _about_solution(solution: qt.Solution, peng: qt.Solution | None) -> list[str | None]:
    sentences = [solution.description, summary.good_digits(solution)]
    if solution.log10_tail_constant is not None:
        sentences.append(f"The geometric tail has K = {numerals.from_log10(solution.log10_tail_constant)}.")
    if peng is not None and peng.exact:
        sentences.append("Peng's formula is exact for exponential service, so its curve lies on the solution.")
    elif peng is not None and peng.decay_ratio is not None and solution.decay_ratio is not None:
        sentences.append(
            f"Peng's formula is an approximation: its ratio settles at {peng.decay_ratio:.6g}, "
            f"and the true one at {solution.decay_ratio:.6g}."
        )
    return sentences


def about_run(run: "AnyRun | None") -> str | None:
    if run is None:
        return None
    if not isinstance(run, qt.Run):
        return (
            f"The simulation is by importance sampling (seed {run.seed}): it runs a queue that tends to grow, and "
            "weights each path by how much rarer it is in the real one. Only that tilt comes from the theory."
        )
    counts = (
        "measures the time at each j over"
        if isinstance(run, TimedRun)
        else "counts how many are left behind by each of"
    )
    return (
        f"The simulation {counts} {run.customers:,} customers (seed {run.seed}). "
        "Its 95% intervals come from long batches, so they allow for dependence between customers."
    )
