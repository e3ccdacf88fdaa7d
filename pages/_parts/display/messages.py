"""Showing a refusal, with whatever the user typed kept as text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from _parts.settings import address
from queuetail import QueueError
from queuetail.errors import quote
from queuetail.models.queue import UnstableError

_QUOTED = re.compile(r'("(?:[^"\\]|\\.)*")')
_MARKUP = re.compile(r"[\\`*_\[\]<>$~#|&]")


def plain(message: str) -> str:
    """Markdown that shows the message as it is.

    The library puts users' text in double quotes. That goes into code spans, since escapes do not stop Streamlit from
    making links and icons of it.
    """
    parts = _QUOTED.split(message)
    return "".join(_code(part) if i % 2 else _prose(part) for i, part in enumerate(parts))


def _prose(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text.replace("π_j", "πⱼ"))


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    # Streamlit rewrites this prefix even inside code, unless something invisible breaks it.
    return fence + text.replace(":material/", ":\u2060material/") + fence


def error(*sentences: str) -> None:
    st.error(plain(" ".join(sentences)))


def about_link(name: str, text: str, why: str, default: str) -> str:
    instead = f"The default, {default}, is used instead." if 0 < len(default) < 60 else "The default is used instead."
    return f"The link has {name}={quote(text)}. {why} {instead}"


def note(*sentences: str | None) -> None:
    """It holds its place when empty, so that the figures below are not rebuilt when a note comes or goes."""
    with st.empty():
        if text := " ".join(filter(None, sentences)):
            st.info(plain(text))


@contextmanager
def refusals() -> Iterator[None]:
    """End the page with the message of a QueueError."""
    try:
        yield
    except QueueError as refusal:
        error(str(refusal))
        if isinstance(refusal, UnstableError):
            _offer_a_day()
        address.release()
        st.stop()


def _offer_a_day() -> None:
    settings = st.session_state.get("settings", {})
    names = ("arrival_rate", "service", "servers", "unit")
    link = {name: settings[name] for name in names if name in settings} if "service" in settings else None
    st.page_link("day.py", label="It has no long run, but it has a day: see how the waits grow →", query_params=link)
