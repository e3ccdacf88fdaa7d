"""The queue that a log implies: its tail under each fitted law, and how steady its arrivals are."""

import math

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.data import checks
from queuetail.data.arrivals import Arrivals
from queuetail.data.sensitivity import LOWEST, Band, Sensitivity
from queuetail.figures import fits
from queuetail.figures.drawing import style
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.log_axis import LogAxis

_BAND = "rgba(86,180,233,0.25)"
_DEEPEST = -8.0


def tails(result: Sensitivity, band: Band | None = None) -> Chart:
    """Chances below one in the number of services observed are shaded as extrapolation."""
    j, chosen, traces = style.shown_levels(result.max_j + 1), result.chosen.fit, []
    for answer in result.answers:
        if answer.solution is not None:
            look = fits.line(result.fits, answer.fit, chosen.name)
            look["name"] += "" if answer.solution.exact else " (≈)"
            traces.append(go.Scatter(x=j, y=answer.exceeds[j], mode="lines", hovertemplate="%{y:.3g}", **look))
    if band is not None:
        ends = np.maximum(np.append(band.high[j], band.low[j][::-1]), LOWEST / 10)
        shade = {"fill": "toself", "fillcolor": _BAND, "line": {"width": 0}, "hoverinfo": "skip", "zorder": -1}
        name = f"95% bootstrap band, {chosen.title}"
        traces.append(go.Scatter(x=np.append(j, j[::-1]), y=ends, name=name, mode="lines", **shade))
    rarest = 1 / result.fits.times.size
    reached = math.log10(np.nanmin(np.append(result.chosen.exceeds, 0.01)))
    axis = LogAxis(max(_DEEPEST, reached - 1), 0.15)
    figure = go.Figure(traces, style.layout(result.max_j, axis.layout("P(more than j), on a log scale")))
    figure.update_layout(shapes=[fits.extrapolated(x0=0, x1=1, xref="paper", y0=min(10**axis.low, rarest), y1=rarest)])
    figure.layout.shapes[0].label.textposition = "bottom left"
    rate = f"λ = {result.arrival_rate:.6g}{f' /{result.fits.unit}' * bool(result.fits.unit)}"
    parameters = f"{rate}  ·  s = {result.servers:,}  ·  {fits.describe(result.fits)}"
    return Chart(figure, "The queue's tail under each law", parameters, result.columns(band))


def arrival_rates(arrivals: Arrivals) -> Chart:
    """The rate in slices of the open time or of the day, over the range that chance alone would give."""
    profile = checks.profile(arrivals)
    unit, factor = ("h", 1.0) if profile.by_hour else arrivals.handy_unit(arrivals.open_time)
    edges, rates = profile.edges * factor, profile.rates
    noise = 1.96 * np.sqrt(arrivals.rate / np.where(profile.exposures > 0, profile.exposures, np.nan))
    low, high = np.maximum(arrivals.rate - noise, 0), arrivals.rate + noise
    middle = (edges[:-1] + edges[1:]) / 2
    chance = {
        "base": low,
        "width": np.diff(edges),
        "marker": {"color": _BAND, "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    look = {"line": style.SERIES[0], "mode": "lines+markers", "hovertemplate": "%{y:.3g}"}
    traces = [
        go.Scatter(x=middle, y=rates, name="Observed", **look),
        go.Bar(x=middle, y=high - low, name="95% range at a steady rate", **chance),
    ]
    x_title = "Hour of the day" if profile.by_hour else units.time_label("Open time so far", unit)
    y_axis = style.titled(units.rate_label("Arrival rate", arrivals.unit), rangemode="tozero", exponentformat="power")
    figure = go.Figure(traces, style.axes(style.titled(x_title, hoverformat=".4~g"), y_axis))
    columns = {"from": edges[:-1], "to": edges[1:], "rate": rates, "steady_low": low, "steady_high": high}
    return Chart(figure, "How steady the arrivals are", arrivals.description, columns)
