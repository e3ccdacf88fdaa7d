"""The places that a queue needs, on the Waiting and staffing page."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import chart_card
from _parts.waiting.results import servers_text
from _parts.work import cached
from queuetail.figures import waiting
from queuetail.planning.room import Room


def show(demand: dict[str, Any], queue: qt.Queue, blocking: float | None, overflow: float, unit: str) -> str:
    """It returns the line of Python that adds its figure, if it drew one, to `charts`."""
    st.header("Room", anchor=False)
    if blocking is not None:
        _for_blocking(demand, queue.servers, blocking)
    with _attempt():
        room = cached.call(qt.smallest_room, queue, overflow)
        _headline(room)
        chart_card(waiting.overflow(room, unit), name="overflow", caption=_about(room))
        return f"charts.append(waiting.overflow(qt.smallest_room(queue, overflow={overflow!r}), unit))\n"
    return ""


@contextmanager
def _attempt() -> Iterator[None]:
    """A refusal here leaves the rest of the page."""
    with st.container():
        try:
            yield
        except qt.QueueError as refusal:
            messages.note(str(refusal))


def _for_blocking(demand: dict[str, Any], servers: int, blocking: float) -> None:
    goal = f"To turn away {summary.percent(blocking)} at most,"
    with _attempt(), st.spinner("Solving…"):
        found = cached.call(qt.fewest_places, **demand, servers=servers, blocking=blocking)
        places = f"{found.places:,} places, {found.waiting_places:,} of them to wait in"
        st.markdown(messages.plain(f"{goal} {servers_text(servers)} need {places}. {found.note}"))
    with _attempt(), st.spinner("Solving…"):
        patient = {name: value for name, value in demand.items() if name != "patience"}
        lines = cached.call(qt.staff, **patient, blocking=blocking)
        st.markdown(messages.plain(f"With no room to wait, it takes {servers_text(lines.servers)}. {lines.note}"))


def _headline(room: Room) -> None:
    sign, places = ("" if room.certain else "≈ ", room.places) if room.at_least is None else ("≥ ", room.at_least)
    more = summary.amount(room.p_more, "" if room.exact else "≈ ") if room.reliable else "unknown"
    summary.numbers(
        [
            ("Fewest places K", f"{sign}{places:,}", "The smallest K with P(more than K present) ≤ ε."),
            ("Of them, to wait in", f"{sign}{max(places - room.queue.servers, 0):,}", "K less the number of servers."),
            ("P(more than K)", more, "The share of the time with more than K present, if nobody is turned away."),
        ],
        key="_room",
    )
    messages.note(None if room.certain else room.note)


def _about(room: Room) -> str:
    return messages.plain(
        f"How often more than K customers are present, against the target ε = {room.overflow:.4g}. "
        f"{room.note if room.certain else ''}"
    )
