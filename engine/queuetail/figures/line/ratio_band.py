"""The ratio π_(j+1)/π_j, and the simulation's confidence band for it."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import solution_curves
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.probabilities import deep_columns
from queuetail.models import Line
from queuetail.results.solution import Solution
from queuetail.simulation.deep import TailRun

TITLE = "The ratio of each probability to the one before"


def ratio_band(
    solution: Solution[Line],
    run: AnyRun | None = None,
    peng: Solution | None = None,
    unit: str = "",
    *,
    deep: TailRun | None = None,
) -> Chart:
    """The solution's ratio, its limit 1/c, Peng's ratio if given, and the simulated ratio inside its band.

    `deep` takes over where the run's counts give out.
    """
    size = solution.max_j + 1
    last = marks.handover(run, deep, size)
    low, high = ratio_range(solution, run, [] if peng is None else [peng.ratio], end=last)
    # The last level of a finite queue has no next one.
    ends = solution.max_j == solution.queue.highest_level
    traces = solution_curves(solution, np.append(solution.ratio[:-1], np.nan) if ends else solution.ratio, ratio_curve)
    columns = {"ratio": solution.ratio}
    if solution.decay_ratio is not None:
        columns["decay_ratio"] = np.full(size, solution.decay_ratio)
        traces.append(ratio_curve(columns["decay_ratio"], name=f"1/c = {solution.decay_ratio:.6g}", line=style.TAIL))
    if peng is not None:
        columns["peng_ratio"] = peng.ratio
        traces.append(ratio_curve(peng.ratio, **style.PENG_CURVE))
    if run is not None:
        traces += marks.ratio_marks(run, min(last, size - ends), low, high, span=size)
        columns |= tables.simulated(run.columns(), size, only=("counts", "ratio"))
    if deep is not None:
        traces += marks.ratio_marks(deep, size, low, high, first=last)
        columns |= deep_columns(deep, size, "ratio")
    figure = go.Figure(marks.once(traces), ratio_layout(solution.max_j, low, high))
    return Chart(figure, TITLE, describe(solution.queue, run, unit), tables.with_levels(columns))


def ratio_curve(ratio: Floats, **look: object) -> Spec:
    j = style.shown_levels(ratio.size)
    return {"x": j, "y": ratio[j], "mode": "lines" if j.size > 1 else "markers", "hovertemplate": "%{y:.6g}", **look}


def ratio_layout(max_j: int, low: float, high: float) -> Spec:
    y_axis = {"title": {"text": "π<sub>j+1</sub> / π<sub>j</sub>"}, "range": [low, high], "exponentformat": "power"}
    return style.layout(max_j, y_axis)


def ratio_range(
    solution: Solution[Line], run: AnyRun | None, others: Sequence[Floats], start: int = 0, end: int | None = None
) -> tuple[float, float]:
    """Room for the theory and the reliable band. Below s the ratio starts at λE[Y], which must not flatten the tail."""
    ratio = np.nan_to_num(solution.ratio)
    ceiling = 1.5 * max(ratio[min(solution.queue.servers - 1, solution.max_j) :].max(), 1)
    kept = np.flatnonzero((ratio <= ceiling) & (ratio > 0))  # it is 0 at the last level of a finite queue
    kept = kept[kept >= start]
    values = [
        ratio[kept],
        np.array([solution.decay_ratio or ratio[-1] or ratio[-2]]),
        *(other[kept] for other in others),
    ]
    if run is not None:
        trusted = np.intersect1d(np.flatnonzero(run.ratio_reliable[:end]), kept)
        values += [run.ratio_low[trusted], run.ratio_high[trusted]]
    joined = np.concatenate(values)
    pad = 0.1 * float(np.ptp(joined)) + 0.01 * float(joined.max())
    return max(float(joined.min()) - pad, 0.0), float(joined.max()) + pad
