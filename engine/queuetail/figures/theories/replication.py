"""A case of the thesis beside a fresh simulation and the exact solution."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables, thesis
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.ratio_band import ratio_curve, ratio_layout
from queuetail.replication import Replication

_PRINTED: Spec = {
    "name": "The thesis's counts",
    "mode": "markers",
    "marker": {"color": style.NEUTRAL, "symbol": "x-thin-open", "size": 8, "line": {"width": 2}},
}


def printed_ratios(case: Replication, run: AnyRun | None = None) -> Chart:
    solution, counts = case.solution, np.array(case.printed.counts, dtype=float)
    size, claimed, true = counts.size, case.printed.decay_ratio, solution.decay_ratio or 0.0
    ratio = np.append(counts[1:] / np.where(counts[:-1] > 0, counts[:-1], np.nan), np.nan)
    low, high = true - 0.07, claimed + 0.07
    traces = [
        ratio_curve(solution.ratio, **style.solution_line(solution)),
        ratio_curve(np.full(size, true), name=f"True 1/c = {true:.6g}", line=style.TAIL),
        ratio_curve(np.full(size, claimed), name=f"Printed 1/c = {claimed:.6g}", line=style.PENG_CURVE["line"]),
        ratio_curve(ratio, **_PRINTED),
    ]
    columns = {"ratio": solution.ratio, "decay_ratio": np.full(size, true), "printed_ratio": ratio}
    columns["printed_decay_ratio"] = np.full(size, claimed)
    if run is not None:
        traces += marks.ratio_marks(run, size, low, high)
        columns |= tables.simulated(run.columns(), size, only=("ratio",))
    figure = go.Figure(traces, ratio_layout(size - 1, low, high))
    title = f"Thesis case {case.printed.case}: the ratio of each probability to the one before"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))


def printed_shares(case: Replication, run: AnyRun | None = None) -> Chart:
    solution, counts = case.solution, np.array(case.printed.counts)
    log10 = np.log10(np.where(counts > 0, counts / thesis.CUSTOMERS, np.nan))
    axis = LogAxis.around(solution.log10_pi, log10)
    traces = [axis.curve(solution.log10_pi, **style.solution_line(solution)), axis.curve(log10, **_PRINTED)]
    columns = {"pi": solution.pi, "printed_counts": counts, "printed_pi": counts / thesis.CUSTOMERS}
    if run is not None:
        traces += marks.probability_marks(run, counts.size, axis)
        columns |= tables.simulated(run.columns(), counts.size, only=("counts", "pi"))
    figure = go.Figure(traces, style.layout(solution.max_j, axis.layout()))
    title = f"Thesis case {case.printed.case}: the probability of j customers"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))
