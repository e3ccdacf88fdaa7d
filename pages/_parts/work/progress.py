"""Long work that never holds up the theory, shows its progress, and stops when a control changes.

When a control changes or the user leaves, Streamlit raises an exception from the next update of the bar. A task gets a
function to call with the share that is done, which then raises too. Results are kept for all users under their `key`.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, Generic, TypeVar, overload
from weakref import WeakKeyDictionary

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.work import cached, crowd
from queuetail.models import GM1, BirthDeath, Chain, Model, Network
from queuetail.simulation.line.event_run import EventRun
from queuetail.simulation.markov import ChainRun
from queuetail.simulation.network import NetworkRun

_Result = TypeVar("_Result")
Task = Callable[[Callable[[float], None]], _Result]

_PATIENCE_SECONDS = 0.35  # a run this short is worth waiting for, to draw the figures only once
_MOST_PATIENCE_SECONDS = 5.0
_POLL_SECONDS = 0.2
_LONG_SECONDS = 5.0

_first_seen: WeakKeyDictionary[threading.Thread, float] = WeakKeyDictionary()
_at_work: set[object] = set()  # all users' jobs


@overload
def simulation(model: qt.Queue, customers: int, seed: int) -> AbstractContextManager[qt.Run | None]: ...
@overload
def simulation(model: BirthDeath | GM1, customers: int, seed: int) -> AbstractContextManager[EventRun | None]: ...
@overload
def simulation(model: Network, customers: int, seed: int) -> AbstractContextManager[NetworkRun | None]: ...
@overload
def simulation(model: Chain, customers: int, seed: int) -> AbstractContextManager[ChainRun | None]: ...
def simulation(model: Model, customers: int, seed: int) -> AbstractContextManager[object]:
    """`background`, for `qt.simulate`."""
    return background(
        (qt.simulate, model, customers, seed),
        lambda report: qt.simulate(model, customers, seed, progress=report),
        f"Simulating {customers:,} customers",
    )


@contextmanager
def background(key: Hashable, task: Task[_Result], doing: str) -> Iterator[_Result | None]:
    """Give the block the result, or None while the task goes on; in that case the page is drawn again when it ends.

    A result's `warning`, if it has one, is shown where the bar was. A refusal ends the page.
    """
    with _Job(key, task, doing) as job:
        if job.finishes_soon():
            result = job.result()
            if warning := getattr(result, "warning", None):
                job.status.warning(messages.plain(warning))
            yield result
            return
        job.show()
        yield None
        job.result()
    st.rerun()


def later(key: Hashable, task: Task[_Result], doing: str) -> _Result | None:
    """The result if it is known. If not, it is computed once the whole page is sent, and the page is drawn again.

    On a crowded server that waits until the user asks for it.
    """
    if found := _look_up(key):
        result: _Result = found[0]
        return result
    st.session_state.tasks_for_later[key] = task, doing
    return None


def _look_up(key: Hashable) -> list[Any]:
    """The session holds its last few results itself, or a full cache could have the page wait for ever."""
    own = st.session_state.setdefault("finished_tasks", {})
    return [own[key]] if key in own else cached.look_up(key)


@contextmanager
def page() -> Iterator[None]:
    """Wrap a page's run, for the sake of `later`."""
    st.session_state.tasks_for_later = tasks = dict[Hashable, tuple[Task[object], str]]()
    crowd.enter()
    yield
    if crowd.is_crowded():
        crowd.offer_to_finish()
        return
    for key, (task, doing) in tasks.items():
        wait_for(key, task, doing)
    if tasks:
        crowd.see_through()
        st.rerun()


def wait_for(key: Hashable | None, task: Task[_Result], doing: str) -> _Result:
    """The result, with a bar while it takes long. With no `key` it is not kept. A refusal ends the page."""
    with _Job(key, task, doing) as job:
        job.finishes_soon()
        result = job.result()
        job.status.empty()
        return result


class _Job(Generic[_Result]):
    def __init__(self, key: Hashable | None, task: Task[_Result], doing: str) -> None:
        self.status = st.empty()
        self._key, self._task, self._doing = key, task, doing
        self._done, self._cancelled = 0.0, False
        self._pool = ThreadPoolExecutor(1)
        self._future: Future[_Result] = Future()
        self._own: dict[Hashable, Any] = st.session_state.setdefault("finished_tasks", {})
        if key is not None and (found := _look_up(key)):
            self._future.set_result(found[0])
        else:
            self._future = self._pool.submit(self._run)

    def __enter__(self) -> "_Job[_Result]":
        return self

    def __exit__(self, *_: object) -> None:
        self._cancelled = True
        self._pool.shutdown()

    def finishes_soon(self) -> bool:
        """Runs that share the machine get more patience, or drawing twice would slow a busy server further."""
        start = time.monotonic()
        if not wait([self._future], _PATIENCE_SECONDS).not_done:
            return True
        while time.monotonic() - start < min(_PATIENCE_SECONDS * len(_at_work), _MOST_PATIENCE_SECONDS):
            self.show()
            if not wait([self._future], _PATIENCE_SECONDS).not_done:
                self.status.empty()
                return True
        return self._future.done()

    def show(self) -> None:
        self.status.progress(self._done, f"{self._doing}: {self._done:.0%}. Change any control to cancel.")

    def result(self) -> _Result:
        while not self._future.done():
            self.show()
            wait([self._future], _POLL_SECONDS)
        with messages.refusals():
            result = self._future.result()
        if self._key is not None:
            self._own.pop(self._key, None)
            self._own[self._key] = result
            for old in list(self._own)[:-8]:
                del self._own[old]
        return result

    def _run(self) -> _Result:
        _at_work.add(self)
        try:
            result = self._task(self._report)
        finally:
            _at_work.remove(self)
        return result if self._key is None else cached.store(self._key, result)

    def _report(self, share: float) -> None:
        _let_long_runs_give_way()
        self._done = min(max(float(share), 0.0), 1.0)
        if self._cancelled:
            raise CancelledError


def _let_long_runs_give_way() -> None:
    """Lower the priority of the simulator's threads once they are old, so that pages and short runs go first."""
    if sys.platform != "linux":  # elsewhere a priority belongs to the whole process
        return
    now = time.monotonic()
    for thread in threading.enumerate():
        simulating = thread.name.startswith("queuetail")
        if simulating and thread.native_id and now > _first_seen.setdefault(thread, now) + _LONG_SECONDS:
            _first_seen[thread] = math.inf
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, thread.native_id, 10)
