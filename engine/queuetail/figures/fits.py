"""Fitted laws over the data: a histogram, the survival function, and quantiles against quantiles."""

import math

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.compiled import Floats, Ints
from queuetail.data.fitting import Fit, Fits
from queuetail.data.patience import Patience
from queuetail.figures.drawing import style
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec

_BARS = "rgba(128,132,149,0.45)"
_MARKS = ("circle", "diamond-open", "square-open", "x-thin-open")
_WIDE = 40  # times beyond this many medians need a log axis
_POINTS = 200


def line(fits: Fits, fit: Fit, law: str | None = None) -> Spec:
    """A law looks the same in every figure."""
    compared = fits.compared(law)
    return {"name": fit.title, "line": style.SERIES[compared.index(fit) if fit in compared else -1]}


def describe(fits: Fits) -> str:
    unit = f" {fits.unit}" if fits.unit else ""
    return (
        f"{fits.times.size:,} service times  ·  mean {fits.times.mean():.6g}{unit}  ·  best fit {fits.best.description}"
    )


def histogram(fits: Fits, law: str | None = None) -> Chart:
    """Each curve is the share that its law puts in a bar at that place, so bars and curves have one scale."""
    edges, logarithmic = _edges(fits)
    share = np.histogram(np.maximum(fits.times, edges[0]) if logarithmic else fits.times, edges)[0] / fits.times.size
    columns = {"low": edges[:-1], "high": edges[1:], "data": share}
    outline = {"x": np.repeat(edges, 2), "y": np.concatenate([[0], np.repeat(share, 2), [0]])}
    bars = {"mode": "lines", "fill": "tozeroy", "fillcolor": _BARS, "line": {"width": 0}}
    traces = [go.Scatter(name="The data", hovertemplate="%{y:.2%}", **outline, **bars)]
    places = np.arange(0, share.size - 0.9, 0.2 if edges[1] - edges[0] > 2 * fits.resolution or logarithmic else 1)
    low, high = (np.interp(places + shift, np.arange(edges.size), edges) for shift in (0, 1))
    for fit in fits.compared(law):
        columns[fit.name] = -np.diff(_survival(fit, edges))
        middle, mass = (
            np.sqrt(low * high) if logarithmic else (low + high) / 2,
            _survival(fit, low) - _survival(fit, high),
        )
        traces.append(go.Scatter(x=middle, y=mass, mode="lines", hovertemplate="%{y:.2%}", **line(fits, fit, law)))
    y_axis = style.titled("Share of services in a bar", tickformat="~%", rangemode="tozero")
    figure = go.Figure(traces, style.axes(_time_axis("Service time", fits, logarithmic=logarithmic), y_axis))
    return Chart(figure, "Service times and the fitted laws", describe(fits), columns)


def survival(fits: Fits, law: str | None = None) -> Chart:
    """It runs on past the longest time seen, where the curves are extrapolation."""
    times, n = fits.times, fits.times.size
    seen = np.unique(times[_ranks(n)])
    logarithmic = _is_wide(fits)
    end = times[-1] * (3 if logarithmic else 1.4)
    grid = np.geomspace(times[times > 0][0], end, _POINTS) if logarithmic else np.linspace(0, end, _POINTS)
    # A rounded time is known to be beyond half a step less.
    marks = seen[seen > fits.resolution / 2] - fits.resolution / 2
    at_least = 1 - np.searchsorted(times, seen[seen > fits.resolution / 2]) / n
    t, first = np.unique(np.concatenate([marks, grid]), return_index=True)
    columns = {"time": t, "data": np.append(at_least, np.full(grid.size, np.nan))[first]}
    dots = {"mode": "markers", "marker": {"color": style.NEUTRAL, "size": 5}, "hovertemplate": "%{y:.3g}"}
    traces = [go.Scatter(x=marks, y=at_least, name="The data", **dots)]
    for fit in fits.compared(law):
        columns[fit.name] = _survival(fit, t)
        curve = np.maximum(_survival(fit, grid), 1e-30)
        traces.append(go.Scatter(x=grid, y=curve, mode="lines", hovertemplate="%{y:.3g}", **line(fits, fit, law)))
    y_axis = LogAxis(-math.log10(n) - 2, 0.1).layout("P(service > t), on a log scale")
    figure = go.Figure(traces, style.axes(_time_axis("Time t", fits, logarithmic=logarithmic), y_axis))
    figure.update_layout(shapes=[extrapolated(x0=times[-1], x1=end, y0=0, y1=1, yref="paper")])
    return Chart(figure, "How often a service is long", describe(fits), columns)


def quantiles(fits: Fits, law: str | None = None) -> Chart:
    ranks = _ranks(fits.times.size)
    levels, observed = (ranks + 0.5) / fits.times.size, fits.times[ranks]
    columns = {"probability": levels, "data": observed}
    logarithmic = _is_wide(fits)
    ends = [observed[observed > 0][0] if logarithmic else 0, observed[-1]]
    diagonal = {"line": {"color": style.NEUTRAL, "width": 1}, "mode": "lines", "hoverinfo": "skip"}
    traces = [go.Scatter(x=ends, y=ends, name="A perfect fit", **diagonal)]
    for fit, symbol in zip(fits.compared(law), _MARKS, strict=False):
        columns[fit.name] = _quantiles(fit, levels)
        marker = {"color": line(fits, fit, law)["line"]["color"], "symbol": symbol, "size": 6}
        hover = "law %{x:.4g}, data %{y:.4g}"
        traces.append(
            go.Scatter(
                x=columns[fit.name], y=observed, name=fit.title, mode="markers", marker=marker, hovertemplate=hover
            )
        )
    x_axis, y_axis = (
        _time_axis(f"The {whose} quantile", fits, logarithmic=logarithmic) for whose in ("law's", "data's")
    )
    figure = go.Figure(traces, style.axes(x_axis, y_axis) | {"hovermode": "closest"})
    return Chart(figure, "Quantiles of the data against those of each law", describe(fits), columns)


def patience(found: Patience, unit: str = "") -> Chart:
    """Kaplan and Meier's estimate, which needs no law, under the laws that were fitted."""
    shown = np.unique(np.linspace(0, found.times.size - 1, 2 * _POINTS).astype(np.int64))
    t, columns = np.append(0, found.times[shown]), {"data": np.append(1, found.survival[shown])}
    steps = {"mode": "lines", "line": {"color": style.NEUTRAL, "shape": "hv"}, "hovertemplate": "%{y:.1%}"}
    traces = [go.Scatter(x=t, y=columns["data"], name="The data", **steps)]
    for law, look in zip(dict.fromkeys((found.law, found.best)), style.SERIES, strict=False):
        columns[law.name] = np.append(1, np.exp(law.log_survival(t[1:])))
        traces.append(
            go.Scatter(x=t, y=columns[law.name], name=law.title, mode="lines", line=look, hovertemplate="%{y:.1%}")
        )
    axes = style.titled(units.time_label("Wait t", unit)), style.titled("Still willing to wait", tickformat="~%")
    parameters = f"patience {found.law.text('{:.4g}'.format)}"
    return Chart(
        go.Figure(traces, style.axes(*axes)), "How long customers will wait", parameters, {"time": t} | columns
    )


def extrapolated(**corners: object) -> Spec:
    """A shaded region that no observation reaches."""
    label = {"text": "extrapolation", "textposition": "top right", "font": {"size": 12, "color": style.NEUTRAL}}
    look = {"fillcolor": "rgba(128,128,128,0.1)", "line": {"width": 0}, "layer": "below", "label": label}
    return {"type": "rect", **look, **corners}


def _time_axis(title: str, fits: Fits, *, logarithmic: bool) -> Spec:
    scale = {"type": "log", "dtick": 1, "exponentformat": "power", "minexponent": 4} if logarithmic else {}
    return style.titled(
        units.time_label(title, fits.unit) + ", on a log scale" * logarithmic, hoverformat=".4~g", **scale
    )


def _is_wide(fits: Fits) -> bool:
    middle, high = np.quantile(fits.times, [0.5, 0.99])
    return bool(high > _WIDE * middle > 0 and middle > 5 * fits.resolution)


def _edges(fits: Fits) -> tuple[Floats, bool]:
    """Halfway between rounded values, so that every bar holds equally many of them. The last 0.5% may be left off."""
    times, step = fits.times, fits.resolution
    bars = int(np.clip(3 * times.size ** (1 / 3), 8, 70))
    if _is_wide(fits):
        return np.geomspace(times[times > 0][0], times[-1] * 1.001, bars + 1), True
    high = float(np.quantile(times, 0.995, method="higher")) or float(times[-1])
    low = float(times[0]) if high / 2 < times[0] < high else 0.0
    width = max(math.ceil((high - low) / bars / step), 1) * step if step else (high - low) / (bars - 0.5)
    return low - step / 2 + width * np.arange(math.floor((high - low + step / 2) / width) + 2.0), False


def _ranks(n: int) -> Ints:
    """Spread over the sample, and closer together in its tail."""
    return np.unique(np.append(np.linspace(0, n - 1, 80), n - np.geomspace(1, n, 80)).round().astype(np.int64))


def _survival(fit: Fit, t: Floats) -> Floats:
    out = np.ones(t.size)
    out[t > 0] = np.exp(fit.log_survival(t[t > 0]))
    return out


def _quantiles(fit: Fit, levels: Floats) -> Floats:
    """By bisection on the logarithm of the time."""
    low, high = np.full(levels.size, -60.0), np.full(levels.size, 25.0)
    for _ in range(45):
        middle = (low + high) / 2
        below = fit.log_survival(fit.law.mean * np.exp(middle)) > np.log1p(-levels)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray(fit.law.mean * np.exp(high))
