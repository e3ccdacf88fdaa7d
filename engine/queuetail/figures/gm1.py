"""G/M/1: the root β, the two views of the number in the system, and times."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables, units
from queuetail.compiled import Bools, Floats
from queuetail.figures import style
from queuetail.figures.chart import Chart, format_load, short_law
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.simulation.gm1 import GM1Run
from queuetail.theory.gm1 import GM1Solution

_MOST_BARS = 60
_STEPS = 12
_THIN = {"dash": "solid", "width": 1.2}
# Each view's array, name, line, and place beside j.
_VIEWS = (("arrival_pi", "Arrivals see", style.SERIES[1], -0.2), ("pi", "The clock sees", style.SERIES[0], 0.2))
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


def two_views(solution: GM1Solution, run: GM1Run | None = None, log: bool = False) -> Chart:
    """The number that arrivals find, beside the number that is there at a random moment."""
    size = solution.max_j + 1
    columns = {name: column for name, column in solution.columns().items() if name.endswith("pi")}
    axis = LogAxis.around(solution.log10_pi, solution.log10_arrival_pi)
    bars = not log and size <= _MOST_BARS
    j, traces, points = style.shown_levels(size), [], []
    for view, name, line, side in _VIEWS:
        if log:
            traces.append(axis.curve(columns[f"log10_{view}"], name=name, line=line))
        else:
            pattern = {"shape": "/" if side < 0 else "", "fillmode": "overlay", "solidity": 0.2}
            bar = {"type": "bar", "width": 0.38, "marker": {"color": line["color"], "opacity": 0.6, "pattern": pattern}}
            look = bar | {"offset": side - 0.19} if bars else {"mode": "lines", "line": line}
            traces.append({"x": j, "y": columns[view][j], "name": name, "hovertemplate": "%{y:.6g}", **look})
        if run is not None:
            seen = np.flatnonzero(getattr(run, view)[:size] > 0)
            seen = seen[style.shown_levels(seen.size)]
            parts = (getattr(run, view + part)[seen] for part in ("", "_low", "_high", "_reliable"))
            points.append(np.vstack([seen + side * bars, *parts]))
    if run is not None:
        x, value, low, high, reliable = np.hstack(points)
        traces += _simulated(x, value, low, high, reliable > 0, run, size, axis if log else None)
        columns |= tables.simulated(run.columns(), size)
    top = 1.08 * max(solution.pi.max(), solution.arrival_pi.max())
    y_axis = axis.layout("Probability, on a log scale") if log else style.titled("Probability", range=[0, top])
    layout = style.layout(solution.max_j, {"exponentformat": "power"} | y_axis)
    if bars:
        layout["xaxis"]["range"] = [-0.6, size - 0.4]
    title = "What arrivals see, and what the clock sees"
    return Chart(go.Figure(traces, layout), title, _describe(solution, run), tables.with_levels(columns))


def time_in_system(solution: GM1Solution, run: GM1Run | None = None, unit: str = "") -> Chart:
    """P(the time in the system > t), with the wait alone beside it, over six mean times."""
    end = 6 * solution.mean_sojourn
    marks = np.empty(0) if run is None else run.sojourn_times
    kept = np.unique(np.searchsorted(marks, np.linspace(0, end, 31)[1:], side="right") - 1)
    kept = kept[kept >= 0]
    t = np.union1d(np.linspace(0, end, 121), marks[kept])
    columns = {"t": t, "p_sojourn_exceeds": solution.p_sojourn_exceeds(t), "p_wait_exceeds": solution.p_wait_exceeds(t)}
    line = {"x": t, "mode": "lines", "hovertemplate": "%{y:.4g}"}
    traces = [
        line | {"y": columns["p_sojourn_exceeds"], "name": "Time in the system", "line": style.EXACT},
        line | {"y": columns["p_wait_exceeds"], "name": "Wait before service", "line": style.SERIES[1]},
    ]
    if run is not None:
        value, low, high = (column[kept] for column in run.sojourn_exceeds[:3])
        reliable = run.sojourn_exceeds.reliable[kept]
        traces += _simulated(marks[kept], value, low, high, reliable, run, kept.size, None)
        for part, estimates in (("", value), ("_low", low), ("_high", high)):
            column = columns[f"simulated_p_sojourn_exceeds{part}"] = np.full(t.size, np.nan)
            column[np.searchsorted(t, marks[kept])] = estimates
    x_axis = style.titled(units.time_label("Time t", unit), range=[0, end], exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis, style.titled("P(longer than t)", range=[0, 1.03])))
    return Chart(figure, "The time in the system", _describe(solution, run), columns)


def periods(solution: GM1Solution, run: GM1Run | None = None, unit: str = "") -> Chart:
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
        value, low, high, reliable = map(np.array, zip(*(getattr(run, name) for name in _TIMES), strict=True))
        traces += _simulated(places, value, low, high, reliable, run, places.size, None)
        columns |= {"simulated": value, "simulated_low": low, "simulated_high": high, "simulated_reliable": reliable}
        top = max(top, high[reliable].max(initial=0))
    labels = [f"{label}<br>{mean:.3g}" for label, mean in zip(_TIMES.values(), exact, strict=True)]
    x_axis = {"tickvals": places, "ticktext": labels, "tickangle": 0, "showgrid": False, "range": [-0.5, 3.5]}
    y_axis = style.titled(units.time_label("Mean time", unit), range=[0, 1.1 * top], exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis, y_axis))
    return Chart(figure, "Busy and idle periods", _describe(solution, run), columns)


def _simulated(
    x: Floats, value: Floats, low: Floats, high: Floats, reliable: Bools, run: GM1Run, size: int, axis: LogAxis | None
) -> list[Spec]:
    traces = []
    doubtful = "Simulation, not reliable" if run.warning else "Too few counts"
    for trusted, name in ((True, "Simulation, 95% interval"), (False, doubtful)):
        if not (chosen := reliable == trusted).any():
            continue
        y, bottom, top = numbers = np.array([value[chosen], low[chosen], high[chosen]])
        if axis is not None:
            with np.errstate(divide="ignore"):
                y, bottom, top = axis.place(np.log10(numbers))
        colour = style.SIMULATION if trusted else style.SIMULATION_FAINT
        traces.append(
            {
                "x": x[chosen],
                "y": y,
                "name": name,
                "mode": "markers",
                "marker": style.simulated_marker(size, y.size, reliable=trusted),
                "error_y": {"array": top - y, "arrayminus": y - bottom, "thickness": 1.2, "width": 2, "color": colour},
                "text": ["{:.4g} ({:.4g} to {:.4g})".format(*point) for point in numbers.T],
                "hovertemplate": "%{text}",
            }
        )
    return traces


def _describe(solution: GM1Solution, run: GM1Run | None) -> str:
    queue = solution.queue
    parts = [f"gaps {short_law(queue.interarrival)}", f"μ = {queue.service_rate:.6g}", f"ρ = {format_load(queue.load)}"]
    parts.append(f"β = {solution.beta_text()}")
    if run is not None:
        parts.append(f"{run.customers:,} customers, seed {run.seed}")
    return "  ·  ".join(parts)
