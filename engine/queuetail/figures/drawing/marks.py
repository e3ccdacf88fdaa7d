"""A simulation's estimates as marks: a plain run, or one by importance sampling."""

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats, Ints
from queuetail.figures.drawing import style
from queuetail.figures.drawing.log_axis import LogAxis
from queuetail.figures.drawing.style import Spec
from queuetail.models import Line
from queuetail.results.estimate import ENDINGS, Estimates
from queuetail.results.run import Run
from queuetail.simulation.deep import TailRun
from queuetail.simulation.line.counts import CountRun

AnyRun = Run[Line] | TailRun
_GOOD_COUNTS = 1.1  # an interval's upper end over its lower
_WIDEST_BAR = 2  # times its value, for a doubtful interval on a linear axis


def _name(run: AnyRun) -> str:
    return "Simulation" if isinstance(run, Run) else "Importance sampling"


def _doubtful_name(run: AnyRun) -> str:
    return "Too few counts" if isinstance(run, Run) and not run.warning else f"{_name(run)}, not reliable"


def handover(run: AnyRun | None, deep: TailRun | None, size: int) -> int:
    """The level from which importance sampling takes over: where the plain run's counts cease to be good."""
    if run is None or deep is None:
        return size
    both = min(size, run.ratio.size)
    with np.errstate(invalid="ignore"):
        good = run.ratio_reliable[:both] & (run.ratio_high[:both] < _GOOD_COUNTS * run.ratio_low[:both])
    likeliest = int(np.argmax(run.pi[:both]))
    first = likeliest + int(np.append(good[likeliest:], False).argmin())
    return first if deep.ratio_reliable[first:size].any() else size


def trusted_log10(run: AnyRun | None, size: int) -> list[Floats]:
    """The ends of the reliable intervals, which an axis must hold."""
    return [] if run is None else [end[:size][run.pi_reliable[:size]] for end in (run.log10_pi_low, run.log10_pi_high)]


def intervals(
    x: Floats | Ints, estimates: Estimates, axis: LogAxis | None = None, *, warning: object = True, most: int = 60
) -> list[Spec]:
    """Up to `most` of the values that were seen. Without a `warning`, doubt is put down to too few counts."""
    seen = np.flatnonzero(np.isfinite(estimates.value) & (estimates.value != 0))
    seen = seen[:: max(-(-seen.size // most), 1)]
    value, low, high, reliable = shown = estimates.take(seen)
    texts = ["{:.4g} ({:.4g} to {:.4g})".format(*each) for each in zip(value, low, high, strict=True)]
    if axis is not None:
        with np.errstate(divide="ignore"):
            shown = Estimates(
                axis.place(np.log10(value)), axis.place(np.log10(low)), axis.place(np.log10(high)), reliable
            )
    names = "Simulation", "Simulation, not reliable" if warning else "Too few counts"
    return _points(x[seen], shown, texts, names, seen.size, linear=axis is None)


def probability_marks(
    run: AnyRun,
    size: int,
    axis: LogAxis | None,
    *,
    name: str = "pi",
    first: int = 0,
    shift: float = 0,
    most: int = 0,
    span: int = 0,
) -> list[Spec]:
    """The run's `name` at the levels from `first` to below `size`; at about `most` of them, if that is given."""
    logs = [getattr(run, f"log10_{name}{ending}") for ending in ENDINGS[:3]]
    j = first + np.flatnonzero(np.isfinite(logs[0][first:size]))
    j = j[:: max(-(-j.size // most), 1)] if most else j[style.marked_levels(j.size, sparse=not isinstance(run, Run))]
    texts = ["{} ({} to {})".format(*(numerals.from_log10(float(column[i]), 4) for column in logs)) for i in j]
    if isinstance(run, CountRun):
        texts = [f"{text}, seen {run.counts[i]:,}×" for text, i in zip(texts, j, strict=True)]
    value, low, high = (axis.place(column[j]) if axis else 10 ** column[j] for column in logs)
    shown = Estimates(value, low, high, getattr(run, f"{name}_reliable")[j])
    names = _name(run), _doubtful_name(run)
    return _shaped(run, _points(j + np.float64(shift), shown, texts, names, span or size, linear=not axis))


def _shaped(run: AnyRun, traces: list[Spec]) -> list[Spec]:
    """Importance sampling has diamonds for dots, since both may be in one figure."""
    for marker in () if isinstance(run, Run) else (trace["marker"] for trace in traces if "marker" in trace):
        marker["symbol"] = (
            marker["symbol"] if isinstance(marker["symbol"], list) else marker["symbol"].replace("circle", "diamond")
        )
        marker["color"] = style.DEEP
    return traces


def once(traces: list[Spec]) -> list[Spec]:
    """The same traces, with one entry in the legend for each name."""
    names = [trace["name"] for trace in traces]
    return [
        trace if names.count(name) == 1 else trace | {"legendgroup": name, "showlegend": names.index(name) == i}
        for i, (trace, name) in enumerate(zip(traces, names, strict=True))
    ]


def _points(
    x: Floats | Ints, placed: Estimates, texts: list[str], names: tuple[str, str], span: int, *, linear: bool
) -> list[Spec]:
    """Points with their intervals, on an axis that has room for `span`: filled where they can be trusted."""
    value, low, high, reliable = placed
    if linear:  # a doubtful interval can be wide enough to flatten the rest, and is then left to the hover text
        drawn = reliable | (high <= _WIDEST_BAR * value)
        low, high = np.where(drawn, low, value), np.where(drawn, high, value)
    traces = []
    for sound, name in ((True, f"{names[0]}, 95% interval"), (False, names[1])):
        if (kept := np.flatnonzero(reliable == sound)).size:
            bars = {"array": (high - value)[kept], "arrayminus": (value - low)[kept], "thickness": 1.2}
            colour = style.SIMULATION if sound else style.SIMULATION_FAINT
            traces.append(
                {
                    "x": x[kept],
                    "y": value[kept],
                    "name": name,
                    "mode": "markers",
                    "marker": style.simulated_marker(span, x.size, reliable=sound),
                    "error_y": bars | {"width": 2 if span <= 120 else 0, "color": colour},
                    "text": [texts[i] for i in kept],
                    "hovertemplate": "%{text}",
                }
            )
    return traces


def ratio_marks(run: AnyRun, size: int, low: float, high: float, first: int = 0, span: int = 0) -> list[Spec]:
    """At the levels from `first` to below `size`, on an axis that has room for `span`."""
    seen, size = first + np.flatnonzero(np.isfinite(run.ratio[first:size])), span or size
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
        traces += _doubtful(run, seen[~reliable], marker, low, high)
    return _shaped(run, traces)


def _band(run: AnyRun, stretches: list[Ints]) -> Spec:
    """One closed shape for each unbroken stretch of reliable levels."""
    x = np.concatenate([np.concatenate([j, j[::-1], [np.nan]]) for j in stretches])
    y = np.concatenate([np.concatenate([run.ratio_high[j], run.ratio_low[j[::-1]], [np.nan]]) for j in stretches])
    name, colour = ("95% band", style.SIMULATION_FAINT) if isinstance(run, Run) else ("Its 95% band", style.DEEP_FAINT)
    fill = {"fill": "toself", "fillcolor": colour, "line": {"width": 1, "color": colour}, "zorder": -1}
    return {"x": x, "y": y, "name": name, "mode": "lines", "hoverinfo": "skip", **fill}


def _doubtful(run: AnyRun, j: Ints, marker: Spec, low: float, high: float) -> list[Spec]:
    """Open marks. One that lies off the scale is a triangle on the edge, pointing to where it is."""
    off_scale, inset = (run.ratio[j] > high) | (run.ratio[j] < low), 0.015 * (high - low)
    arrows = np.where(run.ratio[j[off_scale]] > high, "triangle-up-open", "triangle-down-open").tolist()
    return [
        {
            "x": levels,
            "y": run.ratio[levels]
            if name != "Off the scale"
            else np.clip(run.ratio[levels], low + inset, high - inset),
            "name": name,
            "mode": "markers",
            "marker": marker | {"symbol": symbol},
            "text": [
                f"{run.ratio[i]:.4g}" + (f", from {run.counts[i]:,} seen at j" if isinstance(run, Run) else "")
                for i in levels
            ],
            "hovertemplate": "%{text}",
        }
        for levels, name, symbol in (
            (j[~off_scale], _doubtful_name(run), marker["symbol"]),
            (j[off_scale], "Off the scale", arrows),
        )
        if levels.size
    ]
