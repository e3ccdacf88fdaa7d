"""One number for each state or station, with a simulation's intervals over it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.figures.drawing import diagram, marks, style
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.results.estimate import Estimates

_MOST_BARS = 40
_MOST_TICKS = 16
_LINEAR_DECADES = 2.5


def by_name(names: Sequence[str], log10: Floats, simulated: Estimates | None, x_title: str, y_title: str) -> Any:
    """Bars, or a line for many; on a log scale if the small ones would not show. Infinity is written as ∞."""
    finite = log10[np.isfinite(log10)]
    is_wide = finite.size > 0 and (np.ptp(finite) > _LINEAR_DECADES or np.abs(finite).max() > 200)
    seen = np.empty(0) if simulated is None else simulated.value[simulated.value > 0]
    axis = LogAxis.around(finite, np.log10(seen)) if is_wide else None
    x = np.arange(len(names))
    with np.errstate(over="ignore"):
        y = np.where(log10 < np.inf, log10 if axis and _is_deep(axis) else 10**log10, np.nan)
    text = [f"{diagram.plain(name)}: {numerals.from_log10(value)}" for name, value in zip(names, log10, strict=True)]
    exact: Spec = {"x": x, "y": y, "name": "Exact", "hovertext": text, "hoverinfo": "text"}
    colour = style.EXACT["color"]
    if x.size > _MOST_BARS and finite.size > _MOST_BARS:
        exact |= {"mode": "lines", "line": style.EXACT}
    elif axis or x.size > _MOST_BARS:
        ring = {"symbol": "square-open", "size": 15, "color": colour, "line": {"width": 2.5}}
        exact |= {"mode": "markers", "marker": ring}
    else:
        fill = {"color": "rgba(0,114,178,0.3)", "line": {"color": colour, "width": 2}}
        exact |= {"type": "bar", "marker": fill, "width": 0.6}

    traces = [exact]
    if simulated is not None:
        traces += marks.intervals(x, simulated, axis and (LogAxis(-np.inf, axis.high) if _is_deep(axis) else axis))
    y_axis = style.titled(y_title, rangemode="tozero", exponentformat="power")
    if axis:
        y_axis = axis.layout(f"{y_title}, on a log scale")
        if _is_deep(axis) and not axis.deep:
            y_axis = LogAxis(-np.inf, axis.high).layout(f"{y_title}, on a log scale") | {"range": [axis.low, axis.high]}
    ticks = x[:: 1 if x.size <= _MOST_TICKS else next(k for k in (2, 5, 10, 20, 50, 100, 200) if x.size / k <= 11)]
    pad = 0.6 + 0.01 * x.size
    labels = [diagram.plain(diagram.clipped(names[k])) for k in ticks]
    x_axis = style.titled(x_title, tickvals=ticks, ticktext=labels, showgrid=False, range=[-pad, x.size - 1 + pad])
    endless = [
        {"x": int(k), "y": 0.95, "yref": "paper", "text": "∞", "showarrow": False, "font": {"size": 28}}
        for k in (x[log10 == np.inf] if x.size <= _MOST_BARS else ())
    ]
    return go.Figure(traces, style.axes(x_axis, y_axis) | {"annotations": endless})


def simulated_columns(name: str, simulated: Estimates | None) -> dict[str, Any]:
    return {} if simulated is None else simulated.flat(f"simulated_{name}")


def _is_deep(axis: LogAxis) -> bool:
    return axis.deep or axis.high > 290
