"""The textbook's subtractive recursion beside the stable one."""

import numpy as np
import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures.drawing import style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.figures.line.ratio_band import ratio_curve, ratio_layout, ratio_range
from queuetail.theory.one_server.round_off import RoundOff

_STABLE: Spec = {"name": "Stable recursion", "line": style.EXACT}
_TEXTBOOK: Spec = {"name": "Textbook recursion", "line": style.APPROXIMATION}


def round_off_curves(lesson: RoundOff) -> Chart:
    stable, pi = lesson.stable, lesson.subtractive
    log10 = np.log10(np.where(pi != 0, np.abs(pi), np.nan))
    axis = LogAxis.around(stable.log10_pi, log10)
    traces = [axis.curve(stable.log10_pi, **_STABLE), axis.curve(np.where(pi > 0, log10, np.nan), **_TEXTBOOK)]
    if (pi < 0).any():
        look = {"name": "Textbook, negative (its size is drawn)", "line": style.APPROXIMATION | {"dash": "dot"}}
        traces.append(axis.curve(np.where(pi < 0, log10, np.nan), **look))
    columns = {"pi": stable.pi, "log10_pi": stable.log10_pi, "textbook_pi": pi, "textbook_error": lesson.error}
    figure = go.Figure(traces, style.layout(stable.max_j, axis.layout()) | _break(lesson))
    return Chart(figure, "Round-off in the textbook's recursion", describe(stable.queue), tables.with_levels(columns))


def round_off_ratios(lesson: RoundOff) -> Chart:
    stable, pi = lesson.stable, lesson.subtractive
    ratio = np.append(pi[1:] / np.where(pi[:-1] != 0, pi[:-1], np.nan), np.nan)
    low, high = ratio_range(stable, None, [np.ones(pi.size)])
    traces = [ratio_curve(stable.ratio, **_STABLE), ratio_curve(ratio, **_TEXTBOOK)]
    figure = go.Figure(traces, ratio_layout(stable.max_j, low, high) | _break(lesson))
    columns = tables.with_levels({"ratio": stable.ratio, "textbook_ratio": ratio})
    return Chart(figure, "Round-off in the textbook's ratio", describe(stable.queue), columns)


def _break(lesson: RoundOff) -> Spec:
    if (j := lesson.breaks_at) is None:
        return {}
    place = {"type": "line", "x0": j, "x1": j, "yref": "paper", "y0": 0, "y1": 1}
    look = {"line": {"color": style.NEUTRAL, "width": 1.5}, "name": f"1% off at j = {j:,}", "showlegend": True}
    return {"shapes": [place | look]}
