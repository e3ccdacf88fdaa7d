"""The ratio π_(j+1)/π_j, and the simulation's confidence band for it."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats, Ints
from queuetail.figures import style
from queuetail.figures.chart import Chart, describe
from queuetail.figures.style import Spec
from queuetail.simulation import Run
from queuetail.theory import Solution

_HOVER = "%{y:.6g}"


def ratio_band(solution: Solution, run: Run | None = None, peng: Solution | None = None) -> Chart:
    """The solution's ratio, its limit 1/c, Peng's ratio if given, and the simulated ratio inside its band."""
    size = solution.max_j + 1
    low, high = _range(solution, run, peng)
    traces = [_curve(solution.ratio, **style.solution_line(solution))]
    columns = {"ratio": solution.ratio}
    if solution.decay_ratio is not None:
        columns["decay_ratio"] = np.full(size, solution.decay_ratio)
        traces.append(_curve(columns["decay_ratio"], name=f"1/c = {solution.decay_ratio:.6g}", line=style.TAIL))
    if peng is not None:
        columns["peng_ratio"] = peng.ratio
        traces.append(_curve(peng.ratio, **style.PENG_CURVE))
    if run is not None:
        traces += _simulated(run, size, low, high)
        columns |= tables.simulated(run.columns(), size, only=("counts", "ratio"))
    y_axis = {"title": {"text": "π<sub>j+1</sub> / π<sub>j</sub>"}, "range": [low, high], "exponentformat": "power"}
    figure = go.Figure(traces, style.layout(solution.max_j, y_axis))
    title = "The ratio of each probability to the one before"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))


def _curve(ratio: Floats, **look: object) -> Spec:
    j = style.shown_levels(ratio.size)
    return {"x": j, "y": ratio[j], "mode": "lines" if j.size > 1 else "markers", "hovertemplate": _HOVER, **look}


def _range(solution: Solution, run: Run | None, peng: Solution | None) -> tuple[float, float]:
    """Room for the theory and the reliable band. Below s the ratio starts at λE[Y], which must not flatten the tail."""
    ratio = solution.ratio
    ceiling = 1.5 * max(ratio[min(solution.queue.servers - 1, solution.max_j) :].max(), 1)
    kept = np.flatnonzero(ratio <= ceiling)
    values = [ratio[kept], np.array([solution.decay_ratio or ratio[-1]])]
    if peng is not None:
        values.append(peng.ratio[kept])
    if run is not None:
        trusted = np.intersect1d(np.flatnonzero(run.ratio_reliable), kept)
        values += [run.ratio_low[trusted], run.ratio_high[trusted]]
    joined = np.concatenate(values)
    pad = 0.1 * float(np.ptp(joined)) + 0.01 * float(joined.max())
    return max(float(joined.min()) - pad, 0.0), float(joined.max()) + pad


def _simulated(run: Run, size: int, low: float, high: float) -> list[Spec]:
    seen = np.flatnonzero(np.isfinite(run.ratio[:size]))
    seen = seen[style.shown_levels(seen.size)]
    reliable = run.ratio_reliable[seen]
    traces = []
    if reliable.any():
        j = seen[reliable]
        stretches = [part[run.ratio_reliable[part]] for part in np.split(seen, np.flatnonzero(~reliable))]
        points = {
            "x": j,
            "y": run.ratio[j],
            "name": "Simulation",
            "mode": "markers",
            "marker": style.simulated_marker(size, seen.size, reliable=True),
            "text": [f"{run.ratio[i]:.4g} ({run.ratio_low[i]:.4g} to {run.ratio_high[i]:.4g})" for i in j],
            "hovertemplate": "%{text}",
        }
        traces += [points, _band(run, [part for part in stretches if part.size])]
    if not reliable.all():
        marker = style.simulated_marker(size, seen.size, reliable=False)
        traces.append(_doubtful(run, seen[~reliable], marker, low, high))
    return traces


def _band(run: Run, stretches: list[Ints]) -> Spec:
    """One closed shape for each unbroken stretch of reliable levels."""
    x = np.concatenate([np.concatenate([j, j[::-1], [np.nan]]) for j in stretches])
    y = np.concatenate([np.concatenate([run.ratio_high[j], run.ratio_low[j[::-1]], [np.nan]]) for j in stretches])
    fill = {
        "fill": "toself",
        "fillcolor": style.SIMULATION_FAINT,
        "line": {"width": 1, "color": style.SIMULATION_FAINT},
    }
    return {"x": x, "y": y, "name": "95% band", "mode": "lines", "hoverinfo": "skip", **fill}


def _doubtful(run: Run, j: Ints, marker: Spec, low: float, high: float) -> Spec:
    """Open marks. One that lies off the scale is a triangle on the edge, pointing to where it is."""
    off_scale = (run.ratio[j] > high) | (run.ratio[j] < low)
    j = np.append(j[~off_scale], j[off_scale])  # the legend shows the first mark
    ratio = run.ratio[j]
    symbols = np.where(ratio > high, "triangle-up-open", np.where(ratio < low, "triangle-down-open", marker["symbol"]))
    inset = 0.015 * (high - low)
    return {
        "x": j,
        "y": np.where(ratio > high, high - inset, np.where(ratio < low, low + inset, ratio)),
        "name": style.doubtful_name(run),
        "mode": "markers",
        "marker": marker | {"symbol": symbols.tolist()},
        "text": [f"{run.ratio[i]:.4g}, from {run.counts[i]:,} seen at j" for i in j],
        "hovertemplate": "%{text}",
    }
