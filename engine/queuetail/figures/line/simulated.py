"""The two figures of a queue that has no formula."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures.drawing import marks
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.line import probabilities, ratio_band
from queuetail.models import Line


def simulated_charts(queue: Line, run: AnyRun | None, max_j: int, unit: str = "") -> tuple[Chart, Chart]:
    """π_j and its ratio, from the simulation alone. Without a run, they are empty axes."""
    size, high, bands = max_j + 1, 2.0, []
    if run is not None:
        size = min(size, run.pi.size)
        trusted = run.ratio_high[:size][run.ratio_reliable[:size]]
        high = 1.1 * float(trusted.max()) if trusted.size else high
        bands = marks.ratio_marks(run, size, 0, high)

    def chart(figure: object, title: str, kind: str) -> Chart:
        table = tables.simulated(run.columns() if run else {}, size, only=("counts", kind))
        return Chart(figure, title, describe(queue, run, unit), {"j": np.arange(size), **table})

    return (
        chart(probabilities.on_log_axis(None, run, size=size), probabilities.TITLE, "pi"),
        chart(go.Figure(bands, ratio_band.ratio_layout(size - 1, 0, high)), ratio_band.TITLE, "ratio"),
    )
