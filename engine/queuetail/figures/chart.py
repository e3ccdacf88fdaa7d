"""A figure with what its exports need."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import plotly.graph_objects as go

from queuetail import tables
from queuetail.figures.style import Spec
from queuetail.laws import Law
from queuetail.models import Queue
from queuetail.simulation import Run
from queuetail.units import UNITS

if TYPE_CHECKING:
    from queuetail.simulation.deep import TailRun

_LONGEST_LAW = 220
_MOST_ATOMS = 12
_LONGEST_LINE = 115


@dataclass(frozen=True)
class Chart:
    figure: Any  # a plotly.graph_objects.Figure
    title: str
    parameters: str
    columns: tables.Columns  # what is plotted, for every j

    def to_csv(self) -> str:
        return tables.to_csv(self.columns)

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


def describe(queue: Queue, run: "Run | TailRun | None" = None, unit: str = "") -> str:
    """The scenario in one line. It is made from checked numbers alone, so it holds no markup."""
    parts = [f"λ = {queue.arrival_rate:.6g}", short_law(queue.service), f"s = {queue.servers:,}"]
    if queue.capacity is not None:
        parts.append(f"capacity {queue.capacity:,}")
    if queue.first_service is not None:
        parts.append(f"first service {short_law(queue.first_service)}")
    parts.append(f"ρ = {format_load(queue.load)}" if queue.population is None else f"population {queue.population:,}")
    if unit:
        parts.append(f"time in {UNITS[unit][0]}s")
    if run is not None:
        how = f"{run.customers:,} customers" if isinstance(run, Run) else "importance sampling"
        parts.append(f"{how}, seed {run.seed}")
    return "  ·  ".join(parts)


def short_law(law: Law) -> str:
    if law.atoms is not None and law.atoms[0].size > _MOST_ATOMS:
        return f"{law.name} with {law.atoms[0].size:,} values and mean {law.mean:.6g}"
    return textwrap.shorten(law.text("{:.6g}".format), _LONGEST_LAW, placeholder=" …")


def format_load(load: float) -> str:
    """Four digits, or as many as it takes not to round a stable load up to 1."""
    return next((text for digits in range(4, 17) if (text := f"{load:.{digits}g}") != "1"), "1")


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
