"""The address bar, kept in step with a page's controls."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from urllib.parse import quote_plus

import streamlit as st

# Browsers and servers refuse much longer addresses.
_LONGEST_VALUE = 15_000
LEFT_OUT = "too-long-for-a-link"

_running = ContextVar("running", default=False)


@contextmanager
def running(page: str) -> Iterator[None]:
    """Wrap a page's run. It brings a link to follow if the user has come to the page, or gone back or forward."""
    state = st.session_state
    state.incoming, state.link_held = None, False
    if state.get("page") != page or state.get("follow_link"):
        # Until `keep` is reached the link stays to be followed, in case this run is cut short.
        state.page, state.follow_link, state.incoming = page, True, _own_link(page)
        state.link, state.address, state.link_problems = None, None, []
    token = _running.set(True)
    try:
        yield
    finally:
        _running.reset(token)


def _own_link(page: str) -> dict[str, str]:
    """Going back while a page is still being sent brings that page's link. The one that was left here replaces it."""
    link, left = st.query_params.to_dict(), st.session_state.setdefault("links_left", {})
    return dict(left.get(page, {})) if link != left.get(page) and link in left.values() else link


def is_running() -> bool:
    """False in a widget's callback, which comes before the run."""
    return _running.get()


def incoming() -> dict[str, str] | None:
    """The link that this run brings, which is empty after a click in the navigation; None on any later run."""
    link: dict[str, str] | None = st.session_state.incoming
    return link


def complain(problem: str) -> None:
    st.session_state.link_problems.append(problem)


def problems() -> list[str]:
    """What is wrong with the link that was followed. They go once a control changes."""
    return list(st.session_state.link_problems)


def keep(values: Mapping[str, str]) -> list[str]:
    """Put the controls' values in the address bar, and return the names of those too long for it."""
    state = st.session_state
    too_long = [name for name, text in values.items() if len(quote_plus(text[: _LONGEST_VALUE + 1])) > _LONGEST_VALUE]
    link, address = {**values} | dict.fromkeys(too_long, LEFT_OUT), st.query_params.to_dict()
    state.follow_link, state.settings = False, dict(values)
    if link != state.link:
        if state.link is not None:
            state.link_problems = []
        state.link = state.links_left[state.page] = link
    elif state.address is not None and address and address != state.address:
        state.follow_link = True  # no control changed and the address did: the browser went back or forward
        st.rerun()
    state.address = address
    if not state.link_held:
        release()
    return too_long


def amend(name: str, text: str) -> None:
    """A bad value of the link was found after `keep`. Its replacement is no change of a control."""
    state = st.session_state
    state.link = {key: value for key, value in (state.link | {name: text}).items() if key != name or text}


def hold() -> None:
    """Leave the address bar alone until `release`: a new address keeps the browser from drawing for a moment."""
    st.session_state.link_held = True


def release() -> None:
    state = st.session_state
    state.link_held = False
    # A link with a bad value stays in the address bar, to be corrected there, until a control changes.
    if state.link is not None and state.address != state.link and not state.link_problems:
        st.query_params.from_dict(state.link)
        state.address = state.link
