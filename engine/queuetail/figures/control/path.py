"""A sample path, with its idle, start-up and busy periods shaded."""

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.figures.control import labels
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.simulation.policies.sample import SamplePath

_OPACITIES = (0.35, 0.3, 0.25)


def path(sample: SamplePath, unit: str = "") -> Chart:
    """The number in the system against time, with lines at the threshold and at the capacity."""
    policy, times, levels = sample.queue, sample.times, sample.levels
    names, highest = labels.state_names(policy), max(int(levels.max()), policy.threshold)
    lines = [(f"{labels.letter(policy)} = {policy.threshold:,}", policy.threshold, style.SERIES[3])]
    if policy.capacity is not None and policy.capacity <= 2 * highest:
        lines.append((f"K = {policy.capacity:,}", policy.capacity, style.SERIES[4]))
        highest = policy.capacity
    low, high, end = -0.04 * highest, 1.06 * highest, float(times[-1])
    traces = [_shading(sample, mode, names[mode], low, high) for mode in np.unique(sample.modes[:-1]).tolist()]
    traces += [
        {"x": [0, end], "y": [y, y], "name": name, "mode": "lines", "line": line | {"width": 1.5}, "hoverinfo": "skip"}
        for name, y, line in lines
    ]
    traces.append(
        {
            "x": times,
            "y": levels,
            "name": "Customers",
            "mode": "lines",
            "line": {"color": style.SIMULATION, "width": 2.5 if times.size < 400 else 1.5, "shape": "hv"},
            "text": np.array(names)[sample.modes].tolist(),
            "hovertemplate": "%{y} present. %{text}<extra></extra>",
            "showlegend": False,
        }
    )
    x_axis = style.titled(units.time_label("Time", unit), range=[0, end], showgrid=False, exponentformat="power")
    y_axis = style.titled(labels.LEVEL, range=[low, high], tickformat=",d") | ({"dtick": 1} if highest < 10 else {})
    title = f"A sample path under the {labels.letter(policy)}-policy"
    parameters = describe(policy, None, unit, f"seed {sample.seed}")
    return Chart(go.Figure(traces, style.axes(x_axis, y_axis)), title, parameters, sample.columns())


def _shading(sample: SamplePath, mode: int, name: str, low: float, high: float) -> Spec:
    """One rectangle for each period in that mode."""
    inside = np.concatenate([[False], sample.modes[:-1] == mode, [False]])
    starts, ends = sample.times[np.flatnonzero(np.diff(inside))].reshape(-1, 2).T
    colour = f"rgba({labels.STATE_COLOURS[mode]},{_OPACITIES[mode]})"
    return {
        "x": np.column_stack([starts, starts, ends, ends, np.full(starts.size, np.nan)]).ravel(),
        "y": np.tile([low, high, high, low, np.nan], starts.size),
        "name": name,
        "mode": "lines",
        "line": {"width": 0.5, "color": f"rgb({labels.STATE_COLOURS[mode]})"},  # so that its swatch shows on any ground
        "fill": "toself",
        "fillcolor": colour,
        "fillpattern": {"shape": labels.STATE_PATTERNS[mode], "fillmode": "overlay", "fgcolor": colour, "size": 7},
        "hoverinfo": "skip",
    }
