"""π_j on a logarithmic axis."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures import style
from queuetail.figures.chart import Chart, describe
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.simulation import Run
from queuetail.theory import Solution


def probabilities(solution: Solution, run: Run | None = None, peng: Solution | None = None) -> Chart:
    """The solution, its geometric tail over it, Peng's curve if given, and the simulation with its intervals."""
    size = solution.max_j + 1
    axis = _axis(solution, run, peng)
    traces = [axis.curve(solution.log10_pi, **style.solution_line(solution))]
    columns = {"pi": solution.pi, "log10_pi": solution.log10_pi}
    if (tail := solution.log10_tail) is not None:
        traces.append(axis.curve(tail, name="Geometric tail K·c<sup>−j</sup>", line=style.TAIL))
        with np.errstate(over="ignore"):
            columns |= {"tail": 10**tail, "log10_tail": tail}
    if peng is not None:
        traces.append(axis.curve(peng.log10_pi, **style.PENG_CURVE))
        columns |= {"peng_pi": peng.pi, "log10_peng_pi": peng.log10_pi}
    if run is not None:
        traces += _simulated(run, size, axis)
        columns |= tables.simulated(run.columns(), size, only=("counts", "pi"))
    figure = go.Figure(traces, style.layout(solution.max_j, axis.layout()))
    title = "The probability of j customers in the system"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))


def _axis(solution: Solution, run: Run | None, peng: Solution | None) -> LogAxis:
    """The range ignores the geometric line, which starts far above 1 when the servers are many."""
    values = [solution.log10_pi] if peng is None else [solution.log10_pi, peng.log10_pi]
    if run is not None:
        trusted = np.flatnonzero(run.pi_reliable[: solution.max_j + 1])
        values += [np.log10(run.pi_low[trusted]), np.log10(run.pi_high[trusted])]
    return LogAxis.around(*values)


def _simulated(run: Run, size: int, axis: LogAxis) -> list[Spec]:
    seen = np.flatnonzero(run.counts[:size])
    seen = seen[style.shown_levels(seen.size)]
    traces = []
    for reliable, name in ((True, "Simulation, 95% interval"), (False, style.doubtful_name(run))):
        j = seen[run.pi_reliable[seen] == reliable]
        if j.size == 0:
            continue
        value, low, high = (axis.place(np.log10(column[j])) for column in (run.pi, run.pi_low, run.pi_high))
        bars = {"array": high - value, "arrayminus": value - low, "thickness": 1.2, "width": 2 if size <= 120 else 0}
        traces.append(
            {
                "x": j,
                "y": value,
                "name": name,
                "mode": "markers",
                "marker": style.simulated_marker(size, seen.size, reliable=reliable),
                "error_y": bars | {"color": style.SIMULATION if reliable else style.SIMULATION_FAINT},
                "text": [
                    f"{run.pi[i]:.4g} ({run.pi_low[i]:.4g} to {run.pi_high[i]:.4g}), seen {run.counts[i]:,}×" for i in j
                ],
                "hovertemplate": "%{text}",
            }
        )
    return traces
