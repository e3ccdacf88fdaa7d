"""A network's diagram, and its stations side by side."""

import numpy as np

from queuetail import numerals, units
from queuetail.errors import QueueError, quote
from queuetail.figures.drawing import diagram, style
from queuetail.figures.drawing.by_name import by_name, simulated_columns
from queuetail.figures.drawing.captions import format_load
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.diagram import Arrow, Node
from queuetail.models.network import Network
from queuetail.numerics.classes import depths
from queuetail.simulation.network import NetworkRun
from queuetail.theory.network import NetworkSolution

MOST_STATIONS, MOST_ARROWS = 10, 32
_MOST_COLUMNS, _MOST_ROWS = 6, 4
# What can be drawn for each station: its name on an axis, and the figure's title.
MEASURES = {
    "mean_in_system": ("Mean number", "The mean number of customers at each station"),
    "load": ("Load ρ", "The share of the time that a server is busy, at each station"),
    "mean_sojourn": ("Mean time of a visit", "The mean time of one visit to each station, waiting and served"),
    "throughput": ("Throughput", "The rate at which customers pass through each station"),
}


def network_diagram(solution: NetworkSolution, unit: str = "") -> Chart | None:
    """None if it could not be read."""
    network, size = solution.network, len(solution.load)
    moves = np.zeros((size + 2, size + 2))  # the way in, the stations, and the way out
    moves[0, 1:-1], moves[1:-1, 1:-1], moves[1:-1, -1] = network.arrival_rates, network.routing, network.leaving
    sources, targets = np.nonzero(moves)
    if size > MOST_STATIONS or sources.size > MOST_ARROWS:
        return None
    flows = (np.array([1, *solution.throughput, 0])[:, None] * moves)[sources, targets]
    names = np.array(["(in)", *network.stations, "(out)"])
    nodes = [Node("in", colour=None), *(_node(solution, i) for i in range(size)), Node("out", colour=None)]
    rate = f"{{}} per {unit}" if unit else "rate {}"
    arrows = [
        Arrow(
            int(i),
            int(j),
            ("{}" if i else rate).format(
                diagram.short_number(float(f"{moves[i, j]:.15g}") if j > size else moves[i, j])
            ),
            f"{names[i]} → {names[j]}: {flow:.6g} customers per {units.UNITS[unit][0] if unit else 'unit of time'}",
        )
        for i, j, flow in zip(sources, targets, flows, strict=True)
    ]
    column = np.maximum(depths(moves > 0, np.arange(size + 2) == 0), 1)
    column[0], column[-1] = 0, column[1:-1].max() + 1
    heights = np.bincount(column)
    if column[-1] > _MOST_COLUMNS + 1 or heights.max() > _MOST_ROWS:
        figure = diagram.ring(nodes, arrows)
    else:
        step = diagram.spacing(nodes, arrows) * (1.35 if heights.max() > 1 and column[-1] < 6 else 1)
        rows = [(heights[k] - 1) / 2 - (column[:i] == k).sum() for i, k in enumerate(column)]
        figure = diagram.draw(
            nodes, arrows, [complex(step * k, 6.5 * row) for k, row in zip(column, rows, strict=True)]
        )
    probabilities = np.where(sources > 0, moves[sources, targets], np.nan)
    columns = {"from": names[sources], "to": names[targets], "probability": probabilities, "flow": flows}
    return Chart(figure, "The stations, and the routes between them", describe(network, None, unit), columns)


def stations(
    solution: NetworkSolution, run: NetworkRun | None = None, measure: str = "mean_in_system", unit: str = ""
) -> Chart:
    """One of `MEASURES` at each station."""
    if measure not in MEASURES:
        raise QueueError(f"There is no measure {quote(measure)}. The measures are {', '.join(MEASURES)}.")
    label, title = MEASURES[measure]
    label = {"mean_sojourn": units.time_label(label, unit), "throughput": units.rate_label(label, unit)}.get(
        measure, label
    )
    exact, simulated = getattr(solution, measure), None if run is None else getattr(run, measure)
    with np.errstate(divide="ignore"):
        figure = by_name(solution.network.stations, np.log10(exact), simulated, "Station", label)
    columns = {"station": np.array(solution.network.stations), measure: exact} | simulated_columns(measure, simulated)
    return Chart(figure, title, describe(solution.network, run, unit), columns)


def describe(network: Network, run: NetworkRun | None, unit: str = "") -> str:
    """The scenario in one line. It is made from checked numbers alone, so it holds no markup."""

    def listed(values: tuple[float, ...]) -> str:
        return ", ".join(f"{value:.6g}" for value in values[:MOST_STATIONS]) + ", …" * (len(values) > MOST_STATIONS)

    parts = [f"arrivals {listed(network.arrival_rates)}", f"μ = {listed(network.service_rates)}"]
    parts.append(f"s = {listed(network.servers)}")
    if unit:
        parts.append(f"time in {units.UNITS[unit][0]}s")
    if run is not None:
        parts.append(f"{run.customers:,} customers, seed {run.seed}")
    return "  ·  ".join(parts)


def _node(solution: NetworkSolution, i: int) -> Node:
    network, load = solution.network, float(solution.load[i])
    name = network.stations[i]
    rates = f"μ = {diagram.short_number(network.service_rates[i])}\ns = {network.servers[i]:,}"
    label = f"{diagram.titled('Station', name)}\n{rates}\nρ = {format_load(load) if load > 0.99 else f'{load:.2g}'}"
    hover = (
        f"{name}\nservers: {network.servers[i]:,}, each of rate {numerals.friendly(network.service_rates[i])}\n"
        f"throughput: {solution.throughput[i]:.6g}\nmean number: {solution.mean_in_system[i]:.6g}"
    )
    if name in solution.bottlenecks:
        return Node(label, hover, style.SERIES[1]["color"], "Bottleneck", bold=True)
    return Node(label, hover)
