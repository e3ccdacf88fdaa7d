"""A finite day: one day's waits, and the study of many days against the steady state."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from queuetail import units
from queuetail.compiled import Floats, Ints
from queuetail.figures import style
from queuetail.figures.chart import Chart, format_load
from queuetail.figures.style import Spec
from queuetail.models.day import Day
from queuetail.simulation.day import OneDay
from queuetail.simulation.day_study import Study
from queuetail.theory.day import SteadyState

_LONGEST_LAW = 220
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
    traces.append(across | {"y": [one.mean_wait] * 2, "name": f"Its mean, {one.mean_wait:.3g}", "line": own})
    if steady is not None and math.isfinite(limit := steady.steady_mean_wait):
        top = max(top, limit) if limit < 3 * top else top
        name = f"Steady state, {'' if steady.exact else '≈ '}{limit:.3g}{', off the scale' if limit > top else ''}"
        traces.append(across | {"y": [limit] * 2, "name": name, "line": _steady_line(steady.exact)})
    x_axis = style.titled("Customer, in the order of arrival", range=[0, count + 1], tickformat=",d")
    y_axis = style.titled(units.time_label("Wait", unit), range=[-0.02 * top, 1.06 * top], exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis | ({"dtick": 1} if count < 10 else {}), y_axis))
    day = one.day
    parts = [f"λ = {day.arrival_rate:.6g}", _law(day), _hours(day), f"ρ = {format_load(day.load)}", f"seed {one.seed}"]
    return Chart(figure, "One day's waits", "  ·  ".join(parts), one.columns())


def mean_wait(study: Study, steady: Sequence[SteadyState], unit: str = "") -> Chart:
    """Mean wait against λ for each μ. `steady` has an entry for each of the study's models."""
    limits = np.array([state.steady_mean_wait for state in steady])
    label = units.time_label("Mean wait", unit)
    exact = all(state.exact for state in steady)
    return _against_arrivals(study, "mean_wait", limits, exact, label, "The mean wait of a day", unit)


def utilisation(study: Study, steady: Sequence[SteadyState], unit: str = "") -> Chart:
    """Utilisation against λ for each μ."""
    limits = np.array([state.steady_utilisation for state in steady])
    return _against_arrivals(study, "utilisation", limits, True, "Utilisation", "The utilisation of a day", unit)


def _against_arrivals(study: Study, name: str, limits: Floats, exact: bool, label: str, title: str, unit: str) -> Chart:
    grid, table = study.grid, study.columns()
    x = np.array(grid.arrival_rates)
    value, low, high = (table[name + part].reshape(-1, x.size) for part in ("", "_low", "_high"))
    low, high = np.where(np.isnan(low), value, low), np.where(np.isnan(high), value, high)
    top = float(np.minimum(high, 2 * value.max()).max()) or grid.models[0].service.mean
    bands, curves = list[Spec](), list[Spec]()
    for i, rate in enumerate(grid.service_rates):
        colour = style.SERIES[i]["color"]
        group = {"legendgroup": str(i), "name": f"μ = {rate:.4g}"}
        outline = {"x": np.append(x, x[::-1]), "y": np.append(high[i], low[i, ::-1]), "mode": "lines"}
        fill = {"fill": "toself", "fillcolor": _faint(colour), "line": {"width": 1, "color": _faint(colour)}}
        bands.append(group | outline | fill | {"showlegend": False, "hoverinfo": "skip"})
        marker = {"color": colour, "symbol": _SYMBOLS[i], "size": 7, "maxdisplayed": 20}
        text = ["{:.4g} ({:.4g} to {:.4g})".format(*point) for point in zip(value[i], low[i], high[i], strict=True)]
        curve = {"x": x, "y": value[i], "mode": "lines+markers", "line": {"color": colour, "width": 2}}
        curves.append(group | curve | {"marker": marker, "text": text, "hovertemplate": "%{text}"})
    # One trace for all the steady curves, with gaps between them.
    gap = np.full((len(value), 1), np.nan)
    finite = np.where(np.isfinite(limits), limits, np.nan).reshape(value.shape)
    steady = {
        "x": np.hstack([np.broadcast_to(x, value.shape), gap]).ravel(),
        "y": np.hstack([finite, gap]).ravel(),
        "name": "Steady state" if exact else "Steady state, approximate",
        "mode": "lines" if x.size > 1 else "markers",
        "line": {"color": style.NEUTRAL, "dash": "dash", "width": 1.8} if exact else _steady_line(exact),
        "hoverinfo": "skip",
    }
    x_axis = style.titled(units.rate_label("Arrival rate λ", unit), exponentformat="power")
    y_axis = style.titled(label, range=[-0.02 * top, 1.05 * top], exponentformat="power")
    figure = go.Figure([*bands, *curves, steady], style.axes(x_axis, y_axis))
    columns = {key: column for key, column in table.items() if key.endswith(("rate", "load")) or key.startswith(name)}
    columns |= {f"steady_{name}": limits, "steady_exact": np.full(limits.size, exact)}
    day = grid.models[0]
    shape = f"{day.service.name} service of mean 1/μ and SCV {day.service.scv:.4g}"
    parts = [shape, _hours(day), f"95% bands over {study.days:,} days", f"seed {study.seed}"]
    return Chart(figure, title, "  ·  ".join(parts), columns)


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


def _law(day: Day) -> str:
    return textwrap.shorten(day.service.text("{:.6g}".format), _LONGEST_LAW, placeholder=" …")


def _hours(day: Day) -> str:
    return f"s = {day.servers:,}  ·  T = {day.closing_time:.6g}"
