"""How often the 95% intervals of the classroom's models cover the truth, over 400 seeds.

For G/M/1 the truth is the exact solution, and an interval counts where it is marked reliable. For a day it is the
mean of 200,000 further days. Ten days are never marked reliable, so they have no target.

The slowly changing systems are run for about as short a time as their warnings allow. For overloaded M/D/s/K the
truth is the mean of the runs, and for the random walk it is the uniform law.
"""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

import queuetail as qt
from measure import Row, report
from queuetail.results.estimate import Estimate
from queuetail.simulation.day import simulate_days
from queuetail.simulation.line.event_run import EventRun

_SEEDS = range(400)
_LOW, _HIGH = 0.92, 0.98
_GAPS = ("deterministic(value=1)", "hyperexponential(mean=1, scv=4)", "pareto(shape=1.5, mean=1)")
_GM1_MEANS = (
    *("p_wait", "mean_in_system", "mean_found", "mean_wait"),
    *("mean_sojourn", "mean_busy_period", "mean_idle_period"),
)


def run() -> bool:
    return report(
        f"Intervals that cover the truth. Target: {_LOW:.0%} to {_HIGH:.0%}.",
        ("model", "of", "cover"),
        (row for rows in (_gm1_rows(), _day_rows(), _slow_rows()) for row in rows),
    )


def _gm1_rows() -> Iterator[Row]:
    for gaps in _GAPS:
        queue = qt.GM1(gaps, service_rate=1.5)
        solution, runs = qt.solve(queue, max_j=9), [qt.simulate(queue, 100_000, seed, workers=1) for seed in _SEEDS]
        means = [(getattr(solution, name), getattr(run, name)) for run in runs for name in _GM1_MEANS]
        yield _row(f"G/M/1, {gaps}", "the means", [pair for pair in means if pair[1].reliable])
        levels = [
            (exact, Estimate(*(getattr(run, view + part)[j] for part in ("", "_low", "_high", "_reliable"))))
            for run in runs
            for view in ("pi", "arrival_pi")
            for j, exact in enumerate(getattr(solution, view)[: run.counts.size])
        ]
        yield _row(f"G/M/1, {gaps}", "j = 0 to 9", [pair for pair in levels if pair[1].reliable])


def _day_rows() -> Iterator[Row]:
    for rate in (0.5, 0.9, 1.25):
        day = qt.Day(rate, "exponential(rate=1)", closing_time=500)
        truth = simulate_days(day, 200_000, seed=len(_SEEDS))
        for days in (10, 60, 250):
            runs = [simulate_days(day, days, seed, workers=1) for seed in _SEEDS]
            names = ("mean_wait", "utilisation")
            pairs = [(getattr(truth, name).value, getattr(run, name)) for run in runs for name in names]
            cells, met = _row(f"a day, ρ = {rate}, {days} days", "wait and utilisation", pairs)
            yield cells, met if days > 10 else None


def _slow_rows() -> Iterator[Row]:
    for rate, capacity in ((3, 6), (2.4, 12)):
        queue = qt.Queue(rate, "deterministic(value=1)", servers=2, capacity=capacity)
        customers = 1_000
        while qt.simulate(queue, customers, seed=0).warning:
            customers += customers // 10
        found = [cast("EventRun", qt.simulate(queue, customers, seed, workers=1)).estimates() for seed in _SEEDS]
        truth = {name: float(np.nanmean([run[name].value for run in found])) for name in ("blocking", "mean_wait")}
        pairs = [(truth[name], run[name]) for run in found for name in truth if run[name].reliable]
        yield _row(f"M/D/2/{capacity}, ρ = {queue.load:g}, {customers:,} customers", "blocking and wait", pairs)
    moves = (np.eye(60, k=1) + np.eye(60, k=-1)) / 2
    chain = qt.MarkovChain(moves + np.diag(1 - moves.sum(axis=1)))
    walks = [qt.simulate(chain, 500_000, seed, workers=1) for seed in _SEEDS]
    states = [
        Estimate(*cells)
        for run in walks
        for cells in zip(run.pi, run.pi_low, run.pi_high, run.pi_reliable, strict=True)
    ]
    yield _row("a walk on 60 states, 500,000 steps", "each state", [(1 / 60, each) for each in states if each.reliable])


def _row(model: str, what: str, pairs: Sequence[tuple[float, Estimate]]) -> Row:
    share = float(np.mean([estimate.low <= truth <= estimate.high for truth, estimate in pairs]))
    return (model, what, f"{share:.1%}"), _LOW <= share <= _HIGH
