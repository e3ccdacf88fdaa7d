"""The distribution of the busy period, beside its simulation."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import units
from queuetail.errors import NoFormulaError
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.line.time_tail import POINTS, Curve, tail_figure
from queuetail.models import Queue
from queuetail.simulation.line.event_run import EventRun
from queuetail.theory.busy.period import BusyPeriod

_RAREST = 1e-5
_MOST_DOUBLINGS = 40


def busy_distribution(queue: Queue, period: BusyPeriod | None, run: EventRun | None = None, unit: str = "") -> Chart:
    """P(B > t) on logarithmic axes. Where it has no formula, the simulation stands alone."""
    start, curves = (queue.first_service or queue.service).mean / 10, []
    solved = start if period is None else _last_time(period, start)
    t = np.geomspace(start, solved if solved > start else max(run.busy_times[-1] if run else 0, 100 * start), POINTS)
    estimates = None if run is None else run.p_busy_exceeds(t)
    columns: dict[str, NDArray[Any]] = {"t": t, "p_exceeds": np.full(POINTS, np.nan)}
    if period is not None and solved > start:
        exact = columns["p_exceeds"] = period.p_exceeds(t)
        line = style.EXACT | ({"shape": "hv"} if queue.service.scv == 0 else {})
        log10 = np.log10(np.where(exact > _RAREST / 10, exact, np.nan))
        curves.append(Curve(log10, np.zeros(POINTS), {"name": "Exact solution", "line": line}))
    columns |= {} if estimates is None else estimates.flat("simulated_p_exceeds")
    x_axis = style.titled(units.time_label("t, the length of a busy period", unit), type="log", dtick=1)
    figure = tail_figure(t, curves, estimates, run.warning if run else None, x_axis, "P(B > t)", log=True)
    return Chart(figure, "The chance that a busy period lasts longer than t", describe(queue, run, unit), columns)


def _last_time(period: BusyPeriod, start: float) -> float:
    """Where a longer period is rare, or its chance takes too long to compute."""
    end = start
    with contextlib.suppress(NoFormulaError):
        for _ in range(_MOST_DOUBLINGS):
            chance = period.p_exceeds(2 * end)
            end *= 2
            if chance < _RAREST:
                break
    return end
