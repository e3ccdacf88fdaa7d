"""A finite day: one day's waits, and the study of many days against the steady state."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from queuetail import units
from queuetail.compiled import Floats, Ints
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import format_load, short_law
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.limits import MAX_LOAD
from queuetail.models.day import Day
from queuetail.simulation.day import OneDay
from queuetail.simulation.day.study import Study
from queuetail.theory.day import SteadyState

Curves = Sequence[Sequence[SteadyState]]

_MOST_POINTS = 4_000
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x")


def waits(one: OneDay, steady: SteadyState | None = None, unit: str = "") -> Chart:
    """Each customer's wait in the order of arrival, the day's mean, and the steady state's if it has a finite one."""
    count, shown = one.waits.size, _extremes(one.waits)
    top = float(one.waits.max()) or one.day.service.mean
    traces: list[Spec] = [
        {
            "x": shown + 1,
            "y": one.waits[shown],
            "name": f"One day: utilisation {one.utilisation:.3f}",
            "mode": "lines" if count > 100 else "lines+markers",
            "line": {"color": style.SIMULATION, "width": 1.3},
            "fill": "tozeroy",
            "fillcolor": _faint(style.SIMULATION),
            "hovertemplate": "%{y:.4g}<extra></extra>",
        }
    ]
    across = {"x": [0, count + 1], "mode": "lines", "hoverinfo": "skip"}
    own = {"color": style.NEUTRAL, "dash": "dot", "width": 2}
    traces.append(across | {"y": [one.mean_wait] * 2, "name": f"Mean wait, {one.mean_wait:.3g}", "line": own})
    if steady is not None and math.isfinite(limit := steady.steady_mean_wait):
        top = max(top, limit) if limit < 3 * top else top
        name = f"Steady wait, {'' if steady.exact else '≈ '}{limit:.3g}{', off the scale' if limit > top else ''}"
        traces.append(across | {"y": [limit] * 2, "name": name, "line": _steady_line(steady.exact)})
    x_axis = style.titled("Customer, in the order of arrival", range=[0, count + 1], tickformat=",d")
    y_axis = _from_zero(units.time_label("Wait", unit), top)
    figure = go.Figure(traces, style.axes(x_axis | ({"dtick": 1} if count < 10 else {}), y_axis))
    day = one.day
    parts = [
        f"λ = {day.arrival_rate:.6g}",
        short_law(day.service),
        _hours(day),
        f"ρ = {load_text(day)}",
        f"seed {one.seed}",
    ]
    return Chart(figure, "One day's waits", "  ·  ".join(parts), one.columns())


def mean_wait(study: Study, steady: Curves, unit: str = "", log: bool = False) -> Chart:
    """Mean wait against λ for each μ. `steady` is `steady_curves(study.grid.curves)`."""
    values = study.columns()["mean_wait"]
    label = units.time_label("Mean wait", unit)
    if log and values.any():
        y_axis = LogAxis.around(np.log10([values[values > 0].min(), 1.5 * values.max()])).layout(label)
    else:
        top = min(np.fmax(study.columns()["mean_wait_high"], values).max(), 2 * values.max())
        y_axis = _from_zero(label, top or study.grid.models[0].service.mean)
    exact = all(state.exact for curve in steady for state in curve)
    return _against_arrivals(study, steady, "mean_wait", exact, y_axis, unit)


def utilisation(study: Study, steady: Curves, unit: str = "") -> Chart:
    """Utilisation against λ for each μ."""
    top = max(study.columns()["utilisation"].max(), *(curve[-1].steady_utilisation for curve in steady))
    return _against_arrivals(study, steady, "utilisation", True, _from_zero("Utilisation", top), unit)


def _against_arrivals(study: Study, steady: Curves, name: str, exact: bool, y_axis: Spec, unit: str) -> Chart:
    grid, table = study.grid, study.columns()
    limits = {state.day: getattr(state, f"steady_{name}") for curve in steady for state in curve}
    # One trace for all the steady curves, with a gap after each.
    points = np.vstack([[*((s.day.arrival_rate, limits[s.day]) for s in curve), (np.nan, np.nan)] for curve in steady])
    contrast = {
        "x": points[:, 0],
        "y": np.where(np.isfinite(points[:, 1]), points[:, 1], np.nan),
        "name": "Steady state" if exact else "Steady state, approximate",
        "mode": "lines" if len(grid.arrival_rates) > 1 else "markers",
        "line": {"color": style.NEUTRAL, "dash": "dash", "width": 1.8} if exact else _steady_line(exact),
        "hoverinfo": "skip",
    }
    x_axis = style.titled(units.rate_label("Arrival rate λ", unit), exponentformat="power")
    figure = go.Figure([*_bands(study, name), contrast], style.axes(x_axis, y_axis))
    columns = {key: column for key, column in table.items() if key.endswith(("rate", "load")) or key.startswith(name)}
    columns[f"steady_{name}"] = np.array([limits[day] for day in grid.models])
    columns["steady_exact"] = np.full(len(grid.models), exact)
    day = grid.models[0]
    shape = f"{day.service.name} service of mean 1/μ and SCV {day.service.scv:.4g}"
    parts = [shape, _hours(day), f"95% bands over {study.days:,} days", f"seed {study.seed}"]
    return Chart(figure, f"The {name.replace('_', ' ')} of a day", "  ·  ".join(parts), columns)


def _bands(study: Study, name: str) -> list[Spec]:
    """For each service rate, the simulated curve inside its band."""
    x = np.array(study.grid.arrival_rates)
    value, low, high = (study.columns()[name + part].reshape(-1, x.size) for part in ("", "_low", "_high"))
    low, high = np.fmin(low, value), np.fmax(high, value)
    traces: list[Spec] = []
    for i, rate in enumerate(study.grid.service_rates):
        colour, seen = style.SERIES[i]["color"], value[i] > 0
        group = {"legendgroup": str(i), "name": f"μ = {rate:.4g}"}
        outline = {"x": np.append(x[seen], x[seen][::-1]), "y": np.append(high[i, seen], low[i, seen][::-1])}
        fill = {"fill": "toself", "fillcolor": _faint(colour), "line": {"width": 1, "color": _faint(colour)}}
        traces.append(group | outline | fill | {"mode": "lines", "showlegend": False, "hoverinfo": "skip"})
        marker = {"color": colour, "symbol": _SYMBOLS[i], "size": 7, "maxdisplayed": 20}
        text = ["{:.4g} ({:.4g} to {:.4g})".format(*point) for point in zip(value[i], low[i], high[i], strict=True)]
        curve = {"x": x, "y": value[i], "mode": "lines+markers", "line": {"color": colour, "width": 2}}
        traces.append(group | curve | {"marker": marker, "text": text, "hovertemplate": "%{text}"})
    return traces


def _from_zero(label: str, top: float) -> Spec:
    return style.titled(label, range=[-0.02 * top, 1.06 * top], exponentformat="power")


def _extremes(values: Floats) -> Ints:
    """Every place, or the lowest and the highest of each short stretch, which draw the same outline."""
    if values.size <= _MOST_POINTS:
        return np.arange(values.size)
    length = math.ceil(2 * values.size / _MOST_POINTS)
    stretches = np.pad(values, (0, -values.size % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    return np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))


def _steady_line(exact: bool) -> Spec:
    return (style.EXACT if exact else style.APPROXIMATION) | {"width": 2}


def _faint(colour: str) -> str:
    return "rgba({},{},{},0.22)".format(*hex_to_rgb(colour))


def load_text(day: Day) -> str:
    return format_load(day.load) if day.load <= MAX_LOAD else f"{day.load:.4g}"


def _hours(day: Day) -> str:
    return f"s = {day.servers:,}  ·  T = {day.closing_time:.6g}"
