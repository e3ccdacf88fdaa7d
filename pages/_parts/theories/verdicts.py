"""Whether a simulation's ratios agree with each theory."""

from collections.abc import Mapping

import streamlit as st

import queuetail as qt
from _parts.display import messages
from queuetail.figures.drawing.marks import AnyRun
from queuetail.simulation.inference.ratio_test import ratio_test


def of_curves(run: AnyRun | None, curves: Mapping[str, qt.Solution]) -> None:
    with st.container(key="verdicts"):
        if run is None:
            return
        try:
            tests = {name: ratio_test(run, curve) for name, curve in curves.items()}
        except qt.QueueError as refusal:
            st.caption(messages.plain(f"The ratios are not tested. {refusal}"))
            return
        levels = next(iter(tests.values())).levels
        verdicts = "; ".join(
            f"{name} is **{'rejected' if test.rejected else 'kept'}** ({p_value(test.p_value)})"
            for name, test in tests.items()
        )
        st.markdown(
            f"Tested against the simulated ratios from j = {levels[0]:,} to {levels[-1]:,}: {verdicts}. Here p is the "
            "chance of so poor a fit, were the curve true. One seed in twenty rejects a true curve."
        )


def p_value(p: float) -> str:
    return "p < 0.000001" if p < 1e-6 else f"p = {p:.2g}"
