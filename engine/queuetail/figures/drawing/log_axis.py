"""An axis for probabilities of any depth."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.figures.drawing import style
from queuetail.figures.drawing.style import Spec

_DOUBLE_DECADES = 290


@dataclass(frozen=True)
class LogAxis:
    """Plotly's log axis while doubles hold the values; below that, a linear axis of exponents, labelled as powers."""

    low: float
    high: float

    @classmethod
    def around(cls, *log10_values: Floats) -> "LogAxis":
        joined = np.concatenate(log10_values)
        joined = joined[np.isfinite(joined)] if np.isfinite(joined).any() else np.zeros(1)
        pad = 0.04 * float(np.ptp(joined)) + 0.05
        return cls(float(joined.min()) - pad, float(joined.max()) + pad)

    @property
    def deep(self) -> bool:
        return self.low < -_DOUBLE_DECADES

    def place(self, log10: Floats) -> Floats:
        return log10 if self.deep else 10 ** np.where(np.abs(log10) < 305, log10, np.nan)

    def curve(self, log10: Floats, **look: object) -> Spec:
        j = style.shown_levels(log10.size)
        return {
            "x": j,
            "y": self.place(log10[j]),
            "mode": "lines" if j.size > 1 else "markers",
            "text": [numerals.from_log10(value) for value in log10[j].tolist()],
            "hovertemplate": "%{text}",
            **look,
        }

    def layout(self, text: str = "π<sub>j</sub>, on a log scale") -> Spec:
        title = {"title": {"text": text, "standoff": 12}, "range": [self.low, self.high]}
        if self.deep:
            return title | {"tickprefix": "10<sup>", "ticksuffix": "</sup>", "tickformat": "~f"}
        span = self.high - self.low
        ticks: Spec = {"dtick": _round_step(span / 8)}
        if span <= 2.5:  # 1, 2, 5, 10; or Plotly's even steps, within one decade
            ticks = {"minorloglabels": "complete", "tickformat": ".4~g"} | ({"dtick": "D2"} if span > 0.9 else {})
        return title | {"type": "log", "exponentformat": "power", "minexponent": 2} | ticks


def _round_step(least: float) -> int:
    decade = 10 ** max(math.floor(math.log10(least)), 0)
    return int(next(step * decade for step in (1, 2, 5, 10) if step * decade >= least))
