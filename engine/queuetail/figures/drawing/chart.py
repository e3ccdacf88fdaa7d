"""A figure with what its exports need."""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.figures.drawing.style import Spec

_LONGEST_LINE = 115


@dataclass(frozen=True)
class Chart:
    figure: Any  # a plotly.graph_objects.Figure
    title: str
    parameters: str
    columns: tables.Columns  # what is plotted, for every j
    later: Mapping[str, Callable[[], Floats]] = field(default_factory=dict)  # more columns, computed for the CSV alone

    def to_csv(self) -> str:
        return tables.to_csv({**self.columns, **{name: column() for name, column in self.later.items()}})

    def slide_layout(self) -> Spec:
        """What changes when the figure stands alone: a white ground, large type, and its title and parameters."""
        lines = [line for part in self.parameters.splitlines() for line in textwrap.wrap(part, _LONGEST_LINE)]
        return {
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "font": {"size": 20, "color": "#1A1A1A", "family": "Arial, Helvetica, sans-serif"},
            "margin": {"l": 115, "r": 40, "t": 135 + 25 * len(lines), "b": 85},
            "title": {
                "text": self.title,
                "font": {"size": 28},
                "subtitle": {"text": "<br>".join(lines), "font": {"size": 19}},
                **{"x": 0.03, "xanchor": "left", "y": 0.955, "yanchor": "top"},
            },
        }

    def for_slide(self) -> Any:
        return go.Figure(self.figure).update_layout(self.slide_layout())

    def _ipython_display_(self) -> None:
        self.for_slide().update_layout(height=640).show()

    def __repr__(self) -> str:
        return f"<Chart {self.title!r}: {self.parameters}>"


def to_html(charts: Iterable[Chart]) -> str:
    """One page that works offline: Plotly's script is inside it."""
    figures = (
        chart.for_slide().to_html(
            full_html=False,
            include_plotlyjs=index == 0,
            default_height="720px",
            config={"displaylogo": False},
            auto_play=False,
        )
        for index, chart in enumerate(charts)
    )
    head = '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>queuetail</title></head><body>'
    return head + "".join(figures) + "</body></html>\n"


def save_html(charts: Iterable[Chart], path: str | Path) -> None:
    Path(path).write_text(to_html(charts), encoding="utf-8")
