"""A birth–death chain's probabilities and waits, each beside its simulation."""

import math
from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from queuetail import numerals, tables, units
from queuetail.compiled import Bools, Floats, Ints
from queuetail.figures import style
from queuetail.figures.chart import Chart
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.rate_diagram import describe_chain
from queuetail.figures.style import Spec
from queuetail.models.queue import NoFormulaError
from queuetail.simulation import Run
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory import Solution
from queuetail.theory.flow import FlowSolution

_MOST_BARS = 60
_MOST_MARKS = 60
_VISIBLE_DECADES = 3
_WAIT_POINTS = 160
_WAIT_MARKS = 24
_WIDEST_BAR = 2
_BAR = {"color": "rgba(0,114,178,0.35)", "line": {"color": style.EXACT["color"], "width": 1.5}}


def level_probabilities(solution: Solution, run: Run | None = None, unit: str = "", *, log: bool = False) -> Chart:
    """π_n as bars, or as a line where there are many. A linear axis leaves out the levels too rare to be seen."""
    size, log10 = solution.max_j + 1, solution.log10_pi
    visible = np.flatnonzero(log10 > log10.max() - _VISIBLE_DECADES)
    whole = log or (size <= _MOST_BARS / 2 and solution.c is None)
    first, last = (0, size - 1) if whole else (int(visible[0]), int(visible[-1]))
    first = 0 if first < (last - first) / 4 else first
    n = first + style.shown_levels(last + 1 - first)
    axis = LogAxis.around(log10) if log else None

    def place(log10: Floats) -> Floats:
        return axis.place(log10) if axis else 10**log10

    exact = {"x": n, "y": place(log10[n]), "name": "Exact solution", "hovertemplate": "%{text}"}
    exact["text"] = [numerals.from_log10(value) for value in log10[n].tolist()]
    as_bars = not log and n.size <= _MOST_BARS
    traces = [
        exact
        | (
            {"type": "bar", "marker": _BAR, "textposition": "none"}
            if as_bars
            else {"mode": "lines", "line": style.EXACT}
        )
    ]
    columns = {"n": np.arange(size), "pi": solution.pi, "log10_pi": log10}
    if run is not None:
        seen = _spread(first + np.flatnonzero(run.pi[first : last + 1] > 0), _MOST_MARKS)
        estimates = [column[seen] for column in (run.pi, run.pi_low, run.pi_high)]
        with np.errstate(divide="ignore"):
            traces += marks(seen, estimates, run.pi_reliable[seen], run, [place(np.log10(each)) for each in estimates])
        columns |= tables.simulated(run.columns(), size, only=("pi",))
    title = "π<sub>n</sub>, the share of the time"
    y_axis = axis.layout("π<sub>n</sub>, on a log scale") if axis else style.titled(title, rangemode="tozero")
    pad = 0.6 + 0.01 * (last - first)
    x_axis = style.titled("n, the number in the system", range=[first - pad, last + pad], tickformat=",d")
    layout = style.axes(x_axis | ({"dtick": 1} if n.size <= 16 else {}), y_axis) | {
        "uirevision": f"{first} {last} {log}"
    }
    parameters = describe_chain(solution.queue, run, unit)
    return Chart(go.Figure(traces, layout), "The probability of n customers in the system", parameters, columns)


def wait_distribution(solution: FlowSolution, run: TimedRun | None = None, unit: str = "") -> Chart:
    """P(W > t) for admitted customers. Where it has no formula, the simulation stands alone."""
    traces: list[Spec] = []
    end = 5 * solution.mean_wait / solution.p_wait if solution.p_wait else solution.mean_sojourn
    t, exact = np.empty(0), np.empty(0)
    try:
        coarse = np.linspace(0, 2 * end, 41)
        end = float(
            coarse[np.append(solution.p_wait_exceeds(coarse[1:-1]) < 0.005 * solution.p_wait, True).argmax() + 1]
        )
        t = np.linspace(0, end, _WAIT_POINTS + 1)
        exact = solution.p_wait_exceeds(t)
        traces.append(
            {"x": t, "y": exact, "mode": "lines", "hovertemplate": "%{y:.5g}", **style.solution_line(solution)}
        )
    except NoFormulaError:
        pass
    columns = {"t": t, "p_wait_exceeds": exact}
    if run is not None:
        wanted = np.linspace(0, end, _WAIT_MARKS, endpoint=False)
        at = np.unique(np.searchsorted(run.wait_times, wanted[wanted <= run.wait_times[-1]]))
        at = at[(run.wait_times[at] <= end) & (run.wait_exceeds.value[at] > 0)]
        value, low, high, reliable = run.wait_exceeds
        estimates = [column[at] for column in (value, low, high)]
        traces += marks(run.wait_times[at], estimates, reliable[at], run)
        columns = beside("p_wait_exceeds", t, solution.p_wait_exceeds, run.wait_times[at], estimates)
    x_axis = style.titled(units.time_label("t, the time before service starts", unit), range=[-0.015 * end, end])
    y_axis = style.titled("P(wait &gt; t)", rangemode="tozero", exponentformat="power")
    figure = go.Figure(traces, style.axes(x_axis | {"exponentformat": "power"}, y_axis) | {"uirevision": f"{end:.3g}"})
    return Chart(figure, "The chance of waiting longer than t", describe_chain(solution.queue, run, unit), columns)


def marks(
    x: Floats | Ints, estimates: list[Floats], reliable: Bools, run: Run, placed: list[Floats] | None = None
) -> list[Spec]:
    """Simulated values with their intervals, as (value, low, high); `placed` are their places on the axis."""
    value, low, high = placed or estimates
    texts = np.array([f"{v:.4g} ({a:.4g} to {b:.4g})" for v, a, b in zip(*estimates, strict=True)])
    # A doubtful interval can be wide enough to flatten the rest of the picture, and is then left to the hover text.
    drawn = reliable | (estimates[2] <= _WIDEST_BAR * estimates[0])
    low, high = np.where(drawn, low, value), np.where(drawn, high, value)
    traces = []
    for sound, name in ((True, "Simulation, 95% interval"), (False, style.doubtful_name(run))):
        if (kept := reliable == sound).any():
            bars = {"array": (high - value)[kept], "arrayminus": (value - low)[kept], "thickness": 1.2, "width": 3}
            traces.append(
                {
                    "x": x[kept],
                    "y": value[kept],
                    "name": name,
                    "mode": "markers",
                    "marker": style.simulated_marker(x.size, x.size, reliable=sound),
                    "error_y": bars | {"color": style.SIMULATION if sound else style.SIMULATION_FAINT},
                    "text": texts[kept].tolist(),
                    "hovertemplate": "%{text}",
                }
            )
    return traces


def _spread(places: Ints, most: int) -> Ints:
    return places[:: math.ceil(places.size / most) or 1]


def beside(
    name: str, t: Floats, exact: Callable[[Floats], object], at: Floats, estimates: list[Floats]
) -> dict[str, Floats]:
    """A row for each time `t` of an exact curve, and for each time `at` which the simulation has `estimates`."""
    times = np.union1d(t, at)
    known = times <= t.max(initial=-1)
    columns = {"t": times, name: np.full(times.size, np.nan)}
    if known.any():
        columns[name][known] = exact(times[known])
    for ending, column in zip(("", "_low", "_high"), estimates, strict=True):
        spread = columns[f"simulated_{name}{ending}"] = np.full(times.size, np.nan)
        spread[np.searchsorted(times, at)] = column
    return columns
