"""The number in the system, split by the state of what is controlled; and a policy beside its mirror image."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.figures import estimates, style
from queuetail.figures.chart import Chart
from queuetail.figures.control import labels
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.models.policies import NPolicy
from queuetail.simulation import Run
from queuetail.theory.joining import JoiningSolution
from queuetail.theory.policies import PolicySolution

_MOST_BARS = 120
_MOST_NAMED_SERVERS = 6
_PLAIN = LogAxis(-1, 0)  # it places a probability at its own value, as a linear axis does
_SHARE = "Share of the time"
_BLUES = [[0, "rgb(166,216,245)"], [1, "rgb(0,90,150)"]]


def distribution(
    solution: PolicySolution | JoiningSolution, run: Run | None = None, log: bool = False, unit: str = ""
) -> Chart:
    """Bars that are stacked by state, or coloured by the servers at work; on a log scale, curves and the tail."""
    size, columns = solution.max_j + 1, solution.columns()
    if log:
        axis = LogAxis.around(solution.log10_pi, *estimates.trusted_log10(run, size))
        traces, y_axis = _curves(solution, axis), axis.layout(f"{_SHARE}, on a log scale")
    else:
        axis, y_axis = _PLAIN, _share_axis(solution.pi, run)
        traces = _by_servers(solution) if isinstance(solution, JoiningSolution) else _by_state(solution)
    layout = style.axes(_level_axis(size, labels.LEVEL), y_axis) | {"barmode": "stack"}
    simulated = {} if run is None else tables.simulated(run.columns(), size, only=("pi", "p_"))
    return Chart(
        go.Figure(traces + _marks(run, size, axis), layout),
        "The share of the time with n customers in the system",
        labels.describe(solution.queue, unit, *_effort(run)),
        {"n": np.arange(size), **columns, **simulated},
    )


def mirror(
    solution: PolicySolution,
    image: PolicySolution,
    run: Run | None = None,
    image_run: Run | None = None,
    unit: str = "",
) -> Chart:
    """`image` is the solution of `solution.queue.mirror()`. The N-policy stands on the left."""
    sides = sorted([(solution, run), (image, image_run)], key=lambda side: not isinstance(side[0].queue, NPolicy))
    size, x_axes = solution.max_j + 1, []
    traces: list[Spec] = []
    columns: dict[str, Any] = {"n": np.arange(size)}
    for (side, side_run), domain, name in zip(sides, ([0, 0.48], [0.52, 1]), ("x", "x2"), strict=True):
        letter = labels.letter(side.queue)
        own = _by_state(side, ("Off, or shut", "Start-up", "On, or open")) + _marks(side_run, size, _PLAIN)
        named = {trace["name"] for trace in traces}
        traces += [t | {"xaxis": name, "legendgroup": t["name"], "showlegend": t["name"] not in named} for t in own]
        title = f"n under the<br>{letter}-policy, {letter} = {side.queue.threshold:,}"
        x_axes.append(_level_axis(size, title) | {"domain": domain})
        columns |= {f"{letter.lower()}_policy_{key}": getattr(side, key) for key in ("p_off", "p_starting", "p_on")}
        if side_run is not None:
            simulated = tables.simulated(side_run.columns(), size, only=("pi",))
            columns |= {f"{letter.lower()}_policy_{key}": column for key, column in simulated.items()}
    layout = style.axes(x_axes[0], _share_axis(solution.pi, run, image_run)) | {
        "xaxis2": style.AXIS | x_axes[1],
        "barmode": "stack",
    }
    parameters = labels.describe(solution.queue, unit, *_effort(run))
    return Chart(go.Figure(traces, layout), "The N-policy and the F-policy are mirror images", parameters, columns)


def _effort(run: Run | None) -> list[str]:
    return [] if run is None else [f"{run.customers:,} customers, seed {run.seed}"]


def _share_axis(pi: Floats, *runs: Run | None) -> Spec:
    """Room for the solution and the reliable intervals. A run that is far too short must not flatten them."""
    ends = [10**log10 for run in runs for log10 in estimates.trusted_log10(run, pi.size)]
    top = float(np.concatenate([pi, *ends]).max()) or 1.0
    return style.titled(_SHARE, range=[0, 1.08 * top], exponentformat="power")


def _level_axis(size: int, title: str) -> Spec:
    pad = 0.6 + 0.01 * size
    return style.titled(title, range=[-pad, size - 1 + pad], tickformat=",d", showgrid=False) | (
        {"dtick": 1} if size <= 8 else {}
    )


def _marks(run: Run | None, size: int, axis: LogAxis) -> list[Spec]:
    """Without the counts, which are of admissions and not of time. On bars, only trusted marks have intervals."""
    marks = [] if run is None else estimates.probability_marks(run, size, axis)
    for mark in marks:
        mark["text"] = [text.partition(", seen")[0] for text in mark["text"]]
        if axis is _PLAIN and mark["marker"]["symbol"].endswith("open"):
            del mark["error_y"]  # and a ring that is filled shows on a bar too
            mark["marker"] |= {"symbol": "circle", "color": "white", "line": {"color": style.SIMULATION, "width": 1.5}}
        elif axis is _PLAIN and size <= _MOST_BARS:
            mark["marker"] |= {"line": {"color": "white", "width": 1}}
    return marks


def _bars(shares: Floats, name: str, colour: str, pattern: str = "") -> Spec:
    """One layer of a stack: bars, or an area where they would be too thin."""
    hatch = {"shape": pattern, "fillmode": "overlay", "size": 7}
    common = {"name": name, "hovertemplate": "%{y:.6g}"}
    if shares.size <= _MOST_BARS:
        n = np.flatnonzero(shares)
        marker = {"color": colour, "pattern": hatch, "line": {"width": 0}}
        return {"type": "bar", "x": n, "y": shares[n], "width": 0.8, "marker": marker, **common}
    # Both ends in full, because that is where a large room has its peaks.
    n = style.shown_levels(shares.size)
    n = np.union1d(n, shares.size - 1 - n)
    # The outline shows a peak that is narrower than a pixel.
    outline = {"width": 1, "color": colour, "shape": "hvh"}
    area = {"stackgroup": "all", "fillcolor": colour, "fillpattern": hatch, "line": outline}
    return {"x": n, "y": shares[n], "mode": "lines", **area, **common}


def _states(solution: PolicySolution) -> dict[int, Floats]:
    logs = dict(enumerate((solution.log10_p_idle, solution.log10_p_starting, solution.log10_p_on)))
    return {mode: log10 for mode, log10 in logs.items() if np.isfinite(log10).any()}


def _by_state(solution: PolicySolution, names: tuple[str, ...] | None = None) -> list[Spec]:
    names = names or labels.state_names(solution.queue)
    return [
        _bars(10**log10, names[mode], f"rgb({labels.STATE_COLOURS[mode]})", labels.STATE_PATTERNS[mode])
        for mode, log10 in _states(solution).items()
    ]


def _by_servers(solution: JoiningSolution) -> list[Spec]:
    servers, pi = solution.queue.servers, solution.pi
    working = np.searchsorted(solution.queue.thresholds, np.arange(pi.size), side="right")
    colours = [style.NEUTRAL, *sample_colorscale(_BLUES, np.linspace(0, 1, servers).tolist())]
    counts = np.unique(working).tolist()
    return [
        _bars(np.where(working == k, pi, 0), f"{k} at work", colours[k])
        | {"showlegend": len(counts) <= _MOST_NAMED_SERVERS + 1 or k in (0, 1, counts[-1])}
        for k in counts
    ]


def _curves(solution: PolicySolution | JoiningSolution, axis: LogAxis) -> list[Spec]:
    traces = [axis.curve(solution.log10_pi, name="Exact solution", line=style.EXACT)]
    if isinstance(solution, PolicySolution):
        names = labels.state_names(solution.queue)
        for mode, log10 in _states(solution).items():
            possible = np.isfinite(log10)
            curve = axis.curve(np.where(possible, log10, np.nan), name=names[mode], line=labels.STATE_LINES[mode])
            traces.append(curve | ({"mode": "markers"} if possible.sum() == 1 else {}))
    if solution.log10_tail is not None:
        traces.append(axis.curve(solution.log10_tail, name="Geometric tail", line=style.TAIL))
    return traces
