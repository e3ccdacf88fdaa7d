"""Nodes and labelled arrows, as a Plotly figure for any ground: light, dark or a white slide.

    row([Node("0"), Node("1"), GAP, Node("9")], [Arrow(0, 1, "λ"), Arrow(1, 0, "μ"), Arrow(1, 2), Arrow(2, 3)])

Every string is shown as it is, never read as markup. A line break starts a new line.
"""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from queuetail import numerals
from queuetail.figures.drawing import diagram_geometry as geometry
from queuetail.figures.drawing import style
from queuetail.figures.drawing.diagram_geometry import Oval, Points
from queuetail.figures.drawing.style import Spec

_LONGEST_LINE = 14
_LEAST_HEIGHT = 7  # in radii of a node: it keeps a small diagram from swelling to fill its card
_CARD = (780, 340)  # pixels, on a laptop
_LEAST_RADIUS = 13  # on a phone, where a wider diagram scrolls sideways
_RADIUS = 20  # the pixels that a node's radius needs for type of full size


@dataclass(frozen=True)
class Node:
    label: str
    hover: str = ""
    colour: str | None = style.EXACT["color"]  # as #RRGGBB; None leaves the label bare, without an outline
    legend: str = ""  # what the colour stands for, if the figure should say
    bold: bool = False  # a thick outline, which shows in greyscale too


@dataclass(frozen=True)
class Arrow:
    """From one node to another or the same, by their places in the list. At most one for each ordered pair."""

    source: int
    target: int
    label: str = ""
    hover: str = ""


GAP = Node("…", colour=None)  # stands for the nodes left out of a long row


def row(nodes: Sequence[Node], arrows: Sequence[Arrow]) -> Any:
    """Nodes from left to right: arrows to the right pass above, and those to the left below. About nine fit."""
    step = spacing(nodes, arrows)
    return draw(nodes, arrows, [complex(step * k) for k in range(len(nodes))])


def graph(nodes: Sequence[Node], arrows: Sequence[Arrow]) -> Any:
    """Any nodes: a row if every arrow joins neighbours, and otherwise a ring. About a dozen can be read."""
    if all(abs(arrow.source - arrow.target) <= 1 for arrow in arrows):
        return row(nodes, arrows)
    return ring(nodes, arrows)


def ring(nodes: Sequence[Node], arrows: Sequence[Arrow]) -> Any:
    return draw(nodes, arrows, geometry.ring(len(nodes), spacing(nodes, arrows) * (1.5 if len(nodes) < 6 else 1.1)))


def spacing(nodes: Sequence[Node], arrows: Sequence[Arrow]) -> float:
    """A distance between neighbours' centres that leaves room for the labels."""
    widest_node = max(_half(node).real for node in nodes)
    widest_label = max((geometry.text_half(arrow.label).real for arrow in arrows), default=0)
    return 2 * widest_node + max(2.2, 1.6 * widest_label)


def draw(nodes: Sequence[Node], arrows: Sequence[Arrow], places: Sequence[complex]) -> Any:
    """Nodes at `places`, x + iy in radii of a plain node, at least `spacing` apart."""
    ovals = [Oval(place, _half(node)) for node, place in zip(nodes, places, strict=True)]
    paths = geometry.curves(ovals, [(arrow.source, arrow.target) for arrow in arrows])
    labels = geometry.label_places(ovals, paths, [arrow.label for arrow in arrows])
    parts = [geometry.shaft_and_head(path) for path in paths]
    extent = np.concatenate([*paths, *(oval.outline() for oval in (*ovals, *labels))])
    width, height = float(np.ptp(extent.real)) + 0.8, max(float(np.ptp(extent.imag)) + 0.8, _LEAST_HEIGHT)
    scale = min(_CARD[0] / width, _CARD[1] / height) / _RADIUS
    font = {"size": max(round(14 * scale), 10)} if scale < 0.95 else {}

    pen = {"color": style.NEUTRAL, "width": 1.6}
    traces = [
        # This unseen line sets the ranges. Plotly would widen given ones to suit the screen, and export them so.
        _lines([_corners(extent, complex(width, height))], line={"width": 0}),
        _lines((shaft for shaft, _ in parts), line=pen | {"shape": "spline"}),
        _lines((head for _, head in parts), line=pen | {"width": 0.5}, fill="toself", fillcolor=style.NEUTRAL),
        *_outlines(nodes, ovals),
        _texts(labels, [arrow.label for arrow in arrows], [arrow.hover for arrow in arrows], font),
        _texts(ovals, [clipped(node.label) for node in nodes], [node.hover for node in nodes], font),
    ]
    layout = style.axes({"visible": False}, {"visible": False, "scaleanchor": "x"})
    has_legend = any(node.legend for node in nodes)
    margin = {"l": 5, "r": 5, "t": 35 if has_legend else 5, "b": 5}
    legend = layout["legend"] | {"itemclick": False, "itemdoubleclick": False}
    changes = {"hovermode": "closest", "showlegend": has_legend, "legend": legend, "margin": margin}
    pixels = {
        "extent": [width, height],
        "least_width": min(round(_LEAST_RADIUS * width), _CARD[0]),
        "most_height": round(34 * height) + margin["t"],
    }
    return go.Figure(traces, layout | changes | {"uirevision": f"{width:.3f} {height:.3f}", "meta": pixels})


def plain(text: str) -> str:
    """Text that Plotly shows as it is."""
    return html.escape(text, quote=False).replace("\n", "<br>")


def titled(noun: str, name: str) -> str:
    """A name that is only a number gets its noun: State 3."""
    return f"{noun} {name}" if name.isdigit() else clipped(name)


def short_number(number: float) -> str:
    """For an arrow: 0.25, 1/3, 0.123, 1e-14."""
    text = numerals.friendly(number)
    return text if len(text) <= 5 else f"{number:.3g}".replace("e+", "e").replace("e-0", "e-").replace("e0", "e")


def clipped(label: str) -> str:
    lines = label.split("\n")
    return "\n".join(line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…" for line in lines)


def _half(node: Node) -> complex:
    text = geometry.text_half(clipped(node.label))
    if node.colour is None:
        return complex(max(text.real + 0.15, 0.8), max(text.imag + 0.15, 0.8))
    height = max(1, 1.3 * text.imag + 0.3)
    return complex(max(height, 1.15 * text.real + 0.3), height)


def _corners(extent: Points, size: complex) -> Points:
    middle = complex(extent.real.min() + extent.real.max(), extent.imag.min() + extent.imag.max()) / 2
    return np.array([middle - size / 2, middle + size / 2])


def _lines(paths: Iterable[Points], **look: object) -> Spec:
    points = np.concatenate([*(np.append(path, complex(np.nan, np.nan)) for path in paths), []]).astype(np.complex64)
    return {"x": points.real, "y": points.imag, "mode": "lines", "hoverinfo": "skip", "showlegend": False, **look}


def _outlines(nodes: Sequence[Node], ovals: Sequence[Oval]) -> Iterable[Spec]:
    """A trace for each colour. The fill is faint, so that the page's own type reads on it."""
    for colour, legend, bold in dict.fromkeys((node.colour, node.legend, node.bold) for node in nodes if node.colour):
        red, green, blue = bytes.fromhex(colour[1:])
        pairs = zip(nodes, ovals, strict=True)
        yield _lines(
            (oval.outline() for node, oval in pairs if (node.colour, node.legend, node.bold) == (colour, legend, bold)),
            line={"color": colour, "width": 4 if bold else 2, "simplify": False},
            fill="toself",
            fillcolor=f"rgba({red},{green},{blue},0.18)",
            name=plain(legend),
            showlegend=bool(legend),
        )


def _texts(places: Sequence[Oval], labels: list[str], hovers: list[str], font: Spec) -> Spec:
    return {
        "x": [place.centre.real for place in places],
        "y": [place.centre.imag for place in places],
        "mode": "text",
        "text": [plain(label) for label in labels],
        "textfont": font,
        "hovertext": [plain(hover or label) for hover, label in zip(hovers, labels, strict=True)],
        "hoverinfo": "text",
        "hoverlabel": {"bgcolor": "white", "bordercolor": style.NEUTRAL, "font": {"color": "#1A1A1A"}},
        "cliponaxis": False,
        "showlegend": False,
    }
