"""G/M/1: the root β, the two views of the number in the system, and times."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables, units
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.probabilities import BOTH, on_linear_axis, on_log_axis
from queuetail.figures.line.time_tail import time_tail
from queuetail.results.estimate import Estimates
from queuetail.simulation.line.event_run import EventRun
from queuetail.theory.one_server.gm1 import GM1Solution

_STEPS = 12
_THIN = {"dash": "solid", "width": 1.2}
_TIMES = {
    "mean_wait": "Wait in<br>line",
    "mean_sojourn": "Time in<br>system",
    "mean_busy_period": "Busy<br>period",
    "mean_idle_period": "Idle<br>period",
}


def fixed_point(solution: GM1Solution) -> Chart:
    """The transform against the diagonal, and the steps by which iteration from 0 climbs to β."""
    z = np.union1d(1 - np.linspace(0, 1, 61) ** 2, [solution.beta])
    curve = np.array([solution.transform(point) for point in z])
    steps = [0.0]
    for _ in range(_STEPS):
        steps.append(solution.transform(steps[-1]))
    stairs = np.repeat(steps, 2)
    quiet = {"mode": "lines", "hoverinfo": "skip"}
    traces = [
        {"x": z, "y": curve, "name": "A(z)", "mode": "lines", "line": style.EXACT, "hovertemplate": "%{y:.6g}"},
        {"x": [0, 1], "y": [0, 1], "name": "z", "line": {"color": style.NEUTRAL, "dash": "dash", "width": 2}, **quiet},
        {"x": stairs[:-1], "y": stairs[1:], "name": "Iterating from 0", "line": style.SERIES[1] | _THIN, **quiet},
        {
            "x": [solution.beta],
            "y": [solution.beta],
            "name": f"β = {solution.beta_text()}",
            "mode": "markers",
            "marker": {"color": style.TAIL["color"], "size": 13, "line": {"color": "#1A1A1A", "width": 1}},
            "hovertemplate": "β<extra></extra>",
        },
    ]
    y_axis = style.titled("A(z) = E[e<sup>−μ(1−z)X</sup>]", range=[-0.03, 1.03])
    figure = go.Figure(traces, style.axes(style.titled("z", range=[-0.015, 1.015]), y_axis))
    return Chart(figure, "The root β as a fixed point", _describe(solution, None), {"z": z, "transform": curve})


def two_views(solution: GM1Solution, run: EventRun | None = None, log: bool = False) -> Chart:
    """The number that arrivals find, beside the number that is there at a random moment."""
    columns = {name: column for name, column in solution.columns().items() if name.endswith("pi")}
    columns |= {} if run is None else tables.simulated(run.columns(), solution.max_j + 1)
    figure = on_log_axis(solution, run, views=BOTH) if log else on_linear_axis(solution, run, views=BOTH)
    title = "What arrivals see, and what the clock sees"
    return Chart(figure, title, _describe(solution, run), tables.with_levels(columns))


def time_in_system(solution: GM1Solution, run: EventRun | None = None, unit: str = "") -> Chart:
    """P(the time in the system > t), with the wait alone beside it."""
    return time_tail(solution, run, ("sojourn", "wait"), unit, log=False)


def periods(solution: GM1Solution, run: EventRun | None = None, unit: str = "") -> Chart:
    """The mean busy and idle periods, beside a customer's mean times."""
    exact, places = np.array([getattr(solution, name) for name in _TIMES]), np.arange(len(_TIMES), dtype=float)
    columns = {"quantity": np.array(list(_TIMES)), "exact": exact}
    look = {"color": style.EXACT["color"], "opacity": 0.6}
    traces: list[Spec] = [
        {"type": "bar", "x": places, "y": exact, "name": "Exact solution", "marker": look, "width": 0.5}
        | {"hovertemplate": "%{y:.6g}"}
    ]
    top = exact.max()
    if run is not None:
        found = Estimates(*map(np.array, zip(*(getattr(run, name) for name in _TIMES), strict=True)))
        traces += marks.intervals(places, found, warning=run.warning)
        columns |= found.flat("simulated")
        top = max(top, found.high[found.reliable].max(initial=0))
    labels = [f"{label}<br>{mean:.3g}" for label, mean in zip(_TIMES.values(), exact, strict=True)]
    x_axis = {"tickvals": places, "ticktext": labels, "tickangle": 0, "showgrid": False, "range": [-0.5, 3.5]}
    y_axis = style.titled(units.time_label("Mean time", unit), range=[0, 1.1 * top], exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis, y_axis))
    return Chart(figure, "Busy and idle periods", _describe(solution, run), columns)


def _describe(solution: GM1Solution, run: EventRun | None) -> str:
    return describe(solution.queue, run, "", f"β = {solution.beta_text()}")
