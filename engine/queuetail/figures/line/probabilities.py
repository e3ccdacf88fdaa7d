"""π_j for any line: on a logarithmic axis under its asymptote, or as bars."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats, Ints
from queuetail.errors import NoFormulaError
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import solution_curves
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.drawing.style import Spec
from queuetail.models import Line, Queue
from queuetail.results.solution import Solution
from queuetail.simulation.deep import TailRun
from queuetail.theory.tail import heavy_tail

TITLE = "The probability of j customers in the system"
_MOST_BEYOND = 15  # marks of importance sampling, which would otherwise hide the curve that they lie on
_MOST_BARS = 60
_VISIBLE_DECADES = 3  # on a linear axis
_BAR = {"color": "rgba(0,114,178,0.35)", "line": {"color": style.EXACT["color"], "width": 1.5}}


class View(NamedTuple):
    """One law of the number in the system: its attribute, its look if not the solution's own, and its side of j."""

    name: str
    look: Spec
    side: float


CLOCK = (View("pi", {}, 0),)
BOTH = (
    View("arrival_pi", {"name": "Arrivals see", "line": style.SERIES[1]}, -0.2),
    View("pi", {"name": "The clock sees", "line": style.SERIES[0]}, 0.2),
)


def probabilities(
    solution: Solution[Line],
    run: AnyRun | None = None,
    peng: Solution | None = None,
    unit: str = "",
    *,
    deep: TailRun | None = None,
    beside: Mapping[str, Solution] | None = None,
) -> Chart:
    """The solution, its asymptote over it, Peng's curve if given, and the simulation with its intervals.

    `deep` takes over where the run's counts give out. `beside` are other queues' curves, under their names.
    """
    columns = {"pi": solution.pi, "log10_pi": solution.log10_pi}
    if not solution.exact:
        columns["relative_error"] = solution.relative_error
    for column, (_, log10) in _asymptotes(solution).items():
        with np.errstate(over="ignore"):
            columns |= {column: 10**log10, f"log10_{column}": log10}
    if peng is not None:
        columns |= {"peng_pi": peng.pi, "log10_peng_pi": peng.log10_pi}
    if run is not None:
        columns |= tables.simulated(run.columns(), solution.max_j + 1, only=("counts", "pi", "log10_pi"))
    if deep is not None:
        columns |= deep_columns(deep, solution.max_j + 1, "log10_pi", "pi")
    others = [] if peng is None else [(peng.log10_pi, style.PENG_CURVE)]
    for (name, other), line in zip((beside or {}).items(), style.SERIES[1::2], strict=False):
        others.append((other.log10_pi[: solution.max_j + 1], {"name": name, "line": line}))
        columns[f"log10_pi_{name.lower().replace(' ', '_')}"] = others[-1][0]
    figure = on_log_axis(solution, run, others=others, deep=deep)
    later = {"p_more_than": partial(more_than, solution)}
    return Chart(figure, TITLE, describe(solution.queue, run, unit), tables.with_levels(columns), later)


def more_than(solution: Solution[Line]) -> Floats:
    """P(N > j) for each j; NaN where the deeper solution that it needs is out of reach."""
    try:
        return solution.p_more_than(np.arange(solution.max_j + 1))
    except NoFormulaError:
        return np.full(solution.max_j + 1, np.nan)


def deep_columns(deep: TailRun, size: int, *kinds: str) -> dict[str, Any]:
    found = tables.simulated(deep.columns(), size, only=kinds)
    return {name.replace("simulated_", "deep_"): column for name, column in found.items()}


def on_log_axis(
    solution: Solution[Line] | None,
    run: AnyRun | None,
    *,
    views: Sequence[View] = CLOCK,
    others: Sequence[tuple[Floats, Spec]] = (),
    parts: Sequence[tuple[Floats, Spec]] = (),
    size: int = 0,
    symbol: str = "j",
    deep: TailRun | None = None,
) -> Any:
    """`others` and `parts` are more curves, as logarithms; the axis makes room for the first kind alone.

    Without a solution, the run stands alone over `size` levels.
    """
    size = solution.max_j + 1 if solution else size
    source = solution or run
    own = [getattr(source, f"log10_{view.name}")[:size] for view in views] if source else [np.array([-6.0, 0.0])]
    # The range ignores the geometric line, which starts far above 1 when the servers are many.
    axis = LogAxis.around(*own, *(log10 for log10, _ in others), *marks.trusted_log10(run, size))
    traces = []
    if solution is not None:
        for view, log10 in zip(views, own, strict=True):
            traces += solution_curves(solution, log10, axis.curve, **view.look)
        if len(views) == 1:
            traces += [axis.curve(log10, name=name, line=style.TAIL) for name, log10 in _asymptotes(solution).values()]
    traces += [axis.curve(log10, **look) for log10, look in (*others, *parts)]
    if run is not None:
        shown = partial(marks.probability_marks, run, last := marks.handover(run, deep, size), axis, span=size)
        traces += marks.once([mark for view in views for mark in shown(name=view.name)])
        beyond = marks.probability_marks(deep, size, axis, first=last, most=_MOST_BEYOND) if deep else []
        traces += [trace | {"name": trace["name"].removesuffix(", 95% interval")} for trace in beyond]
    y_axis = axis.layout(f"π<sub>{symbol}</sub>, on a log scale" if len(views) == 1 else "Probability, on a log scale")
    return go.Figure(traces, style.layout(size - 1, y_axis, f"{symbol}, the number in the system"))


def on_linear_axis(
    solution: Solution[Line],
    run: AnyRun | None,
    *,
    views: Sequence[View] = CLOCK,
    stack: Sequence[Spec] = (),
    symbol: str = "j",
) -> Any:
    """Bars, or lines where there are many. A `stack` of bars that add up to π stands in for its own."""
    size, tops = solution.max_j + 1, np.max([getattr(solution, view.name) for view in views], axis=0)
    first, last = (0, size - 1) if stack or len(views) > 1 else _visible(solution)
    j = first + style.shown_levels(last + 1 - first)
    bars, traces = j.size <= _MOST_BARS, list(stack)
    for view in () if stack else views:
        draw: Callable[..., Spec] = partial(_bars, j, view.side) if bars else partial(_line, j)
        traces += solution_curves(solution, getattr(solution, view.name), draw, **view.look)
    if run is not None:
        shown = partial(marks.probability_marks, run, last + 1, None, first=first, most=_MOST_BARS)
        traces += marks.once([mark for view in views for mark in shown(name=view.name, shift=view.side * bars)])
    title = f"π<sub>{symbol}</sub>, the share of the time" if len(views) == 1 else "Probability"
    layout = style.axes(level_axis(first, last, f"{symbol}, the number in the system"), share_axis(title, tops, run))
    return go.Figure(traces, layout | {"barmode": "stack" if stack else "overlay", "uirevision": f"{first} {last}"})


def level_axis(first: int, last: int, title: str) -> Spec:
    pad = 0.6 + 0.01 * (last - first)
    axis = style.titled(title, range=[first - pad, last + pad], tickformat=",d", showgrid=False)
    return axis | ({"dtick": 1} if last - first < 16 else {})


def share_axis(title: str, pi: Floats, *runs: AnyRun | None) -> Spec:
    """Room for the solution and the reliable intervals. A run that is far too short must not flatten them."""
    ends = [10**log10 for run in runs for log10 in marks.trusted_log10(run, pi.size)]
    return style.titled(
        title, range=[0, 1.08 * (float(np.concatenate([pi, *ends]).max()) or 1)], exponentformat="power"
    )


def _asymptotes(solution: Solution[Line]) -> dict[str, tuple[str, Floats]]:
    """Those that there are, each with its name, under its column's."""
    queue = solution.queue
    heavy = heavy_tail.log10_asymptote(queue, solution.max_j) if isinstance(queue, Queue) else None
    found = {
        "tail": ("Geometric tail K·c<sup>−j</sup>", solution.log10_tail),
        "asymptote": ("Heavy-tail asymptote", heavy),
    }
    return {column: (name, log10) for column, (name, log10) in found.items() if log10 is not None}


def _visible(solution: Solution[Line]) -> tuple[int, int]:
    """The first and the last level that are not too rare to be seen; all of a small finite chain."""
    if solution.max_j < _MOST_BARS / 2 and solution.c is None:
        return 0, solution.max_j
    first, last = np.flatnonzero(solution.log10_pi > solution.log10_pi.max() - _VISIBLE_DECADES)[[0, -1]].tolist()
    return 0 if first < (last - first) / 4 else first, last


def _line(j: Ints, values: Floats, **look: object) -> Spec:
    return {"x": j, "y": values[j], "mode": "lines", "hovertemplate": "%{y:.6g}", **look}


def _bars(j: Ints, side: float, values: Floats, line: Spec, **look: object) -> Spec:
    bars = {"type": "bar", "x": j, "y": values[j], "hovertemplate": "%{y:.6g}", "marker": _BAR, **look}
    if not side:
        return bars
    pattern = {"shape": "/" if side < 0 else "", "fillmode": "overlay", "solidity": 0.2}
    marker = {"color": line["color"], "opacity": 0.6, "pattern": pattern}
    return bars | {"width": 0.38, "offset": side - 0.19, "marker": marker}
