"""Whether so many use the server that a page should leave out what it can do without."""

import threading
import time

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from queuetail.simulation.running.threads import available_cores

_RECENT_SECONDS = 15
_USERS_A_CORE = 3  # a whole page with all its runs takes a core for a second or two

_lock = threading.Lock()
_last_seen: dict[str, float] = {}


def enter() -> None:
    """At the start of a page's run."""
    context, now = get_script_run_ctx(), time.monotonic()
    with _lock:
        _last_seen[context.session_id if context else ""] = now
        for user in [user for user, then in _last_seen.items() if then < now - _RECENT_SECONDS]:
            del _last_seen[user]
        users = len([*filter(runtime.get_instance().is_active_session, _last_seen)]) if runtime.exists() else 1
    many = users > _USERS_A_CORE * available_cores()
    st.session_state.crowded = not st.session_state.pop("finishing", False) and many


def is_crowded() -> bool:
    return bool(st.session_state.crowded)


def see_through() -> None:
    """The next run leaves nothing out."""
    st.session_state.finishing = True


def offer_to_finish() -> None:
    st.caption(
        "Many are using this server, so pages leave out their longer simulations and the percentiles of the time in "
        "the system, and the figures may not follow a slider until it is let go."
    )
    st.button("Finish this page", on_click=see_through, help="Compute what was left out.")
