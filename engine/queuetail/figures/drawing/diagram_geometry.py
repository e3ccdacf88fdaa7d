"""Where a diagram's nodes, arrows and labels go. Points are complex numbers, and a plain node has radius 1.

Each arrow takes the gentlest curve that passes through no node, and each loop and label the clearest of a few places.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Floats

Points = NDArray[np.complex128]

_CLEARANCE = 0.12
_HEAD = 0.5  # the length of an arrow's head
_STEPS = np.linspace(0, 1, 161)
_BENDS = (0, 0.15, -0.15, 0.25, -0.25, 0.4, -0.4, 0.6, -0.6)  # as shares of the distance covered
_LOOP_SIDES = 1j * np.exp(1j * math.pi / 4 * np.array([0, 4, 2, -2, 1, -1, 3, -3]))  # above, if there is room
_LABEL_STOPS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)


class Oval(NamedTuple):
    """A node, or the room that a label takes."""

    centre: complex
    half: complex  # half the width, and i times half the height

    def distance(self, points: Points) -> Floats:
        """Below 1 inside, and above 1 outside."""
        offset = points - self.centre
        return np.hypot(offset.real / (self.half.real + _CLEARANCE), offset.imag / (self.half.imag + _CLEARANCE))

    def outline(self) -> Points:
        angle = np.linspace(0, 2 * math.pi, 49)
        return np.asarray(self.centre + self.half.real * np.cos(angle) + 1j * self.half.imag * np.sin(angle))

    def radius(self, direction: complex) -> float:
        return 1 / math.hypot(direction.real / self.half.real, direction.imag / self.half.imag)

    def reach(self, direction: complex) -> float:
        """How far it extends past its centre, measured along `direction`."""
        return math.hypot(self.half.real * direction.real, self.half.imag * direction.imag)


def text_half(text: str) -> complex:
    lines = text.split("\n")
    return complex(0.17 * max(map(len, lines)) + 0.05, 0.36 * len(lines))


def ring(count: int, spacing: float) -> list[complex]:
    """Places on a wide oval, clockwise from the left."""
    radius = spacing / 2 / math.sin(math.pi / max(count, 2))
    angles = math.pi - 2 * math.pi * (np.arange(count) + (0.5 if count == 4 else 0)) / count
    return [radius * complex(1.7 * math.cos(angle), 0.85 * math.sin(angle)) for angle in angles]


def curves(nodes: Sequence[Oval], ends: Sequence[tuple[int, int]]) -> list[Points]:
    """The path of each arrow. Of a pair in opposite directions, each keeps to its own left."""
    paths = {(i, j): _between(nodes, i, j, paired=(j, i) in ends) for i, j in ends if i != j}
    for i in (i for i, j in ends if i == j):
        taken = np.concatenate([*paths.values(), *(node.outline() for k, node in enumerate(nodes) if k != i), []])
        paths[i, i] = _loop(nodes[i], taken)
    return [paths[pair] for pair in ends]


def _between(nodes: Sequence[Oval], i: int, j: int, *, paired: bool) -> Points:
    start, end = nodes[i].centre, nodes[j].centre

    def path(bend: float) -> Points:
        return np.asarray(start + (end - start) * (_STEPS + 2j * bend * _STEPS * (1 - _STEPS)))

    def intrusion(points: Points) -> float:
        others = (node for k, node in enumerate(nodes) if k not in (i, j))
        return sum(max(1.6 - float(node.distance(points).min()), 0) for node in others)

    least = min(2 / abs(end - start), 0.4)
    bends = [least, *(bend for bend in _BENDS if bend > least)] if paired else _BENDS
    points = min(map(path, bends), key=intrusion)
    return points[(nodes[i].distance(points) > 1) & (nodes[j].distance(points) > 1)]


def _loop(node: Oval, taken: Points) -> Points:
    def path(side: complex) -> Points:
        points = node.centre + side * (node.radius(side) + 0.45 - 0.62 * np.exp(-2j * math.pi * _STEPS))
        return np.asarray(points[node.distance(points) > 1])

    def crowding(side: complex) -> float:
        gaps = np.abs(taken - (node.centre + side * (node.radius(side) + 1)))
        return max(1.3 - float(gaps.min(initial=math.inf)), 0)

    return path(min(_LOOP_SIDES, key=crowding))


def shaft_and_head(path: Points) -> tuple[Points, Points]:
    """The line, stopped short so that it does not blunt the tip, and the triangle."""
    base = int(np.flatnonzero(np.append(True, np.abs(path[1:] - path[-1]) >= _HEAD))[-1])
    back = (path[base] - path[-1]) / abs(path[base] - path[-1])
    shaft = np.append(path[:base:5], path[-1] + 0.9 * _HEAD * back)
    return shaft, path[-1] + _HEAD * back * np.array([0, 1 + 0.38j, 1 - 0.38j, 0])


def label_places(nodes: Sequence[Oval], paths: Sequence[Points], labels: Sequence[str]) -> list[Oval]:
    """Beside each path, clear of the other paths, the nodes and the labels before it."""
    taken = np.concatenate([*(path[::3] for path in paths), *(node.outline() for node in nodes)])
    places = []
    for path, label in zip(paths, labels, strict=True):
        half = text_half(label)
        # The outside of a curve comes first: the inside belongs to the arrow that comes back.
        bulge = ((path[path.size // 2] - path[0]) / (path[-1] - path[0])).imag
        outer = -1j if bulge < -1e-3 else 1j
        options = [_beside(path, stop, side, half) for side in (outer, -outer) for stop in _LABEL_STOPS]
        crowding = [float(np.maximum(1.12 - option.distance(taken), 0).sum()) for option in options]
        places.append(options[int(np.argmin(np.array(crowding) + 0.05 * np.arange(len(options))))])
        taken = np.concatenate([taken, places[-1].outline(), np.full(10, places[-1].centre)])
    return places


def _beside(path: Points, stop: float, side: complex, half: complex) -> Oval:
    k = int(stop * (path.size - 1))
    normal = complex(side * (path[k + 1] - path[k]) / abs(path[k + 1] - path[k]))
    return Oval(complex(path[k]) + normal * (Oval(0, half).reach(normal) + 0.22), half)
