"""A Markov chain's states and moves."""

import numpy as np

from queuetail import numerals, units
from queuetail.figures.drawing import diagram, style
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.diagram import GAP, Arrow, Node
from queuetail.models.markov import Chain

MOST_STATES, MOST_ARROWS = 12, 36
_LONGEST_ROW, _HEAD, _END = 9, 5, 2


def chain_diagram(chain: Chain, unit: str = "") -> Chart | None:
    """None if it could not be read. A chain that moves only between neighbours can be, with its middle left out."""
    size, matrix = len(chain.states), chain.matrix
    sources, targets = np.nonzero(matrix > 0)
    is_long_row = size > _LONGEST_ROW and np.abs(sources - targets).max(initial=0) <= 1
    if not is_long_row and (size > MOST_STATES or sources.size > MOST_ARROWS):
        return None
    states = np.arange(size)
    places = np.maximum(np.minimum(states, _HEAD), states - (size - _END - _HEAD - 1)) if is_long_row else states
    nodes = [_node(chain, i) for i in np.unique(places, return_index=True)[1]]
    if is_long_row:
        nodes[_HEAD] = GAP
    arrows = [
        Arrow(
            int(places[i]),
            int(places[j]),
            diagram.short_number(matrix[i, j]),
            f"{chain.states[i]} → {chain.states[j]}: {numerals.friendly(matrix[i, j])}",
        )
        for i, j in zip(sources, targets, strict=True)
        if not (is_long_row and places[i] == places[j] == _HEAD)
    ]
    names, kind = np.array(chain.states), "rate" if chain.continuous else "probability"
    columns = {"from": names[sources], "to": names[targets], kind: matrix[sources, targets]}
    title = f"The states, and the {kind} of each move"
    return Chart(diagram.graph(nodes, arrows), title, describe(chain, unit), columns)


def describe(chain: Chain, unit: str = "", *more: str) -> str:
    """The scenario in one line, with the user's names made harmless."""
    parts = [f"{'Continuous' if chain.continuous else 'Discrete'} time", f"{len(chain.states):,} states", *more]
    if unit and chain.continuous:
        parts.append(f"time in {units.UNITS[unit][0]}s")
    return diagram.plain("  ·  ".join(filter(None, parts)))


def _node(chain: Chain, state: int) -> Node:
    classes, name = chain.classes, chain.states[state]
    label = int(classes.label[state])
    if classes.closed.size == 1:
        return Node(name)
    if not classes.closed[label]:
        return Node(name, f"{name}: transient, in class {label + 1}", style.NEUTRAL, "Transient")
    if classes.members(label).size == 1:
        return Node(name, f"{name}: absorbing", style.SERIES[1]["color"], "Absorbing", bold=True)
    larger = classes.closed & (np.bincount(classes.label) > 1)
    colour = style.SERIES[(0, 3, 4, 2)[int(larger[:label].sum()) % 4]]["color"]
    return Node(name, f"{name}: recurrent, in class {label + 1}", colour, f"Closed class {label + 1}", bold=True)
