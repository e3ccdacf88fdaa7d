"""What the Tail page says about its figures and its method."""

import math

import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.settings.links import Scenario
from _parts.work import cached
from queuetail import limits, numerals, units
from queuetail.figures.drawing.marks import AnyRun
from queuetail.simulation.line.counts import CountRun
from queuetail.theory.tail import heavy_tail

_RARE = 1_000


def depth(scenario: Scenario) -> int:
    """To which a quick solution usually holds the level of `answer`."""
    return min(scenario.servers + 400, limits.MAX_J)


def answer(solution: qt.Solution, unit: str, quickly: bool = False) -> str:
    """The page's answer, in one sentence. `quickly` forgoes a deeper solution."""
    about, level = "" if solution.exact else "about ", solution.found_by_one_in(_RARE)
    while level is None and not quickly and solution.max_j < 20_000 and solution.queue.is_open:
        solution = cached.solve(solution.queue, 8 * solution.max_j + 400)
        level = solution.found_by_one_in(_RARE)
    if level is not None and solution.relative_error[level] > 1:
        level = None
    parts = []
    if (ratio := solution.decay_ratio) is not None:
        parts.append(f"each further customer is {summary.near_one(ratio, 3)} times as likely")
    elif solution.queue.is_open:
        parts.append("long lines fade more slowly than by any fixed factor")
    for name, words in (("p_abandon", "give up"), ("blocking", "are turned away")):
        if share := getattr(solution, name):
            parts.append(f"{about}{summary.percent(share, solution.error_of(name))} {words}")
    if level is not None and level != solution.queue.highest_level:
        parts.append(f"1 in {_RARE:,} arrivals finds more than {about}{level:,} ahead")
    if math.isfinite(solution.mean_wait):
        digits = numerals.good_digits(solution.mean_wait_relative_error, 3)
        parts.append(f"the mean wait is {about}{units.time_text(solution.mean_wait, unit, digits)}")
    return _sentence(parts)


def simulated_answer(run: AnyRun | None, unit: str) -> str:
    if not isinstance(run, qt.Run):
        return "No formula reaches this queue, so it is being simulated."
    shares = (("p_wait", "must wait"), ("p_abandon", "give up"), ("blocking", "are turned away"))
    found = {words: getattr(run, name) for name, words in shares}
    parts = [
        f"about {summary.percent(seen.value, 0.01)} {words}"
        for words, seen in found.items()
        if seen.value and seen.reliable
    ]
    if run.mean_wait.reliable:
        parts.append(f"the mean wait is about {units.time_text(run.mean_wait.value, unit, 2)}")
    return f"By simulation, {'; '.join(parts)}." if parts else "The simulation saw too little waiting to measure it."


def _sentence(parts: list[str]) -> str:
    text = "; ".join(parts)
    return f"{text[:1].upper()}{text[1:]}."


def about_probabilities(solution: qt.Solution | None) -> str:
    first = "πⱼ is the long-run probability of j customers in the system."
    if solution is None or not solution.queue.is_open:
        return first
    if heavy_tail.applies(solution.queue):
        return f"{first} With no c it never becomes a line; it nears the chance that one long service built the queue."
    if solution.c is None:
        return f"{first} With no c, the curve never settles onto a straight line."
    return f"{first} In the CSV, `tail` is the straight line, and `p_more_than` is P(N > j)."


def about_ratio(solution: qt.Solution | None) -> str:
    limit = "" if solution is None or solution.c is None else " It settles at 1/c."
    return f"Each probability over the one before.{limit} Open marks are not reliable."


def method(solution: qt.Solution | None, run: AnyRun | None, peng: qt.Solution | None, deep: qt.TailRun | None) -> None:
    st.header("Method", anchor=False)
    sentences = [*([] if solution is None else _about_solution(solution, peng)), about_run(run)]
    if deep is not None:
        sentences.append(
            "Where its counts give out, importance sampling takes over: it weights the paths of a queue that tends to "
            "grow."
        )
    st.markdown(messages.plain(" ".join(filter(None, sentences))))
    with st.expander("Formulas"):
        st.markdown("With arrival rate λ, service time Y and s servers, c is the root above 1 of the first equation.")
        st.latex(
            r"c = \mathrm{E}\,e^{\lambda (c-1) Y / s} \qquad \pi_j \approx K c^{-j} \qquad "
            r"\rho = \lambda\,\mathrm{E}[Y]/s"
        )
        st.markdown("With gaps X that are not exponential, θ > 0 solves the first of these.")
        st.latex(r"\mathrm{E}\,e^{-s\theta X} \cdot \mathrm{E}\,e^{\theta Y} = 1 \qquad c = \mathrm{E}\,e^{\theta Y}")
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


def about_run(run: AnyRun | None) -> str | None:
    if run is None:
        return None
    if not isinstance(run, qt.Run):
        return (
            f"The simulation is by importance sampling (seed {run.seed}): it runs a queue that tends to grow, and "
            "weights each path by how much rarer it is in the real one. Only that tilt comes from the theory."
        )
    counts = (
        "measures the time at each j over"
        if not isinstance(run, CountRun)
        else "counts how many are left behind by each of"
    )
    return (
        f"The simulation {counts} {run.customers:,} customers (seed {run.seed}). "
        "Its 95% intervals come from long batches, so they allow for dependence between customers."
    )
