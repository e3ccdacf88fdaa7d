"""The formulas for M/G/s against its solution, and where c comes from."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.figures.drawing import marks, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.fading import solution_curves
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.marks import AnyRun
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.ratio_band import ratio_curve, ratio_layout, ratio_range
from queuetail.models import Queue
from queuetail.results.solution import Solution
from queuetail.theory.approximations.compared import Approximations
from queuetail.theory.tail.generating_function import generating_curve

_LOOKS: dict[str, Spec] = {
    "peng": style.PENG_CURVE,
    "tijms": {"name": "Tijms's approximation", "line": style.APPROXIMATION | {"width": 2.5}},
    "mms": {"name": "M/M/s", "line": style.APPROXIMATION | {"dash": "longdash", "width": 1.5}},
}


def _look(solution: Solution) -> Spec:
    """An approximate solution keeps an approximation's dash, but must stand out from the formulas that it judges."""
    look = style.solution_line(solution)
    return look | {"line": look["line"] | {"color": style.EXACT["color"]}}


def _drawn(compared: Approximations) -> list[str]:
    """A formula that is itself the best solution is not drawn twice."""
    best = compared.solution
    return [key for key, formula in compared.formulas.items() if best.exact or formula.method != best.method]


def formula_curves(compared: Approximations, run: AnyRun | None = None) -> Chart:
    solution, size = compared.solution, compared.solution.max_j + 1
    curves = {key: compared.formulas[key].log10_pi for key in _drawn(compared)}
    axis = LogAxis.around(solution.log10_pi, *curves.values(), *marks.trusted_log10(run, size))
    traces = solution_curves(solution, solution.log10_pi, axis.curve, **_look(solution))
    columns = {"pi": solution.pi, "log10_pi": solution.log10_pi}
    for key, log10 in curves.items():
        traces.append(axis.curve(log10, **_LOOKS[key]))
        columns |= {f"{key}_pi": 10**log10, f"log10_{key}_pi": log10}
    if run is not None:
        traces += marks.probability_marks(run, size, axis)
        columns |= tables.simulated(run.columns(), size, only=("counts", "pi", "log10_pi"))
    figure = go.Figure(traces, style.layout(solution.max_j, axis.layout()))
    title = "The probability of j customers, by each formula"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))


def formula_ratios(compared: Approximations, run: AnyRun | None = None) -> Chart:
    solution, size = compared.solution, compared.solution.max_j + 1
    ratios = {key: compared.formulas[key].ratio for key in _drawn(compared)}
    low, high = ratio_range(solution, run, list(ratios.values()), start=min(solution.queue.servers - 1, size // 2))
    traces = solution_curves(solution, solution.ratio, ratio_curve, **_look(solution))
    traces += [ratio_curve(ratio, **_LOOKS[key]) for key, ratio in ratios.items()]
    columns = {"ratio": solution.ratio} | {f"{key}_ratio": ratio for key, ratio in ratios.items()}
    if run is not None:
        traces += marks.ratio_marks(run, size, low, high)
        columns |= tables.simulated(run.columns(), size, only=("counts", "ratio"))
    figure = go.Figure(traces, ratio_layout(solution.max_j, low, high))
    title = "The ratio of each probability to the one before, by each formula"
    return Chart(figure, title, describe(solution.queue, run), tables.with_levels(columns))


def formula_errors(compared: Approximations) -> Chart:
    """Each formula's π_j divided by the solution's."""
    solution = compared.solution
    factors = {key: compared.formulas[key].log10_pi - solution.log10_pi for key in _drawn(compared)}
    right = np.zeros(solution.max_j + 1)
    axis = LogAxis.around(right, *factors.values())
    traces = solution_curves(solution, right, axis.curve, **_look(solution))
    columns: dict[str, Floats] = {}
    for key, log10 in factors.items():
        traces += solution_curves(solution, log10, axis.curve, **_LOOKS[key], legendgroup=key)
        with np.errstate(over="ignore"):
            columns |= {f"{key}_factor": 10**log10, f"log10_{key}_factor": log10}
    figure = go.Figure(traces, style.layout(solution.max_j, axis.layout("Formula ÷ solution, on a log scale")))
    title = "How many times too large each formula is"
    return Chart(figure, title, describe(solution.queue), tables.with_levels(columns))


def origin_of_c(queue: Queue) -> Chart:
    """x against E[exp(λ(x − 1)Y/s)]: they meet at 1, and at c."""
    x, values, c = generating_curve(queue)
    left, right = float(x[0]), float(x[-1] if c else x[-1] + 0.3 * (x[-1] - x[0]))
    finite = np.isfinite(values)
    roots = [1.0] if c is None else [1.0, c]
    hover = {"mode": "lines", "hovertemplate": "%{y:.6g}"}
    traces = [
        {"x": x[finite], "y": values[finite], "name": "E[exp(λ(x − 1)Y/s)]", "line": style.EXACT, **hover},
        {"x": [left, right], "y": [left, right], "name": "x", "line": {"color": style.NEUTRAL, "width": 1.5}, **hover},
        {
            "x": roots,
            "y": roots,
            "name": "Only root: 1" if c is None else f"Roots: 1, and c = {c:.6g}",
            "mode": "markers",
            "marker": {"color": style.TAIL["color"], "size": 12, "symbol": "diamond"},
            "hovertemplate": "%{y:.6g}",
        },
    ]
    pad = 0.04 * (right - left)
    y_axis = style.titled("Each side of the equation", range=[left - pad, right + 4 * pad], exponentformat="power")
    layout = style.axes(style.titled("x", range=[left - pad, right + pad], exponentformat="power"), y_axis)
    if c is None:
        note = {"text": "infinite here", "font": {"color": style.NEUTRAL}, "textposition": "bottom center"}
        area = {"type": "rect", "x0": x[-1], "x1": right + pad, "yref": "paper", "y0": 0, "y1": 1, "label": note}
        layout["shapes"] = [area | {"fillcolor": style.GRID, "line": {"width": 0}}]
    return Chart(go.Figure(traces, layout), "Where c comes from", describe(queue), {"x": x, "expectation": values})
