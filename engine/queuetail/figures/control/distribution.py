"""The number in the system, split by the state of what is controlled; and a policy beside its mirror image."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.figures.control import labels
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.probabilities import level_axis, on_linear_axis, on_log_axis, share_axis
from queuetail.models import Line
from queuetail.models.policies import NPolicy
from queuetail.results.run import Run
from queuetail.theory.birth_death.queue_dependent_servers import ServersSolution
from queuetail.theory.policies import PolicySolution

_MOST_BARS = 120
_MOST_NAMED_SERVERS = 6
_BLUES = [[0, "rgb(166,216,245)"], [1, "rgb(0,90,150)"]]


def distribution(
    solution: PolicySolution | ServersSolution, run: Run[Line] | None = None, log: bool = False, unit: str = ""
) -> Chart:
    """Bars that are stacked by state, or coloured by the servers at work; on a log scale, curves and the tail."""
    size = solution.max_j + 1
    if log:
        figure = on_log_axis(solution, run, parts=_curves(solution), symbol="n")
    else:
        stack = _by_servers(solution) if isinstance(solution, ServersSolution) else _by_state(solution)
        figure = _on_bars(on_linear_axis(solution, run, stack=stack, symbol="n"))
    simulated = {} if run is None else tables.simulated(run.columns(), size, only=("pi", "p_"))
    title, columns = (
        "The share of the time with n customers in the system",
        {"n": np.arange(size), **solution.columns()},
    )
    return Chart(figure, title, describe(solution.queue, run, unit), {**columns, **simulated})


def mirror(
    solution: PolicySolution,
    image: PolicySolution,
    run: Run[Line] | None = None,
    image_run: Run[Line] | None = None,
    unit: str = "",
) -> Chart:
    """`image` is the solution of `solution.queue.mirror()`. The N-policy stands on the left."""
    sides = sorted([(solution, run), (image, image_run)], key=lambda side: not isinstance(side[0].queue, NPolicy))
    size, x_axes = solution.max_j + 1, []
    traces: list[Spec] = []
    columns: dict[str, Any] = {"n": np.arange(size)}
    for (side, side_run), domain, name in zip(sides, ([0, 0.48], [0.52, 1]), ("x", "x2"), strict=True):
        letter = labels.letter(side.queue)
        own = _by_state(side, ("Off, or shut", "Start-up", "On, or open"))
        own += [] if side_run is None else marks.probability_marks(side_run, size, None)
        traces += [trace | {"xaxis": name} for trace in own]
        title = f"n under the<br>{letter}-policy, {letter} = {side.queue.threshold:,}"
        x_axes.append(level_axis(0, size - 1, title) | {"domain": domain})
        columns |= {f"{letter.lower()}_policy_{key}": getattr(side, key) for key in ("p_off", "p_starting", "p_on")}
        if side_run is not None:
            simulated = tables.simulated(side_run.columns(), size, only=("pi",))
            columns |= {f"{letter.lower()}_policy_{key}": column for key, column in simulated.items()}
    layout = style.axes(x_axes[0], share_axis("Share of the time", solution.pi, run, image_run)) | {
        "xaxis2": style.AXIS | x_axes[1],
        "barmode": "stack",
    }
    figure, title = _on_bars(go.Figure(marks.once(traces), layout)), "The N-policy and the F-policy are mirror images"
    return Chart(figure, title, describe(solution.queue, run, unit), columns)


def _on_bars(figure: Any) -> Any:
    """Marks that show on solid bars: a ring that is filled, and a dot with a rim."""
    for mark in figure.select_traces({"mode": "markers"}):
        if mark.marker.symbol.endswith("open"):
            mark.marker.update(symbol="circle", color="white", line={"color": style.SIMULATION, "width": 1.5})
        else:
            mark.marker.line = {"color": "white", "width": 1}
    return figure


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


def _by_servers(solution: ServersSolution) -> list[Spec]:
    servers, pi = solution.queue.servers, solution.pi
    working = np.searchsorted(solution.queue.thresholds, np.arange(pi.size), side="right")
    colours = [style.NEUTRAL, *sample_colorscale(_BLUES, np.linspace(0, 1, servers).tolist())]
    counts = np.unique(working).tolist()
    return [
        _bars(np.where(working == k, pi, 0), f"{k} at work", colours[k])
        | {"showlegend": len(counts) <= _MOST_NAMED_SERVERS + 1 or k in (0, 1, counts[-1])}
        for k in counts
    ]


def _curves(solution: PolicySolution | ServersSolution) -> list[tuple[Floats, Spec]]:
    if not isinstance(solution, PolicySolution):
        return []
    names, curves = labels.state_names(solution.queue), []
    for mode, log10 in _states(solution).items():
        possible, look = np.isfinite(log10), {"name": names[mode], "line": labels.STATE_LINES[mode]}
        curves.append((np.where(possible, log10, np.nan), look | ({"mode": "markers"} if possible.sum() == 1 else {})))
    return curves
