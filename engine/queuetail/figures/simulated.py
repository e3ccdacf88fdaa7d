"""The two figures of a queue that has no formula."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures import estimates, style
from queuetail.figures.chart import Chart, describe
from queuetail.figures.estimates import AnyRun
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.probabilities import TITLE as PROBABILITIES_TITLE
from queuetail.figures.ratio_band import TITLE as RATIO_TITLE
from queuetail.figures.ratio_band import ratio_layout
from queuetail.models import Queue
from queuetail.simulation import Run


def simulated_charts(queue: Queue, run: "AnyRun | None", max_j: int, unit: str = "") -> tuple[Chart, Chart]:
    """π_j and its ratio, from the simulation alone. Without a run, they are empty axes."""
    size, axis, high = max_j + 1, LogAxis(-6, 0), 2.0
    marks, bands, columns = [], [], {}
    if isinstance(run, Run):
        size = min(size, run.pi.size)
        seen, trusted = run.pi[:size][run.pi[:size] > 0], run.ratio_high[:size][run.ratio_reliable[:size]]
        axis = LogAxis.around(np.log10(seen), *estimates.trusted_log10(run, size))
        high = 1.1 * float(trusted.max()) if trusted.size else high
        marks, bands = estimates.probability_marks(run, size, axis), estimates.ratio_marks(run, size, 0, high)
        columns = run.columns()

    def chart(traces: list[style.Spec], layout: style.Spec, title: str, kind: str) -> Chart:
        table = {"j": np.arange(size), **tables.simulated(columns, size, only=("counts", kind))}
        return Chart(go.Figure(traces, layout), title, describe(queue, run, unit), table)

    return (
        chart(marks, style.layout(size - 1, axis.layout()), PROBABILITIES_TITLE, "pi"),
        chart(bands, ratio_layout(size - 1, 0, high), RATIO_TITLE, "ratio"),
    )
