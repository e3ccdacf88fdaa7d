"""A thumbnail of a law's shape."""

import numpy as np

from queuetail.compiled import Floats
from queuetail.figures.drawing import style
from queuetail.laws import Law

_WIDTH, _BASE, _TOP = 280, 52, 4
_BINS = 140


def shape_svg(law: Law) -> str:
    """The density, or a stem for each value of a discrete law, with the mean marked."""
    colour = style.EXACT["color"]
    if law.atoms is not None:
        values, probs = law.atoms
        end = 1.25 * values[-1]
        masses = np.bincount((values / end * _BINS).round().astype(int), weights=probs).astype(float)
        stems = "".join(f"M{1.5 + i * _WIDTH / _BINS:.1f} {_BASE}V{y:.1f}" for i, y in enumerate(_heights(masses)))
        shape = f'<path d="{stems}" stroke="{colour}" stroke-width="3"/>'
    else:
        end = _reach(law)
        survival = np.exp(law.log_survival(np.linspace(0, end, _BINS + 1)[1:]))
        heights = _heights(-np.diff(survival, prepend=1.0))
        outline = "".join(f"L{(i + 0.5) * _WIDTH / _BINS:.1f} {y:.1f}" for i, y in enumerate(heights))
        shape = f'<path d="M0 {_BASE}{outline}V{_BASE}" fill="{colour}" fill-opacity="0.3" stroke="{colour}"/>'
    mean = law.mean / end * _WIDTH
    label = min(max(mean, 50), _WIDTH - 95)  # clear of the labels at both ends
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_BASE + 17}" width="{_WIDTH}">{shape}'
        f'<path d="M0 {_BASE}H{_WIDTH}" stroke="{style.NEUTRAL}"/>'
        f'<path d="M{mean:.1f} {_TOP}V{_BASE + 4}" stroke="{style.NEUTRAL}" stroke-dasharray="3"/>'
        f'<g font-family="sans-serif" font-size="12" fill="{style.NEUTRAL}"><text y="{_BASE + 15}">0</text>'
        f'<text x="{label:.1f}" y="{_BASE + 15}" text-anchor="middle">mean {law.mean:.3g}</text>'
        f'<text x="{_WIDTH}" y="{_BASE + 15}" text-anchor="end">{end:.3g}</text></g></svg>'
    )


def _heights(masses: Floats) -> Floats:
    return _BASE - (_BASE - _TOP) * masses / float(masses.max())


def _reach(law: Law) -> float:
    """A time that 99% of services do not pass, between 1.5 and 6 means."""
    times = law.mean * np.linspace(1.5, 6, 19)
    return float(times[min(int((law.log_survival(times) > np.log(0.01)).sum()), times.size - 1)])
