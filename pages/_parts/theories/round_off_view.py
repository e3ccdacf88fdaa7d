"""Theories: the textbook's subtractive recursion beside the stable one."""

import streamlit as st

from _parts.display import messages, summary
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.settings.links import Scenario
from _parts.tail import scripts
from _parts.work import cached
from queuetail import numerals
from queuetail.figures.theories.round_off import round_off_curves, round_off_ratios
from queuetail.theory.one_server.round_off import round_off


def show(scenario: Scenario) -> None:
    with messages.refusals(), st.spinner("Solving…"):
        queue = scenario.queue
        lesson = cached.call(round_off, queue)
    stable, j = lesson.stable, lesson.breaks_at
    last = stable.max_j
    summary.numbers(
        (
            ("Breaks at j", "not here" if j is None else f"{j:,}", "The first j that is wrong by more than 1%."),
            (
                f"True πⱼ at j = {last:,}",
                numerals.from_log10(float(stable.log10_pi[-1]), 4),
                "By the stable recursion.",
            ),
            ("The textbook's", f"{lesson.subtractive[-1]:.4g}", "By the recursion that subtracts, in doubles."),
        )
    )
    messages.note(
        "The recursion is for one server, so this is one server at the same load." if queue.servers > 1 else None,
        f"Up to j = {last:,}, π_j stays far above the rounding, so the textbook holds." if j is None else None,
    )
    about = (
        "A lesson in round-off. The two recursions are equal on paper; the textbook's subtracts nearly equal numbers, "
        "and cannot follow $\\pi_j$ below about $10^{-16}$."
    )
    chart_card(round_off_curves(lesson), name="round-off", caption=about)
    about = "Once only rounding is left, the textbook's ratio leaves 1/c, and suggests a tail that is not there."
    chart_card(round_off_ratios(lesson), name="round-off-ratio", caption=about)
    with st.expander("Formulas"):
        st.markdown("The textbook's, with $a_k$ the probability of k arrivals during one service:")
        st.latex(r"a_0\, \pi_{j+1} = \pi_j - \pi_0\, a_j - \sum_{i=1}^{j} \pi_i\, a_{j+1-i}")
        st.markdown("The stable one, with $b_k$ the probability of more than k. Every term is positive:")
        st.latex(r"a_0\,\pi_j = \pi_0\, b_{j-1} + \sum_{i=1}^{j-1} \pi_i\, b_{j-i}")
    exports.show(
        f"""import queuetail as qt
from queuetail.figures import theories

lesson = qt.round_off({scripts.queue(queue)})
charts = [theories.round_off_curves(lesson), theories.round_off_ratios(lesson)]"""
    )
