"""One colour and one dash for each kind of curve, everywhere.

The colours are Okabe and Ito's, which colour-blind readers tell apart; the dashes do the same in greyscale.
"""

from typing import Any

import numpy as np

from queuetail.compiled import Ints
from queuetail.models import Line
from queuetail.results.solution import Solution
from queuetail.theory.approximations import peng

Spec = dict[str, Any]

EXACT: Spec = {"color": "#0072B2", "dash": "solid", "width": 3}
TAIL: Spec = {"color": "#E69F00", "dash": "dash", "width": 2}
APPROXIMATION: Spec = {"color": "#CC79A7", "dash": "dashdot", "width": 3}
# Peng's curve is drawn beside another approximation, so it needs a dash of its own.
PENG_CURVE: Spec = {"name": peng.NAME, "line": APPROXIMATION | {"dash": "dot", "width": 2.5}}
SIMULATION = "#009E73"
SIMULATION_FAINT = "rgba(0,158,115,0.3)"
DEEP, DEEP_FAINT = "#6B8E23", "rgba(107,142,35,0.35)"  # importance sampling
ANSWER: Spec = {"symbol": "circle-open", "size": 18, "color": TAIL["color"], "line": {"width": 3}}
GRID = "rgba(128,128,128,0.2)"
NEUTRAL = "#808495"
AXIS: Spec = {"gridcolor": GRID, "linecolor": NEUTRAL, "showline": True, "zeroline": False, "automargin": True}
# For curves of one kind that must be told apart, such as scenarios or stations.
SERIES: tuple[Spec, ...] = tuple(
    {"color": color, "dash": dash, "width": 2.5}
    for color, dash in (
        ("#0072B2", "solid"),
        ("#D55E00", "longdash"),
        ("#56B4E9", "dot"),
        ("#CC79A7", "longdashdot"),
        ("#A08C00", "dash"),
        (NEUTRAL, "dashdot"),
    )
)

_MOST_POINTS = 1_500
_MOST_MARKS = 70


def solution_line(solution: Solution[Line]) -> Spec:
    """The name and the line of a solution's curve."""
    return method_line(solution.method, solution.exact)


def method_line(method: str, exact: bool) -> Spec:
    if exact:
        return {"name": "Exact solution", "line": EXACT}
    return PENG_CURVE if method == peng.NAME else {"name": method[0].upper() + method[1:], "line": APPROXIMATION}


def simulated_marker(levels: int, seen: int, *, reliable: bool) -> Spec:
    """Smaller on an axis of many `levels`, unless so few were `seen` that they would be lost."""
    size = 7 if levels <= 70 or seen <= 10 else 5 if levels <= 200 or seen <= 50 else 3
    return {"color": SIMULATION, "size": size, "symbol": "circle" if reliable else "circle-open"}


def marked_levels(count: int, *, sparse: bool) -> Ints:
    """Which of `count` points get a mark. Marks that run along a whole curve are thinned, so as not to hide it."""
    return np.arange(0, count, -(-count // _MOST_MARKS) or 1) if sparse else shown_levels(count)


def shown_levels(count: int) -> Ints:
    """The j to draw: all of them, or the first few hundred and then more than a screen has pixels for."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    head = _MOST_POINTS // 3
    return np.append(np.arange(head), np.linspace(head, count - 1, _MOST_POINTS - head).round()).astype(np.int64)


def axes(x_axis: Spec, y_axis: Spec) -> Spec:
    """Any figure's layout. It is transparent and has no template, so it suits light and dark, and draws quickly."""
    return {
        "template": {},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"size": 14},
        "margin": {"l": 70, "r": 15, "t": 40, "b": 50},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "x",
        "xaxis": AXIS | x_axis,
        "yaxis": AXIS | y_axis,
    }


def titled(title: str, **more: object) -> Spec:
    """An axis with a title."""
    return {"title": {"text": title, "standoff": 8}, **more}


def layout(max_j: int, y_axis: Spec, x_title: str = "j, the number in the system") -> Spec:
    """A figure over j."""
    pad = 0.015 * max_j + 0.2
    x_axis = titled(x_title, range=[-pad, max_j + pad], tickformat=",d") | ({"dtick": 1} if max_j < 10 else {})
    return axes(x_axis, y_axis)
