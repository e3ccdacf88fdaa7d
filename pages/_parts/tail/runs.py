"""Which simulation a page shows: a plain one, lengthened step by step, or the deep tail."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import address
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from _parts.work import cached, progress
from queuetail import limits, numerals
from queuetail.errors import quote
from queuetail.figures.drawing.marks import AnyRun
from queuetail.models import Line
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.running.plan import needed_customers

DEFAULTS = {"deep": "", "effort": "", "added": ""}
_MOST_STEPS = 50
MOST_EFFORT = 100
_EFFORT_BEYOND = 0.25
_GLIMPSE, _GLIMPSED = 500_000, range(2_000_000, 10_000_001)  # customers: of a first look, and of runs that get one

# More customers; or a level, and the percentage to which it is to be known.
Step = int | tuple[int, float]


@dataclass(frozen=True)
class Plan:
    queue: qt.Queue
    scenario: Scenario
    effort: float | None = None  # of importance sampling; None for a plain run
    steps: tuple[Step, ...] = ()

    @classmethod
    def chosen(cls, form: Form, scenario: Scenario, queue: qt.Queue) -> "Plan":
        # What was added to one run is not wanted of the next.
        base, last = (queue, scenario.customers, scenario.seed), st.session_state.get("run_base")
        st.session_state.run_base = base
        if last != base and not address.incoming():
            form.set(added="")
        if form.is_on("deep") and _why_no_tilt(queue) is None:
            return cls(queue, scenario, effort=form.read("effort", _read_effort))
        plan = cls(queue, scenario, steps=form.read("added", _read_steps) if queue.is_plain else ())
        return plan._glimpse() if last not in (None, base) and not plan.steps else plan

    def _glimpse(self) -> "Plan":
        """After a change a short run is drawn at once, and the whole one comes with the deep tail."""
        if self.scenario.customers not in _GLIMPSED or needed_customers(memory(self.queue)) > _GLIMPSE:
            return self
        whole = progress.later(
            self._key(()), partial(self._plain, ()), f"Simulating {self.scenario.customers:,} customers"
        )
        return self if whole else replace(self, scenario=replace(self.scenario, customers=_GLIMPSE))

    def running(self) -> AbstractContextManager[AnyRun | None]:
        queue, scenario, effort = self.queue, self.scenario, self.effort
        if effort is not None:
            return progress.background(
                (qt.simulate_tail, queue, scenario.max_j, scenario.seed, effort),
                lambda report: qt.simulate_tail(queue, scenario.max_j, scenario.seed, effort=effort, progress=report),
                "Simulating the deep tail",
            )
        doing = "Adding customers" if self.steps else f"Simulating {scenario.customers:,} customers"
        return progress.background(self._key(self.steps), lambda report: self._plain(self.steps, report), doing)

    def beyond(self, run: AnyRun | None) -> qt.TailRun | None:
        """Importance sampling for the levels at which the plain run gives out. It comes after the first picture."""
        queue, max_j, seed = self.queue, self.scenario.max_j, self.scenario.seed
        if not isinstance(run, qt.Run) or run.warning or max_j <= queue.servers or cached.call(_why_no_tilt, queue):
            return None
        return progress.later(
            (qt.simulate_tail, queue, max_j, seed, _EFFORT_BEYOND),
            lambda report: qt.simulate_tail(queue, max_j, seed, effort=_EFFORT_BEYOND, progress=report),
            "Simulating the deep tail",
        )

    def python(self) -> str:
        """Lines that leave the same run in `run`."""
        scenario = self.scenario
        if self.effort is not None:
            return (
                f"run = qt.simulate_tail(queue, max_j={scenario.max_j}, seed={scenario.seed}, effort={self.effort!r})"
            )
        lines = [f"run = qt.simulate(queue, customers={scenario.customers:_}, seed={scenario.seed})"]
        for step in self.steps:
            if isinstance(step, int):
                lines.append(f"run = run.extend({step:_})")
            else:
                lines.append(f"run = run.until({step[0]}, {step[1] / 100!r}, most={limits.MAX_PAGE_CUSTOMERS:_})")
        return "\n".join(lines)

    def _key(self, steps: tuple[Step, ...]) -> tuple[object, ...]:
        return (qt.simulate, self.queue, self.scenario.customers, self.scenario.seed, *steps)

    def _plain(self, steps: tuple[Step, ...], report: Callable[[float], None]) -> qt.Run:
        """It goes on from the longest run that is already kept."""
        if not steps:
            return qt.simulate(self.queue, self.scenario.customers, self.scenario.seed, progress=report)
        kept = cached.look_up(self._key(steps[:-1]))
        run: qt.Run = kept[0] if kept else self._plain(steps[:-1], report)
        step, room = steps[-1], limits.MAX_PAGE_CUSTOMERS - run.customers
        if not isinstance(step, int):
            return run.until(step[0], step[1] / 100, most=limits.MAX_PAGE_CUSTOMERS, progress=report)
        return run.extend(min(step, room), progress=report) if room > 0 else run


def deep_switch(form: Form) -> None:
    form.switch(
        "deep",
        "Deep tail only",
        "Simulate every j by importance sampling, and not only those that the plain run cannot reach. It needs a c.",
    )


def explain_switch(form: Form, queue: qt.Queue) -> None:
    messages.note(_why_no_tilt(queue) if form.is_on("deep") else None)


def _why_no_tilt(queue: qt.Queue) -> str | None:
    from queuetail.simulation.deep import why_no_tilt  # it loads only for those who ask for it

    return why_no_tilt(queue)


def _read_effort(text: str) -> float:
    effort = numerals.real("The effort", text or 1)
    if not 0.01 <= effort <= MOST_EFFORT:
        raise qt.QueueError(f"The effort on a page must be from 0.01 to {MOST_EFFORT}, and is {quote(text)}.")
    return effort


def read_step(text: str) -> Step:
    """`5000000`, or `20:5` for level 20 to ±5%."""
    level, colon, percent = text.partition(":")
    if not colon:
        return numerals.whole("The customers to add", text, 1, limits.MAX_PAGE_CUSTOMERS)
    share = numerals.positive("The precision", percent.strip().removesuffix("%"))
    if share >= 100:
        raise qt.QueueError(f"The precision must be below 100%, and is {quote(percent)}.")
    return numerals.whole("The level", level, 0, limits.MAX_J), share


def add_step(form: Form, step: Step) -> None:
    text = str(step) if isinstance(step, int) else f"{step[0]}:{numerals.exact(step[1])}"
    form.set(added=";".join(filter(None, (form["added"], text))))


def can_add(plan: Plan, run: qt.Run[Line]) -> bool:
    return len(plan.steps) < _MOST_STEPS and run.customers < limits.MAX_PAGE_CUSTOMERS


def _read_steps(text: str) -> tuple[Step, ...]:
    parts = text.split(";") if text else []
    if len(parts) > _MOST_STEPS:
        raise qt.QueueError(f"A run can be lengthened {_MOST_STEPS} times at most.")
    return tuple(map(read_step, parts))
