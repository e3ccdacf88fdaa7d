"""A birth–death chain's probabilities and waits, each beside its simulation; its diagram; and its profit."""

import numpy as np

from queuetail import tables
from queuetail.figures.birth_death.profit import profit_against_rate
from queuetail.figures.birth_death.rate_diagram import state_diagram
from queuetail.figures.drawing.captions import describe
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.line.probabilities import on_linear_axis, on_log_axis
from queuetail.figures.line.time_tail import time_tail
from queuetail.models import Line
from queuetail.results.run import Run
from queuetail.results.solution import Solution


def level_probabilities(
    solution: Solution[Line], run: Run[Line] | None = None, unit: str = "", *, log: bool = False
) -> Chart:
    """π_n. A linear axis leaves out the levels too rare to be seen."""
    size = solution.max_j + 1
    columns = {"n": np.arange(size), "pi": solution.pi, "log10_pi": solution.log10_pi}
    columns |= {} if run is None else tables.simulated(run.columns(), size, only=("pi",))
    figure = on_log_axis(solution, run, symbol="n") if log else on_linear_axis(solution, run, symbol="n")
    return Chart(figure, "The probability of n customers in the system", describe(solution.queue, run, unit), columns)


def wait_distribution(solution: Solution[Line], run: Run[Line] | None = None, unit: str = "") -> Chart:
    """P(W > t) for admitted customers, on a linear axis."""
    return time_tail(solution, run, unit=unit, log=False)


__all__ = ["level_probabilities", "profit_against_rate", "state_diagram", "wait_distribution"]
