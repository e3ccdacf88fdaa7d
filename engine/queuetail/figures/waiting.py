"""The wait, the service level against the servers, and the overflow against the places."""

import math

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.compiled import Floats
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe, short_law
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import faded_from
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.time_tail import time_tail
from queuetail.planning.room import Room
from queuetail.planning.staffing import Staffing
from queuetail.results.run import Run
from queuetail.results.solution import Solution
from queuetail.simulation.line.waits import WaitRun
from queuetail.theory.approximations import tijms

_TARGET: Spec = {"color": style.NEUTRAL, "dash": "dot", "width": 1.5}
_ERLANG_C: Spec = {"name": "Erlang C", "line": style.SERIES[1]}
_LINEAR_FROM = 0.02  # a smaller target would lie on the top edge of a percentage scale


def wait_tail(
    solution: Solution | Run | WaitRun,
    run: Run | WaitRun | None = None,
    target: tuple[float, float] | None = None,
    unit: str = "",
) -> Chart:
    """P(W > t) on a logarithmic axis, with the simulation, and the `target` (wait, miss) that it should pass under."""
    return time_tail(solution, run, unit=unit, target=target)


def service_level(staffing: Staffing, unit: str = "") -> Chart:
    """The service level for each number of servers beside Erlang C's; for a strict target, the share that misses it."""
    columns, queue = staffing.columns(), staffing.queue
    servers, own, erlang = (columns[n] for n in ("servers", "log10_p_wait_exceeds", "log10_erlang_c_p_wait_exceeds"))
    within, goal, measure = units.time_text(staffing.wait, unit), math.log10(staffing.miss), staffing.limits[0].measure
    missed = f"P({measure} > {within})" if measure in ("wait", "sojourn") else measure.capitalize()
    linear, axis = (
        staffing.miss >= _LINEAR_FROM and measure in ("wait", "sojourn"),
        LogAxis.around(own, erlang, np.array([goal])),
    )

    def curve(x: Floats, logs: Floats, **look: object) -> Spec:
        trace = _curve(axis, x, logs, **look)
        return trace | {"y": 1 - 10**logs, "text": None, "hovertemplate": "%{y:.2%}"} if linear else trace

    ends = servers[[0, -1]] + max(0.4, 0.02 * np.ptp(servers)) * np.array([-1, 1])
    traces = []
    kinds = np.where(columns["exact"], "exact", [method.partition(" of ")[0] for method in columns["method"]])
    for kind in dict.fromkeys(kinds.tolist()):
        chosen = kinds == kind
        joined = np.where(chosen | np.append(chosen[1:], False), own, np.nan)  # its line starts at the point before
        symbol = "x" if kind.startswith(tijms.NAME) else "circle"  # it has the fit's line, and both may be here
        marker = {"size": np.where(chosen, 9, 0).tolist(), "symbol": symbol, "opacity": 1, "line": {"width": 0}}
        traces.append(
            curve(servers, joined, mode="lines+markers", marker=marker, **style.method_line(kind, kind == "exact"))
        )
    traces += [
        curve(servers, erlang, mode="lines+markers", marker={"symbol": "square-open", "size": 7}, **_ERLANG_C),
        curve(ends, np.full(2, goal), name="Target", line=_TARGET) | {"hovertemplate": None, "hoverinfo": "skip"},
    ]
    answer = servers == staffing.servers
    traces.append(curve(servers[answer], own[answer], name="Fewest servers", mode="markers", marker=style.ANSWER))
    x_axis = style.titled("Servers s", range=ends, tickformat=",d") | ({"dtick": 1} if np.ptp(servers) < 14 else {})
    if linear:
        y_axis = style.titled(f"Service level: {measure} ≤ {within}", tickformat=".0%", range=[-0.02, 1.05])
    else:
        y_axis = axis.layout(f"{missed}, on a log scale")
    facts = [f"λ = {units.rate_text(queue.arrival_rate, unit, 6)}", short_law(queue.service)]
    facts += [
        f"{name} {short_law(law)}" for name, law in (("gaps", queue.interarrival), ("patience", queue.patience)) if law
    ]
    facts.append(f"{missed} ≤ {staffing.miss:.4g}")
    figure = go.Figure(traces, style.axes(x_axis, y_axis))
    return Chart(figure, "The service level for each number of servers", "  ·  ".join(facts), columns)


def overflow(room: Room, unit: str = "") -> Chart:
    """P(more than K present) against K, with the target."""
    columns = room.columns()
    places, logs, goal = columns["places"], columns["log10_p_more"], math.log10(room.overflow)
    axis = LogAxis.around(logs, np.array([goal]))
    look = style.method_line(room.method, room.exact)
    traces = faded_from(lambda y, **look: _curve(axis, places, y, **look), logs, columns["relative_error"], look)
    line = _curve(axis, places[[0, -1]], np.full(2, goal), name="Target", line=_TARGET)
    traces.append(line | {"hovertemplate": None, "hoverinfo": "skip"})
    if room.reliable:
        answer = places == room.places
        traces.append(
            _curve(axis, places[answer], logs[answer], name="Fewest places", mode="markers", marker=style.ANSWER)
        )
    layout = style.layout(int(places[-1]), axis.layout("P(more than K present)"), "Places K, with those in service")
    layout["xaxis"]["range"] = places[[0, -1]] + (0.015 * np.ptp(places) + 0.2) * np.array([-1, 1])
    title = "The probability that more than K customers are present"
    return Chart(go.Figure(traces, layout), title, describe(room.queue, unit=unit), columns)


def _curve(axis: LogAxis, x: Floats, logs: Floats, **look: object) -> Spec:
    return axis.curve(logs, **look) | {"x": x}
