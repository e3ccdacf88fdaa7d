"""The states of a birth–death chain in a row, with the rates between them."""

from itertools import pairwise

import numpy as np

from queuetail import numerals
from queuetail.figures.drawing import diagram, style
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.diagram import GAP, Arrow, Node
from queuetail.models import BirthDeath, Queue
from queuetail.models.birth_death import Rates
from queuetail.results.solution import Solution

_MOST_PLACES = 9


def state_diagram(solution: Solution[Queue | BirthDeath], unit: str = "") -> Chart:
    """A long chain shows its start, where the line begins, and its end."""
    model = solution.queue
    rates = Rates.of(model)
    if rates.endless:
        rates = rates.lengthened(max(rates.births.size, model.servers + 2, _MOST_PLACES))
    places = _places(rates, model.servers)
    nodes = [GAP if n is None else _node(n, solution) for n in places]
    arrows = []
    for i, (left, right) in enumerate(pairwise(places)):
        n = left if left is not None else (right or 0) - 1
        for source, target, name, rate in (
            (i, i + 1, f"λ({n})", rates.births[n]),
            (i + 1, i, f"μ({n + 1})", rates.deaths[n + 1]),
        ):
            arrows.append(Arrow(source, target, diagram.short_number(float(rate)), f"{name} = {rate:.6g}"))
    size = rates.births.size - rates.endless
    columns = {"n": np.arange(size), "birth_rate": rates.births[:size], "death_rate": rates.deaths[:size]}
    return Chart(diagram.row(nodes, arrows), "The states and their rates", describe(model, None, unit), columns)


def _places(rates: Rates, servers: int) -> list[int | None]:
    """The levels to draw, with None for those left out."""
    last = rates.births.size - 1
    ends = [] if rates.endless else [last, last - 1]
    chosen: set[int] = set()
    for n in (0, *ends[:1], servers, servers + 1, 1, *ends[1:], servers - 1, *range(2, _MOST_PLACES)):
        # An endless chain's last row is kept back for the arrows into its final gap.
        if 0 <= n <= last - rates.endless and len(_with_gaps(chosen | {n}, rates.endless)) <= _MOST_PLACES:
            chosen.add(n)
    return _with_gaps(chosen, rates.endless)


def _with_gaps(levels: set[int], endless: bool) -> list[int | None]:
    places: list[int | None] = [0]
    for before, n in pairwise(sorted(levels)):
        places += [n] if n == before + 1 else [n - 1, n] if n == before + 2 else [None, n]
    return [*places, None] if endless else places


def _node(n: int, solution: Solution[Queue | BirthDeath]) -> Node:
    hover = f"π({n}) = {numerals.from_log10(float(solution.log10_pi[n]), 4)}" if n <= solution.max_j else ""
    if n > solution.queue.servers:
        return Node(f"{n:,}", hover, style.SERIES[1]["color"], "Some wait")
    return Node(f"{n:,}", hover, legend="Nobody waits")
