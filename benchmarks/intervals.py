"""How often the simulators' 95% intervals hold the exact value, and how often the sound test cries wolf.

Each queue is simulated with 400 seeds, and the levels that a run calls reliable are pooled. The same runs are tested
against the exact ratios by `ratio_test`, which should reject 5% of them. The bound on a level never seen is checked at
the likeliest such level above the mean. The runs are short: that is quick, and harder on an interval than a long run.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, report
from queuetail import thesis
from queuetail.simulation.inference.ratio_test import ratio_test

SEEDS = 400
_CUSTOMERS = {0.3: 300_000, 0.8: 500_000, 0.98: 3_000_000}
_SERVERS = (1, 4, 50)
_ERLANG = "erlang(k=2, rate=2)"
_HEADINGS = ("queue", "reliable levels", "π_j", "ratio", "false alarms")
_TARGETS = "Targets: 92% to 98% covered, and 2% to 8% false alarms"

Simulate = Callable[[int], qt.Run | qt.TailRun]


def run() -> bool:
    plain = report(
        f"The plain simulator, over {SEEDS} seeds. {_TARGETS}; the bound on an unseen level holds 95% of the time.",
        (*_HEADINGS, "bound holds"),
        (coverage_row(*case) for case in _plain_cases()),
    )
    deep = report(
        f"The deep tail, over {SEEDS} seeds. {_TARGETS}.", _HEADINGS, (coverage_row(*case) for case in _deep_cases())
    )
    return plain and deep


def _at_load(text: str, load: float, servers: int) -> qt.Queue:
    law = qt.parse_law(text)
    return qt.Queue(load * servers / law.mean, law, servers)


def _plain_cases() -> list[tuple[str, qt.Queue, Simulate]]:
    queues = [(f"thesis case {case}", thesis.CASES[case], 500_000) for case in (1, 7, 10)]
    for load, customers in _CUSTOMERS.items():
        queues += [(f"Erlang-2, ρ = {load}, s = {s}", _at_load(_ERLANG, load, s), customers) for s in _SERVERS]
        sigma = 0.5 if load > 0.9 else 1  # a wider law would need a longer run
        lognormal = _at_load(f"lognormal(mu=0, sigma={sigma})", load, 1)
        queues.append((f"lognormal, σ = {sigma}, ρ = {load}, s = 1", lognormal, customers))
    cases: list[tuple[str, qt.Queue, Simulate]] = [
        (f"{name}: {customers:,} customers", queue, partial(qt.simulate, queue, customers))
        for name, queue, customers in queues
    ]
    seventh = thesis.CASES[7]
    return [
        *cases,
        ("thesis case 7: until π_6 is ±10%", seventh, lambda seed: qt.simulate(seventh, 1000, seed).until(6, 0.1)),
    ]


def _deep_cases() -> list[tuple[str, qt.Queue, Simulate]]:
    queues = [(f"thesis case {case}", thesis.CASES[case], 200, 0.03) for case in (1, 7, 10)]
    for s in _SERVERS:
        queues += [(f"Erlang-2, ρ = {load}, s = {s}", _at_load(_ERLANG, load, s), s + 50, 0.03) for load in (0.3, 0.8)]
        queues.append((f"deterministic, ρ = 0.98, s = {s}", _at_load("deterministic(value=1)", 0.98, s), s + 100, 0.12))
    return [
        (f"{name}: to j = {max_j}, effort {effort}", queue, partial(qt.simulate_tail, queue, max_j, effort=effort))
        for name, queue, max_j, effort in queues
    ]


def coverage_row(name: str, queue: qt.Queue, simulate: Simulate) -> Row:
    exact = qt.solve(queue, max_j=5_000)
    covered: dict[str, list[bool]] = {"pi": [], "ratio": []}
    alarms, bounds = [], []
    for seed in range(SEEDS):
        run = simulate(seed)
        columns = run.columns()
        for quantity, hits in covered.items():
            j = np.flatnonzero(columns[f"{quantity}_reliable"])
            truth = getattr(exact, quantity)[j]
            hits += ((columns[f"{quantity}_low"][j] <= truth) & (truth <= columns[f"{quantity}_high"][j])).tolist()
        alarms.append(ratio_test(run, exact).rejected)
        if isinstance(run, qt.Run):
            mean = int(queue.offered_load)
            unseen = mean + int(np.append(run.counts[mean:], 0).argmin())
            bounds.append(exact.pi[unseen] <= run.unseen_high)
    pi, ratio, false_alarms, *bound = (
        float(np.mean(shares)) for shares in (*covered.values(), alarms, bounds) if shares
    )
    met = (
        0.92 <= pi <= 0.98 and 0.92 <= ratio <= 0.98 and 0.02 <= false_alarms <= 0.08 and min(bound, default=1) >= 0.95
    )
    shares = (f"{share:.1%}" for share in (pi, ratio, false_alarms, *bound))
    return (name, f"{len(covered['pi']) / SEEDS:.0f}", *shares), met
