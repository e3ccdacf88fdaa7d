"""π_j on a logarithmic axis."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures import estimates, style
from queuetail.figures.chart import Chart, describe
from queuetail.figures.estimates import AnyRun
from queuetail.figures.fading import solution_curves
from queuetail.figures.log_axis import LogAxis
from queuetail.theory import Solution, heavy_tail

TITLE = "The probability of j customers in the system"


def probabilities(
    solution: Solution, run: "AnyRun | None" = None, peng: Solution | None = None, unit: str = ""
) -> Chart:
    """The solution, its asymptote over it, Peng's curve if given, and the simulation with its intervals."""
    size = solution.max_j + 1
    # The range ignores the geometric line, which starts far above 1 when the servers are many.
    curves = [solution.log10_pi] if peng is None else [solution.log10_pi, peng.log10_pi]
    axis = LogAxis.around(*curves, *estimates.trusted_log10(run, size))
    traces = solution_curves(solution, solution.log10_pi, axis.curve)
    columns = {"pi": solution.pi, "log10_pi": solution.log10_pi}
    if not solution.exact:
        columns["relative_error"] = solution.relative_error
    asymptotes = {
        "tail": ("Geometric tail K·c<sup>−j</sup>", solution.log10_tail),
        "asymptote": ("Heavy-tail asymptote", heavy_tail.log10_asymptote(solution.queue, solution.max_j)),
    }
    for column, (name, log10) in asymptotes.items():
        if log10 is not None:
            traces.append(axis.curve(log10, name=name, line=style.TAIL))
            with np.errstate(over="ignore"):
                columns |= {column: 10**log10, f"log10_{column}": log10}
    if peng is not None:
        traces.append(axis.curve(peng.log10_pi, **style.PENG_CURVE))
        columns |= {"peng_pi": peng.pi, "log10_peng_pi": peng.log10_pi}
    if run is not None:
        traces += estimates.probability_marks(run, size, axis)
        columns |= tables.simulated(run.columns(), size, only=("counts", "pi", "log10_pi"))
    figure = go.Figure(traces, style.layout(solution.max_j, axis.layout()))
    return Chart(figure, TITLE, describe(solution.queue, run, unit), tables.with_levels(columns))
