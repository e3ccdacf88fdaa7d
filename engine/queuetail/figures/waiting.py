"""The wait, the service level against the servers, and the overflow against the places."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from queuetail import units
from queuetail.compiled import Floats
from queuetail.figures import style
from queuetail.figures.chart import Chart, describe, short_law
from queuetail.figures.fading import FADED_NAME, WORST_ERROR
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.planning.room import Room
from queuetail.planning.staffing import Staffing
from queuetail.simulation.waits import WaitRun
from queuetail.theory import Solution, tijms
from queuetail.theory.solution import LN10
from queuetail.theory.waits.wait_queries import time_to_reach

_TARGET: Spec = {"color": style.NEUTRAL, "dash": "dot", "width": 1.5}
_ERLANG_C: Spec = {"name": "Erlang C (exponential service)", "line": style.SERIES[1]}
_ANSWER: Spec = {"symbol": "circle-open", "size": 18, "color": style.TAIL["color"], "line": {"width": 3}}
_DECADES = 4  # below P(wait), at the least
_POINTS, _MARKS = 241, 30
_LINEAR_FROM = 0.02  # a smaller target would lie on the top edge of a percentage scale


def wait_tail(
    solution: Solution, run: WaitRun | None = None, target: tuple[float, float] | None = None, unit: str = ""
) -> Chart:
    """P(W > t) on a logarithmic axis, with the simulation, and the `target` (wait, miss) that it should pass under."""
    times = np.linspace(0, _last_time(solution, target), _POINTS)
    logs, errors = solution.log10_p_wait_exceeds(times), solution.wait_relative_error(times)
    columns: dict[str, NDArray[Any]] = {"t": times, "p_wait_exceeds": 10**logs, "log10_p_wait_exceeds": logs}
    columns["relative_error"] = errors
    shown = target is not None and target[0] <= times[-1]
    axis = LogAxis.around(logs, np.log10([target[1]] if target and shown else []))
    traces = _fading(lambda y, **look: _curve(axis, times, y, **look), logs, errors, style.solution_line(solution))
    if run is not None:
        traces += _simulated(axis, run, times[:: (_POINTS - 1) // _MARKS])
        names = ("", "_low", "_high", "_reliable")
        columns |= {f"simulated_p_wait_exceeds{n}": v for n, v in zip(names, run.p_wait_exceeds(times), strict=True)}
    if target and shown:
        marker = _ANSWER | {"symbol": "diamond-open", "size": 13}
        point = _curve(axis, np.array([target[0]]), np.log10([target[1]]), name="Target", marker=marker)
        traces.append(point | {"mode": "markers"})
    pad = 0.015 * times[-1]
    x_axis = style.titled(units.time_label("Time t", unit), range=[-pad, times[-1] + pad], exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis, axis.layout("P(wait > t), on a log scale")))
    facts = describe(solution.queue, unit=unit) + (f"  ·  {run.customers:,} customers, seed {run.seed}" if run else "")
    return Chart(figure, "The share of customers who wait longer than t", facts, columns)


def _last_time(solution: Solution, target: tuple[float, float] | None) -> float:
    """Some decades down, fewer if the tail is too heavy for that; and past the target, unless that is far out."""
    queue, top = solution.queue, solution.log10_p_wait_exceeds(0)

    def reaching(decades: float) -> float:
        scale = queue.service.mean / queue.servers
        return time_to_reach(lambda t: solution.log10_p_wait_exceeds(t) * LN10, (top - decades) * LN10, scale)

    last = min(reaching(_DECADES), 12 * reaching(1), 1e6 * reaching(0.1))
    return max(last, 1.15 * target[0]) if target and target[0] < 10 * last else last


def _simulated(axis: LogAxis, run: WaitRun, times: Floats) -> list[Spec]:
    estimates, traces = run.p_wait_exceeds(times), []
    doubtful = "Simulation, not reliable" if run.warning else "Too few counts"
    for reliable, name in ((True, "Simulation, 95% interval"), (False, doubtful)):
        if (chosen := (estimates.value > 0) & (estimates.reliable == reliable)).any():
            value, low, high = (np.asarray(column[chosen], dtype=float) for column in estimates[:3])
            color = style.SIMULATION if reliable else style.SIMULATION_FAINT
            traces.append(
                _curve(axis, times[chosen], np.log10(value), name=name)
                | {
                    "mode": "markers",
                    "marker": style.simulated_marker(_MARKS, _MARKS, reliable=reliable),
                    "error_y": {"array": high - value, "arrayminus": value - low, "thickness": 1.2, "color": color},
                    "text": [f"{v:.4g} ({a:.4g} to {b:.4g})" for v, a, b in zip(value, low, high, strict=True)],
                }
            )
    return traces


def service_level(staffing: Staffing, unit: str = "") -> Chart:
    """The service level for each number of servers beside Erlang C's; for a strict target, the share that misses it."""
    columns, queue = staffing.columns(), staffing.queue
    servers, own, erlang = (columns[n] for n in ("servers", "log10_p_wait_exceeds", "log10_erlang_c_p_wait_exceeds"))
    within, goal = f"{staffing.wait:.4g} {unit}".strip(), math.log10(staffing.miss)
    linear, axis = staffing.miss >= _LINEAR_FROM, LogAxis.around(own, erlang, np.array([goal]))

    def curve(x: Floats, logs: Floats, **look: object) -> Spec:
        trace = _curve(axis, x, logs, **look)
        return trace | {"y": 1 - 10**logs, "text": None, "hovertemplate": "%{y:.2%}"} if linear else trace

    ends = servers[[0, -1]] + max(0.4, 0.02 * np.ptp(servers)) * np.array([-1, 1])
    traces = []
    kinds = np.where(columns["exact"], "exact", columns["method"])
    for kind in dict.fromkeys(kinds.tolist()):
        chosen = kinds == kind
        joined = np.where(chosen | np.append(chosen[1:], False), own, np.nan)  # its line starts at the point before
        symbol = "x" if kind.startswith(tijms.NAME) else "circle"  # it has the fit's line, and both may be here
        marker = {"size": np.where(chosen, 9, 0).tolist(), "symbol": symbol, "opacity": 1, "line": {"width": 0}}
        traces.append(curve(servers, joined, mode="lines+markers", marker=marker, **_line(kind, kind == "exact")))
    traces += [
        curve(servers, erlang, mode="lines+markers", marker={"symbol": "square-open", "size": 7}, **_ERLANG_C),
        curve(ends, np.full(2, goal), name="Target", line=_TARGET) | {"hovertemplate": None, "hoverinfo": "skip"},
    ]
    answer = servers == staffing.servers
    traces.append(curve(servers[answer], own[answer], name="Fewest servers", mode="markers", marker=_ANSWER))
    x_axis = style.titled("Servers s", range=ends, tickformat=",d") | ({"dtick": 1} if np.ptp(servers) < 14 else {})
    if linear:
        y_axis = style.titled(f"Service level: wait ≤ {within}", tickformat=".0%", range=[-0.02, 1.05])
    else:
        y_axis = axis.layout(f"P(wait > {within}), on a log scale")
    facts = (f"λ = {queue.arrival_rate:.6g}", short_law(queue.service), f"P(wait > {within}) ≤ {staffing.miss:.4g}")
    figure = go.Figure(traces, style.axes(x_axis, y_axis))
    return Chart(figure, "The service level for each number of servers", "  ·  ".join(facts), columns)


def overflow(room: Room, unit: str = "") -> Chart:
    """P(more than K present) against K, with the target."""
    columns = room.columns()
    places, logs, goal = columns["places"], columns["log10_p_more"], math.log10(room.overflow)
    axis = LogAxis.around(logs, np.array([goal]))
    look = _line(room.method, room.exact)
    traces = _fading(lambda y, **look: _curve(axis, places, y, **look), logs, columns["relative_error"], look)
    line = _curve(axis, places[[0, -1]], np.full(2, goal), name="Target", line=_TARGET)
    traces.append(line | {"hovertemplate": None, "hoverinfo": "skip"})
    if room.reliable:
        answer = places == room.places
        traces.append(_curve(axis, places[answer], logs[answer], name="Fewest places", mode="markers", marker=_ANSWER))
    layout = style.layout(int(places[-1]), axis.layout("P(more than K present)"), "Places K, with those in service")
    layout["xaxis"]["range"] = places[[0, -1]] + (0.015 * np.ptp(places) + 0.2) * np.array([-1, 1])
    title = "The probability that more than K customers are present"
    return Chart(go.Figure(traces, layout), title, describe(room.queue, unit=unit), columns)


def _line(method: str, exact: bool) -> Spec:
    if exact:
        return {"name": "Exact solution", "line": style.EXACT}
    return {"name": method[0].upper() + method[1:], "line": style.APPROXIMATION}


def _curve(axis: LogAxis, x: Floats, logs: Floats, **look: object) -> Spec:
    return axis.curve(logs, **look) | {"x": x}


def _fading(curve: Callable[..., Spec], logs: Floats, errors: Floats, look: Spec) -> list[Spec]:
    """The curve, faded from where it first cannot be trusted."""
    doubtful = np.maximum.accumulate(errors > WORST_ERROR)
    if not doubtful.any():
        return [curve(logs, **look)]
    faded = np.where(doubtful | np.append(doubtful[1:], False), logs, np.nan)
    return [
        curve(np.where(doubtful, np.nan, logs), **look),
        curve(faded, **look | {"name": FADED_NAME, "opacity": 0.3}),
    ]
