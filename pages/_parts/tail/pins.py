"""Pinned scenarios, compared in one figure. The link holds them: `λ|law|s`, with `;` between."""

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.settings.form import Form
from _parts.work import cached
from queuetail import figures, numerals
from queuetail.errors import quote
from queuetail.figures.drawing.captions import describe
from queuetail.figures.line.comparison import LETTERS, MOST_CURVES


def _text(queue: qt.Queue) -> str:
    rest = (
        queue.service,
        queue.servers,
        queue.capacity,
        queue.population,
        queue.first_service,
        queue.interarrival,
        queue.patience,
    )
    parts = [numerals.exact(queue.arrival_rate), *("" if value is None else str(value) for value in rest)]
    return "|".join(parts).rstrip("|").replace(" ", "")


def _queue(text: str) -> qt.Queue:
    parts = text.split("|")
    if not 3 <= len(parts) <= 8:
        raise qt.QueueError("A pin is an arrival rate, a law and a number of servers, with | between them.")
    capacity, population, first, gaps, patience = (part or None for part in [*parts[3:], *[""] * 5][:5])
    return qt.Queue(None if gaps else parts[0], parts[1], parts[2], capacity, population, first, gaps, patience)


def _pinned(form: Form) -> list[str]:
    return [text for text in form["pins"].split(";") if text]


def button(form: Form, solution: qt.Solution | None) -> None:
    pinned = _pinned(form)

    def pin() -> None:
        if solution is not None:
            form.set(pins=";".join([*pinned, _text(solution.queue)]))

    st.button(
        "Pin",
        key="pin",
        disabled=solution is None or len(pinned) >= MOST_CURVES or (bool(pinned) and _text(solution.queue) in pinned),
        on_click=pin,
        help=f"Keep this curve, to see it beside the next ones; up to {MOST_CURVES}.",
    )


def show(form: Form, current: qt.Solution | None, max_j: int) -> list[qt.Solution]:
    """Draw the pins, and the current scenario while there is room. It returns the solutions drawn."""
    pinned, solutions = _pinned(form), {}
    with st.container(key="pins"):
        for index, text in enumerate(pinned):
            try:
                if index >= MOST_CURVES:
                    raise qt.QueueError(f"A figure compares at most {MOST_CURVES}.")
                solutions[text] = cached.solve(_queue(text), max_j)
            except qt.QueueError as refusal:
                _row(form, index, f"The pin {quote(text)} is not drawn. {refusal}")
                if index >= MOST_CURVES:
                    break
        if not solutions:
            return []
        drawn = list(solutions.values())
        if current is not None and len(drawn) < MOST_CURVES and current.queue not in [pin.queue for pin in drawn]:
            drawn.append(current)
        caption = "The pinned scenarios, and the current one. ≈ marks an approximation."
        chart_card(figures.comparison(drawn), name="comparison", caption=caption)
        for letter, solution, pin in zip(LETTERS, drawn, [*solutions, None], strict=False):
            words = f"{letter}: {describe(solution.queue)}  ·  {solution.method}"
            if pin is None:
                st.markdown(messages.plain(f"{words} (current)"))
            else:
                _row(form, pinned.index(pin), words)
    return drawn


def _row(form: Form, index: int, words: str) -> None:
    rest = ";".join(text for at, text in enumerate(_pinned(form)) if at != index)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(messages.plain(words), width="stretch")
        st.button("Unpin", key=f"unpin_{index}", on_click=lambda: form.set(pins=rest), help="Take this curve away.")
