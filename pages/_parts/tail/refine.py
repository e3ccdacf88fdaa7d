"""Making a simulation more precise."""

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings.form import Form
from _parts.tail import runs
from queuetail.figures.drawing.marks import AnyRun
from queuetail.models import Line


def show(form: Form, plan: runs.Plan, run: AnyRun | None) -> None:
    with st.container(key="refine"):
        if plan.effort is not None:
            _effort(form, plan.effort)
        elif plan.queue.is_plain:
            _lengthen(form, plan, run if isinstance(run, qt.Run) else None)
        if isinstance(run, qt.Run) and run.shortfall:
            st.warning(messages.plain(run.shortfall))
        if refusal := st.session_state.pop("refine_refusal", None):
            messages.error(refusal)


def _effort(form: Form, effort: float) -> None:
    def more() -> None:
        form.set(effort=f"{min(4 * effort, runs.MOST_EFFORT):g}")

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Halve the intervals",
            on_click=more,
            disabled=effort >= runs.MOST_EFFORT,
            help="Simulate the deep tail again, with four times the effort.",
        )
        if effort != 1:
            st.button("Back to an effort of 1", on_click=lambda: form.set(effort=""), help="It takes about a second.")
        st.caption(f"The effort is {effort:g}.", width="content")


def _lengthen(form: Form, plan: runs.Plan, run: qt.Run[Line] | None) -> None:
    state, stuck = st.session_state, run is None or not runs.can_add(plan, run)

    def until() -> None:
        try:
            runs.add_step(form, runs.read_step(f"{state.until_level}:{state.until_percent}"))
        except qt.QueueError as refusal:
            state.refine_refusal = str(refusal)

    more = plan.scenario.customers if run is None else run.customers
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.button(
            f"Add {more:,} customers",
            key="add",
            disabled=stuck,
            on_click=lambda: runs.add_step(form, more),
            help="Go on with this run, to twice its length. What it has counted is kept.",
        )
        st.text_input("Level j", "20", key="until_level", width=90, help="The j whose probability is wanted.")
        st.text_input("to ± %", "5", key="until_percent", width=90, help="The half-width of its 95% interval.")
        st.button(
            "Run until known",
            key="until",
            disabled=stuck,
            on_click=until,
            help="Add customers until that level is known so well, or the run has 1e9.",
        )
        if plan.steps:
            label = "Start again" if run else "Cancel"
            kept = "" if run else form["added"].rpartition(";")[0]
            st.button(label, key="undo", on_click=lambda: form.set(added=kept), help="Drop the added customers.")
    if run is not None and plan.steps:
        st.caption(_reached(run, plan.steps[-1]))


def _reached(run: qt.Run[Line], step: runs.Step) -> str:
    words = f"The run now has {run.customers:,} customers."
    if isinstance(step, int) or step[0] >= run.pi.size or not run.pi_reliable[step[0]]:
        return words
    j = step[0]
    return f"{words} $\\pi_{{{j}}}$ = {run.pi[j]:.4g}, to ±{run.pi_high[j] / run.pi[j] - 1:.2%}."
