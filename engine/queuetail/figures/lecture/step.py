"""A step of the lecture: its words, and a picture with a frame for every position of its dials."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.figures.drawing import style
from queuetail.figures.drawing.style import Spec
from queuetail.laws import Law
from queuetail.models import Queue

SEED = 1
PI = "π<sub>j</sub>"
MISSED = "#D55E00"


@dataclass(frozen=True)
class Dial:
    label: str
    help: str
    positions: Sequence[str]  # what each shows
    start: int = 0
    revealed: int | None = None  # where the answer moves it
    buttons: bool = False
    per_second: float | None = None  # it plays by itself, at this many positions a second
    stops: Sequence[int] | None = None  # where its Step button halts, if not at each position


@dataclass(frozen=True)
class Frame:
    """What changes: in each trace by its index, and in the layout. A trace with `until` is a path cut off at that x."""

    says: str
    data: dict[int, Spec]
    layout: Spec | None = None
    once_revealed: str = ""  # the rest of what it says, which would give the answer away


@dataclass(frozen=True)
class Step:
    title: str
    model: str  # the queue that the step is about
    sentences: tuple[str, str]
    attempt: str  # something to try
    question: str
    answer: str
    data: list[Spec]
    layout: Spec
    dials: list[Dial]
    frames: list[Frame]  # the last dial counts fastest


def frames(dials: Sequence[Dial], frame: Callable[..., Frame]) -> list[Frame]:
    """`frame` takes the position of each dial."""
    return [frame(*positions) for positions in itertools.product(*(range(len(dial.positions)) for dial in dials))]


def named(queue: Queue) -> str:
    return f"M/G/{queue.servers}: {law_in_words(queue.service)}, λ = {queue.arrival_rate:g}, load {queue.load:g}"


def law_in_words(law: Law) -> str:
    return f"{law.name} service of mean {law.mean:.3g} and variability {law.scv:.3g}"


def line(name: str, look: Spec, **more: object) -> Spec:
    return {"name": name, "mode": "lines", "line": look | {"width": 1.5 * look["width"]}, "x": [], "y": [], **more}


def marks(name: str, size: float = 10, color: str = style.SIMULATION, symbol: str = "circle", **more: object) -> Spec:
    marker = {"color": color, "size": size, "symbol": symbol, "line": {"width": 2 * ("open" in symbol)}}
    return {"name": name, "mode": "markers", "marker": marker, "x": [], "y": [], **more}


def axes(x_axis: Spec, y_axis: Spec) -> Spec:
    """With fixed ranges, so that only the curves move."""
    return style.axes(x_axis | {"automargin": False}, y_axis | {"automargin": False})


def over_j(max_j: int, y_axis: Spec) -> Spec:
    return axes(style.layout(max_j, {})["xaxis"], y_axis)


def log_pi_axis(decades: int, tick: int) -> Spec:
    return style.titled(f"{PI}, on a log scale", type="log", range=[-decades, 0], dtick=tick, exponentformat="power")


def power(value: float) -> str:
    """Two digits, and a power of ten where it is needed."""
    if 1e-3 <= value < 1e6:
        return f"{float(f'{value:.2g}'):,g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}\u00a0×\u00a010<sup>{int(exponent)}</sup>".replace("-", "−")


def short(values: Floats | Sequence[float]) -> list[float | None]:
    """Five digits, which is more than a screen shows, and None for a gap."""
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]
