"""The profit of M/M/1/K against the service rate."""

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.chart import Chart
from queuetail.planning.profit import ProfitCurve
from queuetail.results.estimate import Estimates
from queuetail.results.run import Run


def profit_against_rate(curve: ProfitCurve, run: Run | None = None, unit: str = "") -> Chart:
    """The profit with its two parts and its optimum. `run` is of the same queue, at any one service rate."""
    common = {"x": curve.service_rate, "mode": "lines", "hovertemplate": "%{y:.5g}"}
    best = f"Best: μ = {curve.best_rate:.4g}" if curve.best_rate else "Best: do not serve"
    traces = [
        common | {"y": curve.profit, "name": "Profit", "line": style.EXACT},
        common | {"y": curve.income, "name": "Income", "line": style.SERIES[2]},
        common | {"y": curve.cost, "name": "Cost", "line": style.SERIES[1]},
        {
            "x": [curve.best_rate],
            "y": [curve.best_profit],
            "name": best,
            "mode": "markers",
            "marker": {"symbol": "star", "size": 16, "color": style.TAIL["color"]},
            "hovertemplate": "%{y:.6g}",
        },
    ]
    parts = [
        f"λ = {curve.arrival_rate:.6g}",
        f"capacity {curve.capacity:,}",
        f"fee {curve.fee:.6g}",
        f"cost {curve.rate_cost:.6g} × μ",
    ]
    if run is not None:
        rate = 1 / run.queue.service.mean
        value, low, high = curve.fee * np.array(run.throughput[:3])[:, None] - curve.rate_cost * rate
        profit = Estimates(value, low, high, np.array([run.throughput.reliable]))
        traces += marks.intervals(np.array([rate]), profit, warning=run.warning)
        parts.append(f"{run.customers:,} customers, seed {run.seed}")
    x_axis = style.titled(units.rate_label("Service rate μ", unit), exponentformat="power")
    y_axis = style.titled(f"Money per {units.UNITS[unit][0] if unit else 'unit of time'}", exponentformat="power")
    layout = style.axes(x_axis, y_axis | {"zeroline": True, "zerolinecolor": style.NEUTRAL})
    return Chart(go.Figure(traces, layout), "The profit against the service rate", "  ·  ".join(parts), curve.columns())
