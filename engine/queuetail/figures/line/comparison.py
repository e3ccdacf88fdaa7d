"""Several scenarios in one figure."""

import string
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import solution_curves
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.results.solution import Solution

MOST_CURVES = len(style.SERIES)
LETTERS = string.ascii_uppercase[:MOST_CURVES]


def comparison(solutions: Sequence[Solution]) -> Chart:
    """π_j of up to six queues, lettered in order."""
    if not 1 <= len(solutions) <= MOST_CURVES:
        raise QueueError(f"A comparison takes 1 to {MOST_CURVES} solutions, and was given {len(solutions)}.")
    max_j = max(solution.max_j for solution in solutions)
    axis = LogAxis.around(*(solution.log10_pi for solution in solutions))
    traces, parameters = [], []
    columns: dict[str, Floats] = {}
    for letter, solution, line in zip(LETTERS, solutions, style.SERIES, strict=False):
        queue, mark = solution.queue, "" if solution.exact else " (≈)"
        name = f"{letter}: λ = {queue.arrival_rate:.3g}, {queue.service.name}, s = {queue.servers:,}{mark}"
        traces += solution_curves(solution, solution.log10_pi, axis.curve, name=name, line=line, legendgroup=letter)
        log10 = np.append(solution.log10_pi, np.full(max_j - solution.max_j, np.nan))
        columns |= {f"pi_{letter}": 10**log10, f"log10_pi_{letter}": log10}
        parameters.append(f"{letter}: {describe(queue)}  ·  {solution.method}")
    figure = go.Figure(traces, style.layout(max_j, axis.layout()))
    return Chart(figure, "Scenarios compared", "\n".join(parameters), tables.with_levels(columns))
