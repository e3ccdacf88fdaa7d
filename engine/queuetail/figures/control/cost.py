"""The cost against a threshold, with its parts and its optimum."""

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.figures.control import labels
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe, listed
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.models.queue_dependent_servers import QueueDependentServers
from queuetail.planning.costs import PARTS, CostCurve

_NAMES = {"holding": "Holding", "running": "Running", "startup": "Start-ups", "lost": "Lost customers"}
_MOST_MARKED = 40


def cost(curve: CostCurve, unit: str = "") -> Chart:
    """Parts that are 0 throughout are left out. The axis stops where the cost would dwarf the optimum."""
    queue, x, total = curve.best.queue, curve.thresholds, curve.total
    if isinstance(queue, QueueDependentServers):
        name, x_title = f"the threshold of server {curve.server}", f"The threshold of server {curve.server}"
        best = f"Cheapest: {curve.best_threshold:,}"
    else:
        name = labels.letter(queue)
        x_title, best = f"The threshold {name}", f"Cheapest: {name} = {curve.best_threshold:,}"
    shown = np.union1d(style.shown_levels(x.size), np.flatnonzero(x == curve.best_threshold))
    mode = "lines+markers" if x.size <= _MOST_MARKED else "lines"
    common: Spec = {"x": x[shown], "mode": mode, "marker": {"size": 5}, "hovertemplate": "%{y:.6g}"}
    traces = [common | {"y": total[shown], "name": "Total", "line": style.EXACT}]
    traces += [
        common | {"y": getattr(curve, part)[shown], "name": _NAMES[part], "line": line | {"width": 2}}
        for part, line in zip(PARTS, style.SERIES[1:], strict=False)
        if getattr(curve, part).any()
    ]
    star = {"symbol": "star", "size": 17, "color": style.EXACT["color"], "line": {"color": "white", "width": 1}}
    traces.append(
        {"x": [curve.best_threshold], "y": [curve.best.total], "name": best, "mode": "markers", "marker": star}
        | {"hoverinfo": "skip"}
    )
    top = 1.08 * min(float(total.max()), max(4 * curve.best.total, 2 * float(np.median(total)))) or 1.0
    y_title = units.rate_label("Cost", unit) if unit else "Cost per unit of time"
    x_axis = style.titled(x_title, tickformat=",d") | ({"dtick": 1} if x.size <= 12 else {})
    layout = style.axes(x_axis, style.titled(y_title, range=[-0.02 * top, top], exponentformat="power"))
    prices = "; ".join(f"{_NAMES[part].lower()} {listed(np.ravel(getattr(curve.costs, part)))}" for part in PARTS)
    parameters = describe(queue, None, unit, f"costs: {prices}")
    return Chart(go.Figure(traces, layout), f"The cost against {name}", parameters, curve.columns())
