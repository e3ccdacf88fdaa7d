"""π_j on a logarithmic axis."""

import math
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from queuetail import numerals, tables
from queuetail.compiled import Floats
from queuetail.figures import style
from queuetail.figures.chart import Chart, describe
from queuetail.figures.style import Spec
from queuetail.simulation import Run
from queuetail.theory import Solution

_DOUBLE_DECADES = 290


def probabilities(solution: Solution, run: Run | None = None, peng: Solution | None = None) -> Chart:
    """The solution, its geometric tail over it, Peng's curve if given, and the simulation with its intervals."""
    size = solution.max_j + 1
    axis = _LogAxis.around(solution.log10_pi, run, peng)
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


@dataclass(frozen=True)
class _LogAxis:
    """Plotly's log axis while doubles hold the values; below that, a linear axis of exponents, labelled as powers."""

    low: float
    high: float

    @classmethod
    def around(cls, log10_pi: Floats, run: Run | None, peng: Solution | None) -> "_LogAxis":
        """The range ignores the geometric line, which starts far above 1 when the servers are many."""
        values = [log10_pi] if peng is None else [log10_pi, peng.log10_pi]
        if run is not None:
            trusted = np.flatnonzero(run.pi_reliable[: log10_pi.size])
            values += [np.log10(run.pi_low[trusted]), np.log10(run.pi_high[trusted])]
        joined = np.concatenate(values)
        pad = 0.04 * float(np.ptp(joined)) + 0.05
        return cls(float(joined.min()) - pad, float(joined.max()) + pad)

    @property
    def deep(self) -> bool:
        return self.low < -_DOUBLE_DECADES

    def place(self, log10: Floats) -> Floats:
        return log10 if self.deep else 10 ** np.where(np.abs(log10) < 305, log10, np.nan)

    def curve(self, log10: Floats, **look: object) -> Spec:
        j = style.shown_levels(log10.size)
        return {
            "x": j,
            "y": self.place(log10[j]),
            "mode": "lines" if j.size > 1 else "markers",
            "text": [numerals.from_log10(value) for value in log10[j].tolist()],
            "hovertemplate": "%{text}",
            **look,
        }

    def layout(self) -> Spec:
        title = {"title": {"text": "π<sub>j</sub>, on a log scale", "standoff": 12}, "range": [self.low, self.high]}
        if self.deep:
            return title | {"tickprefix": "10<sup>", "ticksuffix": "</sup>", "tickformat": "~f"}
        span = self.high - self.low
        ticks = {"dtick": _round_step(span / 8)} if span > 2.5 else {"minorloglabels": "complete"}
        return title | {"type": "log", "exponentformat": "power", "minexponent": 2} | ticks


def _round_step(least: float) -> int:
    decade = 10 ** max(math.floor(math.log10(least)), 0)
    return int(next(step * decade for step in (1, 2, 5, 10) if step * decade >= least))


def _simulated(run: Run, size: int, axis: _LogAxis) -> list[Spec]:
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
