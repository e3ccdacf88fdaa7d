"""A day by slots: its arrivals and staff, its service level, its longest lines, and a log's own waits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from queuetail import units
from queuetail.compiled import Floats
from queuetail.data.days.backtest import Backtest
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import short_law
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.models import Timetable
from queuetail.planning import day_plan
from queuetail.planning.day_plan import DayPlan, Verdict
from queuetail.simulation.day.timetable import TimetableRun

_BARS = "rgba(128,132,149,0.4)"
_MODEL: Spec = {"color": style.SIMULATION, "width": 2.5}
_ERLANG: Spec = style.APPROXIMATION | {"width": 2}
_MOST_TICKS = 7


def staff(plan: DayPlan, run: TimetableRun | None = None) -> Chart:
    """`run` is of the planned day with some changes, as it is in the next figure."""
    day = (run or plan.run).timetable
    columns = {name: np.array(getattr(day, name)) for name in ("arrivals", "servers")}
    columns["erlang_c_servers"] = np.array(plan.erlang_c_servers)
    arrivals = _steps(day.labels, columns["arrivals"], "Arrivals", {"width": 0}, ".4~g")
    traces = [
        arrivals | {"fill": "tozeroy", "fillcolor": _BARS},
        _steps(day.labels, columns["servers"], "Staff", style.EXACT, ",d") | {"yaxis": "y2"},
        _steps(day.labels, columns["erlang_c_servers"], "Erlang C's", _ERLANG, ",d") | {"yaxis": "y2"},
    ]
    most = max(*day.servers, *plan.erlang_c_servers)
    y_axis = style.titled("Arrivals in a slot", range=[0, 1.3 * max(day.arrivals) or 1], showgrid=False)
    right = style.titled("On duty", overlaying="y", side="right", range=[0, 1.08 * most], tickmode="auto")
    layout = _axes(day.labels, day, y_axis) | {
        "yaxis2": style.AXIS | right | ({"dtick": 1, "tickmode": "linear"} if most < 9 else {})
    }
    return Chart(go.Figure(traces, layout), "Arrivals and staff", describe(run or plan.run), _by_slot(day) | columns)


def service_level(plan: DayPlan, run: TimetableRun | None = None) -> Chart:
    """The share who are answered in time; without a target for the wait, the share who do not wait."""
    run, wait = run or plan.run, day_plan.wait_in(plan.limits)
    day, level = run.timetable, run.p_served_within(wait or 0.0)
    erlang, fails = plan.erlang_c_run.p_served_within(wait or 0.0).value, Verdict(run, plan.limits).fails
    traces = [
        _band(level.low, level.high, "95% interval") | {"showlegend": False},
        _points(day.labels, level.value, "This staff", _MODEL, ".1%"),
    ]
    columns = _by_slot(day) | level.flat("service_level") | {"meets_target": ~fails}
    if day == plan.timetable:
        traces.append(_points(day.labels, erlang, "Erlang C's", _ERLANG, ".1%") | {"mode": "lines"})
        columns["erlang_c_service_level"] = erlang
    lowest = min(float(np.nanmin(trace["y"])) for trace in traces[1:])
    if wait is not None:
        lowest = min(lowest, target := 1 - plan.limits[0].most)
        traces.append(_across(day.slots, target, "Target", style.TAIL))
    if fails.any():
        marker = {"symbol": "x", "size": 11, "color": style.SERIES[1]["color"]}
        misses = {"x": np.flatnonzero(fails) + 0.5, "y": level.value[fails], "marker": marker, "hoverinfo": "skip"}
        traces.append(misses | {"name": "Missed", "mode": "markers"})
    title = f"Answered within {units.time_text(wait, day.unit)}" if wait else "Answered at once"
    y_axis = style.titled(title, tickformat=".0%", range=[max(lowest - 0.1, -0.02), 1.01])
    return Chart(go.Figure(traces, _axes(day.labels, day, y_axis)), "The service level", describe(run), columns)


def longest_line(run: TimetableRun) -> Chart:
    day, usual, rare = run.timetable, run.longest_line(0.5), run.longest_line(0.99)
    traces = [
        _points(day.labels, usual.value, "A usual day", _MODEL, ",d"),
        _band(np.fmin(rare.low, rare.value), np.fmax(rare.high, rare.value), "Its 95% interval"),
        _points(
            day.labels,
            rare.value,
            "One day in a hundred" + ", not reliable" * (not rare.reliable[0]),
            _MODEL | {"dash": "dash"},
            ",d",
        ),
    ]
    layout = _axes(day.labels, day, style.titled("The most who wait at once", rangemode="tozero"))
    columns = _by_slot(day) | usual.flat("longest_line") | rare.flat("longest_line_99")
    return Chart(go.Figure([traces[0], traces[2], traces[1]], layout), "How long the line gets", describe(run), columns)


def backtest(check: Backtest) -> Chart:
    table, day = check.columns(), check.timetables[0]
    labels, observed, steady = table["slot"].tolist(), table["observed_mean_wait"], check.steady_mean_wait
    seen = _points(labels, observed, "The log", {"color": style.EXACT["color"]}, ".3~g") | {"mode": "markers"}
    top = 1.08 * max(
        np.nanmax(observed), min(table["predicted_high"].max(), 3 * np.nanmax(table["predicted_mean_wait"]))
    )
    traces = [
        seen | {"marker": {"size": 8}},
        _points(labels, table["predicted_mean_wait"], "The model", _MODEL, ".3~g") | {"mode": "lines"},
        _band(table["predicted_low"], table["predicted_high"], "95% of its logs"),
    ]
    if math.isfinite(steady):
        name = f"A steady queue, {units.time_text(steady, day.unit, 3)}" + ", off the scale" * bool(steady > top)
        traces.append(_across(len(labels), steady, name, _ERLANG))
    y_axis = style.titled(units.time_label("Mean wait", day.unit), range=[0, top or day.service.mean])
    parameters = f"{len(check.timetables):,} periods  ·  servers {check.staff_source}  ·  seed {check.seed}"
    columns = {**table, "steady_mean_wait": np.full(len(labels), steady)}
    return Chart(go.Figure(traces, _axes(labels, day, y_axis)), "The log's waits, and the model's", parameters, columns)


def describe(run: TimetableRun) -> str:
    day = run.timetable
    parts = [f"slots of {units.time_text(day.slot, day.unit)}", short_law(day.service)]
    parts += [f"patience {short_law(day.patience)}"] if day.patience else []
    return "  ·  ".join([*parts, f"{run.days:,} simulated days, seed {run.seed}"])


def _by_slot(day: Timetable) -> dict[str, NDArray[Any]]:
    return {"slot": np.array(day.labels)}


def _axes(labels: Sequence[str], day: Timetable, y_axis: Spec) -> Spec:
    """Slot i runs from i to i + 1."""
    every = next((step for step in (1, 2, 4, 6, 8, 12, 16, 24, 48, 96) if len(labels) <= _MOST_TICKS * step), 288)
    texts = [label.replace(", ", "<br>") for label in labels[::every]]
    ticks = {"tickvals": list(range(0, len(labels), every)), "ticktext": texts, "tickangle": 0}
    title = "Time of day" if day.opens and day.unit else units.time_label("Time from the opening", day.unit)
    return style.axes(style.titled(title, range=[0, len(labels)], **ticks), y_axis) | {"hovermode": "closest"}


def _points(labels: Sequence[str], values: Floats, name: str, line: Spec, form: str) -> Spec:
    hover = {"text": list(labels), "hovertemplate": f"%{{text}}: %{{y:{form}}}"}
    mode = "lines+markers" if len(labels) <= 60 else "lines"
    return {"x": np.arange(len(labels)) + 0.5, "y": values, "name": name, "mode": mode, "line": line, **hover}


def _steps(labels: Sequence[str], values: Floats, name: str, line: Spec, form: str) -> Spec:
    x = (np.arange(len(labels))[:, None] + [0, 0.5, 1]).ravel()
    return _points(np.repeat(labels, 3).tolist(), np.repeat(values, 3), name, line, form) | {"x": x, "mode": "lines"}


def _band(low: Floats, high: Floats, name: str) -> Spec:
    known = np.flatnonzero(np.isfinite(low + high))
    pieces = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)  # a NaN parts their outlines
    outline = {
        "x": np.hstack([[*own + 0.5, *own[::-1] + 0.5, np.nan] for own in pieces]),
        "y": np.hstack([[*high[own], *low[own[::-1]], np.nan] for own in pieces]),
    }
    fill = {"fill": "toself", "fillcolor": style.SIMULATION_FAINT, "line": {"width": 0}}
    return outline | fill | {"name": name, "mode": "lines", "hoverinfo": "skip"}


def _across(slots: int, value: float, name: str, line: Spec) -> Spec:
    return {"x": [0, slots], "y": [value] * 2, "name": name, "mode": "lines", "line": line, "hoverinfo": "skip"}
