"""What a planner asks for on the Waiting and staffing page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from _parts.settings import address, controls
from _parts.settings.form import Form, fold
from _parts.settings.links import Scenario
from _parts.settings.presets import HELP_DESK
from queuetail.planning import targets
from queuetail.planning.room import check_overflow

_SHARES = {
    "max_abandon": ("Most giving up", "The share that may give up, such as 3%. It needs customers who do."),
    "max_occupancy": ("Most occupancy", "The share of the time that a server may be busy, such as 85%."),
    "shrinkage": ("Shrinkage", "The share of the scheduled staff that is away at any time, such as 30%."),
    "blocking": (
        "Most turned away",
        "Also find the places, and the servers with no room, that lose this share at most.",
    ),
}
DEFAULTS = {"wait": "1", "miss": "0.1", "overflow": "1e-6", "sojourn": ""} | dict.fromkeys(_SHARES, "")


def open_on_an_example(form: Form) -> None:
    """For a user who comes with no link, and with no queue of their own."""
    untouched = replace(controls.current(), max_j=Scenario.max_j) == Scenario()
    if address.incoming() == {} and untouched and (form["wait"], form["miss"]) == (DEFAULTS["wait"], DEFAULTS["miss"]):
        controls.adopt(HELP_DESK.queue, max_j=HELP_DESK.max_j)
        form.set(wait="20 s", miss="20%")


def service_level(form: Form) -> dict[str, str]:
    with st.container(horizontal=True, wrap=False):
        wait = form.amount("wait", "Answer within", "The longest acceptable wait before service starts.", "time")
        miss = form.text("miss", "For all but", "The share that may wait longer, or give up: 0.2, or 20%.")
    return {"wait": wait, "miss": miss}


def more_limits(form: Form, *, room: bool = True) -> dict[str, str]:
    """`room` adds those that size the waiting room."""
    names = list(_SHARES)[: 4 if room else 3]
    with fold("More limits", any(form[name] for name in (*names, "sojourn"))):
        for pair in (names[:2], names[2:]):
            with st.container(horizontal=True, wrap=False):
                for name in pair:
                    form.text(name, *_SHARES[name], placeholder="none")
        with st.container(horizontal=True, wrap=False):
            meaning = "A target for the whole time in the system, for all but the same share."
            sojourn = form.amount("sojourn", "Done within", meaning, "time", placeholder="any time")
            if room:
                meaning = "The share of the time that more may be present than there are places."
                form.text("overflow", "Overflow ε", meaning)
    return {name: form[name] for name in names[:3]} | {"sojourn": sojourn}


def checked(form: Form, typed: dict[str, str]) -> tuple[dict[str, Any], float | None, float]:
    """The limits of `staff`, as numbers; the blocking; and the overflow."""
    limits: dict[str, Any] = {"wait": targets.check_wait(typed["wait"]), "miss": targets.check_miss(typed["miss"])}
    limits |= {name: text.strip() for name, text in typed.items() if name not in limits and text.strip()}
    blocking = targets.check_limits(blocking=form["blocking"])[0].most if form["blocking"].strip() else None
    return limits, blocking, check_overflow(form["overflow"])
