"""The joint distribution of the numbers at a network's two chosen stations, against simulation."""

from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError
from queuetail.figures.drawing import diagram, marks, style
from queuetail.figures.drawing.by_name import simulated_columns
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.figures.network.by_station import describe
from queuetail.results.estimate import Estimates
from queuetail.simulation.network import NetworkRun
from queuetail.theory.network import NetworkSolution

_SHOWN = 0.97  # of each station's probability
_SHADES = [[0, "rgba(0,114,178,0)"], [0.2, "rgba(0,114,178,0.35)"], [1, "rgba(0,114,178,1)"]]
_SLICES = (0.1, 0.6, 0.9)  # quantiles of the first station's number


class _Side(NamedTuple):
    name: str
    edges: Ints
    pi: Floats

    @property
    def middles(self) -> Floats:
        return np.asarray((self.edges[:-1] + self.edges[1:] - 1) / 2)

    def label(self, k: int) -> str:
        low, high = self.edges[k], self.edges[k + 1] - 1
        return f"{low:,}" if low == high else f"{low:,}–{high:,}"

    def axis(self) -> Spec:
        shown = min(max(int(np.searchsorted(np.cumsum(self.pi), _SHOWN)) + 1, 4), self.pi.size)
        span = [self.edges[0] - 0.5, self.edges[shown] - 0.5]
        ticks = {"dtick": 1} if span[1] - span[0] <= 8 else {}
        return style.titled(f"Number at {self.name}", range=span, tickformat=",d", **ticks)


def joint_map(solution: NetworkSolution, run: NetworkRun | None = None) -> Chart:
    """The product form and the simulation side by side, on one scale of colour."""
    first, second, exact = _sides(solution, run)
    panels = {"Exact": exact} | ({"Simulation": run.joint.value} if run and run.joint else {})
    common = {"type": "heatmap", "x": first.middles, "y": second.middles, "coloraxis": "coloraxis"}
    hover = "%{x:,} and %{y:,}: %{z:.4g}"
    traces = [
        common | {"z": values.T, "name": name, "xaxis": axis, "hovertemplate": hover}
        for (name, values), axis in zip(panels.items(), ("x", "x2"), strict=False)
    ]
    domains = [[0, 0.48], [0.52, 1]] if len(panels) == 2 else [[0.0, 1.0]]
    side: Spec = first.axis() | {"showgrid": False}
    under = {"text": side.pop("title")["text"], "x": 0.5, "y": 0, "yanchor": "top", "yshift": -34}  # one for both
    bar = {"title": {"text": "Probability", "side": "right"}, "thickness": 12, "exponentformat": "power"}
    heading = {"y": 1, "xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom", "showarrow": False}
    layout = style.axes(side | {"domain": domains[0]}, second.axis() | {"showgrid": False}) | {
        "xaxis2": style.AXIS | side | {"domain": domains[-1], "matches": "x"},
        "coloraxis": {"colorscale": _SHADES, "cmin": 0, "cmax": exact.max(), "colorbar": bar | {"outlinewidth": 0}},
        "annotations": [
            *(heading | {"text": name, "x": sum(at) / 2} for name, at in zip(panels, domains, strict=True)),
            heading | under,
        ],
        "margin": {"l": 70, "r": 15, "t": 40, "b": 62},
        "showlegend": False,
        "hovermode": "closest",
    }
    title = "The joint distribution of the numbers at two stations"
    return Chart(go.Figure(traces, layout), title, describe(solution.network, run), _columns(first, second, run))


def joint_slices(solution: NetworkSolution, run: NetworkRun | None = None) -> Chart:
    """Columns of the joint distribution on a log scale, where independence makes them parallel."""
    first, second, exact = _sides(solution, run)
    rows = np.unique(np.minimum(np.searchsorted(np.cumsum(first.pi), _SLICES), first.pi.size - 1))
    rows = rows if rows.size > 1 or rows[0] or not first.pi[1] else np.arange(2)
    x_axis = second.axis()
    shown = second.middles < x_axis["range"][1]
    traces: list[Spec] = [
        {
            "x": second.middles[shown],
            "y": exact[k, shown],
            "name": f"{first.label(k)} at {first.name}",
            "mode": "lines",
            "line": line,
            "hovertemplate": "%{y:.4g}",
        }
        for k, line in zip(rows.tolist(), style.SERIES, strict=False)
    ]
    if run is not None and run.joint is not None:
        chosen = Estimates._make(column[rows][:, shown].ravel() for column in run.joint)
        traces += marks.intervals(np.tile(second.middles[shown], rows.size), chosen, most=chosen.value.size)
    y_axis = style.titled("Probability, on a log scale", type="log", exponentformat="power", dtick=1)
    figure = go.Figure(traces, style.axes(x_axis, y_axis) | {"hovermode": "closest"})
    title = "Slices through the joint distribution"
    return Chart(figure, title, describe(solution.network, run), _columns(first, second, run))


def _sides(solution: NetworkSolution, run: NetworkRun | None) -> tuple[_Side, _Side, Floats]:
    network = solution.network
    if network.pair is None:
        raise QueueError("A joint distribution needs two stations, and the network has one. Add a station.")
    if run is not None and run.network != network:
        raise QueueError("The run is of another network, or of another pair of stations. Simulate the one solved.")
    first, second = (
        _Side(
            diagram.plain(diagram.titled("station", name)),
            network.cells(name),
            solution.in_cells(name, network.cells(name)),
        )
        for name in network.pair
    )
    return first, second, np.outer(first.pi, second.pi)


def _columns(first: _Side, second: _Side, run: NetworkRun | None) -> dict[str, Any]:
    i, j = np.indices((first.pi.size, second.pi.size)).reshape(2, -1)
    simulated = Estimates._make(column.ravel() for column in run.joint) if run and run.joint else None
    return {
        "first_from": first.edges[i],
        "first_to": first.edges[i + 1] - 1,
        "second_from": second.edges[j],
        "second_to": second.edges[j + 1] - 1,
        "probability": first.pi[i] * second.pi[j],
    } | simulated_columns("probability", simulated)
