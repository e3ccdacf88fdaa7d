"""A simulation that never holds up the theory, shows its progress, and stops when a control changes."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager

import streamlit as st

import queuetail as qt
from _parts import cached, messages

_PATIENCE_SECONDS = 0.35  # a run this short is worth waiting for, to draw the figures only once
_POLL_SECONDS = 0.1


@contextmanager
def simulation(queue: qt.Queue, customers: int, seed: int) -> Iterator[qt.Run | None]:
    """Give the block the run, or None while it goes on; in that case the page is drawn again when it ends.

    When a control changes or the user leaves, Streamlit raises an exception from the next update of the bar.
    """
    status = st.empty()
    finished = cached.finished_runs(queue, customers, seed)
    cancelled = threading.Event()
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        done = share
        if cancelled.is_set():
            raise CancelledError

    def simulate() -> None:
        if not finished:
            finished.append(qt.simulate(queue, customers, seed, progress=report))

    def show_progress() -> None:
        status.progress(done, f"Simulating {customers:,} customers: {done:.0%}. Change any control to cancel.")

    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(simulate)
            wait([job], _PATIENCE_SECONDS)
            if finished:
                if finished[0].warning:
                    status.warning(messages.plain(finished[0].warning))
                yield finished[0]
                return
            show_progress()
            yield None
            while wait([job], _POLL_SECONDS).not_done:
                show_progress()
            job.result()
        finally:
            cancelled.set()
    # The shared cache may have dropped the empty place while the run went on.
    cached.finished_runs(queue, customers, seed)[:] = finished[:1]
    st.rerun()
