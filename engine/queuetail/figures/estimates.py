"""A simulation's estimates as marks: a plain run, or one by importance sampling."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats, Ints
from queuetail.figures import style
from queuetail.figures.log_axis import LogAxis
from queuetail.figures.style import Spec
from queuetail.simulation import Run

if TYPE_CHECKING:
    from queuetail.simulation.deep import TailRun

AnyRun: TypeAlias = "Run | TailRun"


def _name(run: AnyRun) -> str:
    return "Simulation" if isinstance(run, Run) else "Importance sampling"


def _doubtful_name(run: AnyRun) -> str:
    return style.doubtful_name(run) if isinstance(run, Run) else f"{_name(run)}, not reliable"


def _logs(run: AnyRun) -> tuple[Floats, Floats, Floats]:
    if not isinstance(run, Run):
        return run.log10_pi, run.log10_pi_low, run.log10_pi_high
    with np.errstate(divide="ignore"):
        return np.log10(run.pi), np.log10(run.pi_low), np.log10(run.pi_high)


def trusted_log10(run: "AnyRun | None", size: int) -> list[Floats]:
    """The ends of the reliable intervals, which an axis must hold."""
    return [] if run is None else [ends[:size][run.pi_reliable[:size]] for ends in _logs(run)[1:]]


def probability_marks(run: AnyRun, size: int, axis: LogAxis) -> list[Spec]:
    logs = _logs(run)
    seen = np.flatnonzero(np.isfinite(logs[0][:size]))
    seen = seen[style.marked_levels(seen.size, sparse=not isinstance(run, Run))]
    traces = []
    for reliable, name in ((True, f"{_name(run)}, 95% interval"), (False, _doubtful_name(run))):
        j = seen[run.pi_reliable[seen] == reliable]
        if j.size == 0:
            continue
        value, low, high = (axis.place(column[j]) for column in logs)
        bars = {"array": high - value, "arrayminus": value - low, "thickness": 1.2, "width": 2 if size <= 120 else 0}
        texts = ["{} ({} to {})".format(*(numerals.from_log10(float(column[i]), 4) for column in logs)) for i in j]
        if isinstance(run, Run):
            texts = [f"{text}, seen {run.counts[i]:,}×" for text, i in zip(texts, j, strict=True)]
        traces.append(
            {
                "x": j,
                "y": value,
                "name": name,
                "mode": "markers",
                "marker": style.simulated_marker(size, seen.size, reliable=reliable),
                "error_y": bars | {"color": style.SIMULATION if reliable else style.SIMULATION_FAINT},
                "text": texts,
                "hovertemplate": "%{text}",
            }
        )
    return traces


def ratio_marks(run: AnyRun, size: int, low: float, high: float) -> list[Spec]:
    seen = np.flatnonzero(np.isfinite(run.ratio[:size]))
    seen = seen[style.shown_levels(seen.size)]
    reliable = run.ratio_reliable[seen]
    traces = []
    if reliable.any():
        j = seen[reliable]
        j = j[style.marked_levels(j.size, sparse=not isinstance(run, Run))]
        stretches = [part[run.ratio_reliable[part]] for part in np.split(seen, np.flatnonzero(~reliable))]
        points = {
            "x": j,
            "y": run.ratio[j],
            "name": _name(run),
            "mode": "markers",
            "marker": style.simulated_marker(size, seen.size, reliable=True),
            "text": [f"{run.ratio[i]:.4g} ({run.ratio_low[i]:.4g} to {run.ratio_high[i]:.4g})" for i in j],
            "hovertemplate": "%{text}",
        }
        traces += [points, _band(run, [part for part in stretches if part.size])]
    if not reliable.all():
        marker = style.simulated_marker(size, seen.size, reliable=False)
        traces.append(_doubtful(run, seen[~reliable], marker, low, high))
    return traces


def _band(run: AnyRun, stretches: list[Ints]) -> Spec:
    """One closed shape for each unbroken stretch of reliable levels."""
    x = np.concatenate([np.concatenate([j, j[::-1], [np.nan]]) for j in stretches])
    y = np.concatenate([np.concatenate([run.ratio_high[j], run.ratio_low[j[::-1]], [np.nan]]) for j in stretches])
    fill = {
        "fill": "toself",
        "fillcolor": style.SIMULATION_FAINT,
        "line": {"width": 1, "color": style.SIMULATION_FAINT},
    }
    return {"x": x, "y": y, "name": "95% band", "mode": "lines", "hoverinfo": "skip", **fill}


def _doubtful(run: AnyRun, j: Ints, marker: Spec, low: float, high: float) -> Spec:
    """Open marks. One that lies off the scale is a triangle on the edge, pointing to where it is."""
    off_scale = (run.ratio[j] > high) | (run.ratio[j] < low)
    j = np.append(j[~off_scale], j[off_scale])  # the legend shows the first mark
    ratio = run.ratio[j]
    symbols = np.where(ratio > high, "triangle-up-open", np.where(ratio < low, "triangle-down-open", marker["symbol"]))
    inset = 0.015 * (high - low)
    return {
        "x": j,
        "y": np.where(ratio > high, high - inset, np.where(ratio < low, low + inset, ratio)),
        "name": _doubtful_name(run),
        "mode": "markers",
        "marker": marker | {"symbol": symbols.tolist()},
        "text": [
            f"{run.ratio[i]:.4g}" + (f", from {run.counts[i]:,} seen at j" if isinstance(run, Run) else "") for i in j
        ],
        "hovertemplate": "%{text}",
    }
