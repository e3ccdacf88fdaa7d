"""Sending an unstable model to the finite day, from a page whose controls are not those of an M/G/s queue."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from _parts.display import messages
from queuetail import UnstableError


@contextmanager
def refusals(unit: str, label: str = "It has no long run, but it has a day: see how the waits grow") -> Iterator[None]:
    """`messages.refusals`, with a link to the day of the nearest M/G/s queue. A table of rates has none."""
    with messages.refusals():
        try:
            yield
        except UnstableError as refusal:
            messages.error(str(refusal))
            if refusal.like:
                rate, service, servers = refusal.like
                link = {"arrival_rate": f"{rate:.15g}", "service": str(service), "servers": str(servers), "unit": unit}
                st.page_link("day.py", label=f"{label} →", query_params=link)
            st.stop()
