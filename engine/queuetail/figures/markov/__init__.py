"""A Markov chain's long run, its approach to it, and its hitting times."""

import numpy as np
import plotly.graph_objects as go

from queuetail import units
from queuetail.compiled import Ints
from queuetail.figures.drawing import diagram, marks, style
from queuetail.figures.drawing.by_name import by_name, simulated_columns
from queuetail.figures.drawing.chart import Chart
from queuetail.figures.drawing.style import Spec
from queuetail.figures.markov.moves import chain_diagram, describe
from queuetail.results.estimate import Estimates
from queuetail.simulation.markov import ChainRun, SampledHitting, SampledLaws
from queuetail.theory.markov import ChainSolution
from queuetail.theory.markov.approach import Approach
from queuetail.theory.markov.hitting import Hitting

__all__ = ["approach", "chain_diagram", "hitting_probabilities", "hitting_times", "long_run"]

_MOST_MISSED = 1e-3


def long_run(solution: ChainSolution, run: ChainRun | None = None) -> Chart:
    """The long-run share of the time in each state, from the chain's start."""
    chain, simulated, how = solution.chain, None, ""
    if run is not None:
        # A run that never found states that matter has shared their time among the others.
        is_whole = solution.pi[run.pi == 0].sum() < _MOST_MISSED
        simulated = Estimates(run.pi, run.pi_low, run.pi_high, run.pi_reliable & is_whole)
        how = f"{run.steps:,} {'jumps' if chain.continuous else 'steps'}, seed {run.seed}"
    figure = by_name(chain.states, solution.log10_pi, simulated, "State", "Long-run share π")
    parameters = describe(chain, "", f"starting in {chain.start}", how)
    columns = solution.columns() | simulated_columns("pi", simulated)
    return Chart(figure, "The long-run share of the time in each state", parameters, columns)


def approach(found: Approach, sampled: SampledLaws | None = None, unit: str = "") -> Chart:
    """Each state's probability over time: all of up to six, or else the five that rise highest."""
    chain, shown = found.chain, _shown(found)
    dots = {"mode": "lines+markers", "marker": {"size": 5}} if found.times.size <= 41 else {"mode": "lines"}
    common = {"x": found.times, "hovertemplate": "%{y:.4g}", **dots}
    traces: list[Spec] = [
        common | {"y": found.laws[:, i], "name": diagram.plain(diagram.titled("State", chain.states[i])), "line": line}
        for i, line in zip(shown, style.SERIES, strict=False)
    ]
    if shown.size < len(chain.states):
        traces.append(common | {"y": found.distance, "name": "Distance from π", "line": style.SERIES[-1]})
    columns = found.columns()
    if sampled is not None:
        chosen = Estimates._make(column[:, shown].ravel() for column in sampled.laws)
        traces += [
            trace | {"hoverinfo": "skip"} for trace in marks.intervals(np.repeat(sampled.times, shown.size), chosen)
        ]
        rows = np.isin(found.times, sampled.times)
        for i in shown:
            for end, estimate in zip(("", "_low", "_high"), sampled.laws, strict=False):
                column = columns[f"simulated_p({chain.states[i]}){end}"] = np.full(rows.size, np.nan)
                column[rows] = estimate[np.isin(sampled.times, found.times), i]
    x_title = units.time_label("Time t", unit) if chain.continuous else "Steps n"
    layout = style.axes(style.titled(x_title, exponentformat="power"), style.titled("Probability", range=[-0.03, 1.03]))
    parameters = describe(chain, unit, f"starting in {chain.start}", f"seed {sampled.seed}" if sampled else "")
    return Chart(go.Figure(traces, layout), "The probability of each state over time", parameters, columns)


def hitting_times(found: Hitting, sampled: SampledHitting | None = None, unit: str = "") -> Chart:
    chain, simulated = found.chain, sampled.mean if sampled else None
    label = units.time_label("Mean time", unit) if chain.continuous else "Mean steps"
    figure = by_name(chain.states, found.log10_mean, simulated, "Starting state", label)
    columns = found.columns() | simulated_columns("mean", simulated)
    return Chart(figure, "The mean time to reach the target", _about(found, sampled, unit), columns)


def hitting_probabilities(found: Hitting, sampled: SampledHitting | None = None) -> Chart:
    simulated = sampled.probability if sampled else None
    figure = by_name(found.chain.states, found.log10_probability, simulated, "Starting state", "Probability")
    columns = found.columns() | simulated_columns("probability", simulated)
    return Chart(figure, "The probability of ever reaching the target", _about(found, sampled, ""), columns)


def _about(found: Hitting, sampled: SampledHitting | None, unit: str) -> str:
    target = ", ".join(found.target[:4]) + (f" and {len(found.target) - 4:,} more" if len(found.target) > 4 else "")
    return describe(found.chain, unit, f"target {target}", f"seed {sampled.seed}" if sampled else "")


def _shown(found: Approach) -> Ints:
    count = len(style.SERIES)
    if len(found.chain.states) <= count:
        return np.arange(len(found.chain.states))
    return np.sort(np.argsort(-found.laws.max(axis=0), kind="stable")[: count - 1])
