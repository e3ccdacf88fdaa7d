"""The distribution of the busy period, beside its simulation."""

import contextlib

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.compiled import Floats
from queuetail.figures import style
from queuetail.figures.birth_death import beside, marks
from queuetail.figures.chart import Chart, describe
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.models.queue import NoFormulaError, Queue
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory.busy.busy_period import BusyPeriod

_RAREST = 1e-5
_POINTS = 200
_MARKS = 36
_MOST_DOUBLINGS = 40


def busy_distribution(queue: Queue, period: BusyPeriod | None, run: TimedRun | None = None, unit: str = "") -> Chart:
    """P(B > t) on logarithmic axes. Where it has no formula, the simulation stands alone."""
    start = (queue.first_service or queue.service).mean / 10
    t = np.empty(0) if period is None else _times(period, start)
    exact = np.asarray(period.p_exceeds(t)) if period is not None and t.size else t
    traces: list[Spec] = []
    if t.size:
        line = style.EXACT | ({"shape": "hv"} if queue.service.scv == 0 else {})
        look = {"name": "Exact solution", "mode": "lines", "line": line, "hovertemplate": "%{y:.5g}"}
        traces.append({"x": t[exact > 0], "y": exact[exact > 0], **look})
    columns, lowest = {"t": t, "p_exceeds": exact}, max(float(exact.min(initial=1)), _RAREST / 10)
    if run is not None:
        value, low, high, reliable = run.busy_exceeds
        at = np.flatnonzero((run.busy_times >= start) & (value > 0))
        at = at[:: at.size // _MARKS + 1]
        estimates = [column[at] for column in (value, low, high)]
        traces += marks(run.busy_times[at], estimates, reliable[at], run)
        columns = beside(
            "p_exceeds", t, lambda times: period and period.p_exceeds(times), run.busy_times[at], estimates
        )
        lowest = min(lowest, float(value[at].min(initial=1)))
    x_axis = style.titled(units.time_label("t, the length of a busy period", unit), type="log", dtick=1)
    y_axis = LogAxis.around(np.log10([lowest, 1])).layout("P(B &gt; t), on a log scale")
    figure = go.Figure(traces, style.axes(x_axis | {"exponentformat": "power"}, y_axis))
    return Chart(figure, "The chance that a busy period lasts longer than t", describe(queue, run, unit), columns)


def _times(period: BusyPeriod, start: float) -> Floats:
    """Up to where a longer period is rare, or its chance takes too long to compute."""
    end = start
    with contextlib.suppress(NoFormulaError):
        for _ in range(_MOST_DOUBLINGS):
            chance = period.p_exceeds(2 * end)
            end *= 2
            if chance < _RAREST:
                break
    return np.geomspace(start, end, _POINTS) if end > start else np.empty(0)
