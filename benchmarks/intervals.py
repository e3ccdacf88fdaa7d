"""How often the simulator's 95% intervals hold the exact value, among those that it calls reliable."""

import numpy as np

import queuetail as qt
from measure import Row, report
from queuetail import thesis

_SEEDS = 400
_CUSTOMERS = 500_000
_CASES = {
    **{f"thesis case {case}": thesis.CASES[case] for case in (1, 3, 7, 10)},
    "lognormal(mu=0, sigma=1), ρ = 0.49": qt.Queue(0.3, "lognormal(mu=0, sigma=1)"),
    "Erlang-2, s = 50, ρ = 0.9": qt.Queue(45, "erlang(k=2, rate=2)", 50),
}


def run() -> bool:
    return report(
        f"Coverage over {_SEEDS} seeds of {_CUSTOMERS:,} customers, all reliable levels pooled. Target: 92% to 98%.",
        ("queue", "π_j", "ratio"),
        (_row(name, queue) for name, queue in _CASES.items()),
    )


def _row(name: str, queue: qt.Queue) -> Row:
    exact = qt.solve(queue, max_j=1_000)
    runs = [qt.simulate(queue, _CUSTOMERS, seed).columns() for seed in range(_SEEDS)]
    shares = []
    for quantity, truth in (("pi", exact.pi), ("ratio", exact.ratio)):
        covered = []
        for columns in runs:
            j = np.flatnonzero(columns[f"{quantity}_reliable"])
            covered.append((columns[f"{quantity}_low"][j] <= truth[j]) & (truth[j] <= columns[f"{quantity}_high"][j]))
        shares.append(float(np.concatenate(covered).mean()))
    return (name, *(f"{share:.1%}" for share in shares)), all(0.92 <= share <= 0.98 for share in shares)
