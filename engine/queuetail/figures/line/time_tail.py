"""The chance that a time, such as a wait, is longer than t: solved, and simulated."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from queuetail import units
from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import faded_from
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.models import Line
from queuetail.numerics.logarithms import LN10
from queuetail.numerics.roots import time_to_reach
from queuetail.results.estimate import Estimates
from queuetail.results.run import Run
from queuetail.results.solution import Solution
from queuetail.simulation.line.waits import WaitRun

Time = Literal["wait", "sojourn"]

POINTS = 241
_MARKS = 30
_DECADES = {True: 4, False: 6 / LN10}  # below the start, on a logarithmic axis and on a linear one
# Each time's name on an axis, in a legend, and in a title.
_WORDS = {
    "wait": ("wait", "Wait before service", "The share of customers who wait longer than t"),
    "sojourn": ("time in the system", "Time in the system", "The share of customers who stay longer than t"),
}


class Curve(NamedTuple):
    log10: Floats
    errors: Floats
    look: Spec


def time_tail(
    solution: Solution[Line] | Run[Line] | WaitRun,
    run: Run[Line] | WaitRun | None = None,
    times: Sequence[Time] = ("wait",),
    unit: str = "",
    *,
    log: bool = True,
    target: tuple[float, float] | None = None,
) -> Chart:
    """The first of `times` with its simulation, and any other beside it. Without a formula, the run stands alone.

    The curve should pass under the `target`, a time and a share.
    """
    first = times[0]
    curves: list[Curve] = []
    if not isinstance(solution, Solution):
        t = np.linspace(0, float(np.max(getattr(solution, f"{first}_quantile")(0.9995).value)) or 1.0, POINTS)
        columns: dict[str, NDArray[Any]] = {"t": t}
        run = solution
    else:
        t, curves, columns = _solved(solution, times, log, target)
    estimates = None if run is None else getattr(run, f"p_{first}_exceeds")(t)
    if estimates is not None:
        columns |= estimates.flat(f"simulated_p_{first}_exceeds")
    x_axis = style.titled(units.time_label("Time t", unit), range=[-0.015 * t[-1], 1.015 * t[-1]])
    target = target if target and target[0] <= t[-1] else None
    what = f"P({_WORDS[first][0]} > t)" if len(times) == 1 else "P(longer than t)"
    figure = tail_figure(t, curves, estimates, run.warning if run else None, x_axis, what, log=log, target=target)
    return Chart(figure, _WORDS[first][2], describe(solution.queue, run, unit), columns)


def _solved(
    solution: Solution[Line], times: Sequence[Time], log: bool, target: tuple[float, float] | None
) -> tuple[Floats, list[Curve], dict[str, NDArray[Any]]]:
    first, curves = times[0], []
    service = solution.mean_busy_servers / solution.throughput
    waited = solution.mean_wait / solution.p_wait if solution.p_wait else 0.0
    t = np.linspace(0, 5 * (waited if 0 < waited < np.inf else service) + 5 * service * (first == "sojourn"), POINTS)
    columns: dict[str, NDArray[Any]] = {"t": t, f"p_{first}_exceeds": np.full(POINTS, np.nan)}
    with contextlib.suppress(NoFormulaError):
        typical = service / (solution.queue.servers if first == "wait" else 1)
        end = _last_time(getattr(solution, f"log10_p_{first}_exceeds"), typical, _DECADES[log]) or t[-1]
        solved = np.linspace(0, max(end, 1.15 * target[0]) if target and target[0] < 10 * end else end, POINTS)
        for time, line in zip(times, (None, style.SERIES[1]), strict=False):
            look = style.solution_line(solution) | ({"name": _WORDS[time][1]} if len(times) > 1 else {})
            log10, errors = (
                getattr(solution, n)(solved) for n in (f"log10_p_{time}_exceeds", f"{time}_relative_error")
            )
            curves.append(Curve(log10, errors, look | ({"line": line} if line else {})))
            columns |= {f"p_{time}_exceeds": 10**log10, f"log10_p_{time}_exceeds": log10}
        t = columns["t"] = solved
        columns["relative_error"] = curves[0].errors
    return t, curves, columns


def tail_figure(
    t: Floats,
    curves: Sequence[Curve],
    estimates: Estimates | None,
    warning: str | None,
    x_axis: Spec,
    what: str,
    *,
    log: bool,
    target: tuple[float, float] | None = None,
) -> Any:
    """Curves and `estimates` at the same times, of which the second are marked at every few."""
    seen = np.empty(0) if estimates is None or curves else np.log10(estimates.value[estimates.value > 0])
    axis = LogAxis.around(*(curve.log10 for curve in curves), seen, np.log10(target[1:] if target else []))

    def draw(log10: Floats, **look: object) -> Spec:
        trace = axis.curve(log10, **look) | {"x": t}
        return trace if log else trace | {"y": 10**log10}

    traces = [trace for curve in curves for trace in faded_from(draw, *curve)]
    if estimates is not None:
        some = slice(None, None, (POINTS - 1) // _MARKS)
        traces += marks.intervals(t[some], estimates.take(some), axis if log else None, warning=warning)
    if target:
        marker = style.ANSWER | {"symbol": "diamond-open", "size": 13}
        traces.append(draw(np.log10(target[1:]), name="Target", marker=marker) | {"x": target[:1]})
    y_axis = axis.layout(f"{what}, on a log scale") if log else style.titled(what, rangemode="tozero")
    power = {"exponentformat": "power"}
    return go.Figure(traces, style.axes(x_axis | power, power | y_axis) | {"uirevision": f"{t[-1]:.3g}"})


def _last_time(log10_tail: Callable[[Any], Any], typical: float, decades: float) -> float:
    """So many decades down, or fewer if the tail is too heavy for that."""

    def reaching(decades: float) -> float:
        return time_to_reach(lambda t: log10_tail(t) * LN10, (log10_tail(0) - decades) * LN10, typical)

    return min(reaching(decades), 12 * reaching(1), 1e6 * reaching(0.1)) if log10_tail(0) > -np.inf else 0.0
