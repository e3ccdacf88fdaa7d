"""M/G/s: beside most-queue on phase-type service, and `auto` at its slowest.

most-queue's `MapPhCCalc` is the fastest exact solver that we know of elsewhere. Both give π_0..π_1000 and the means of
M/E_k/s at ρ = 0.8, starting from the parameters. They take turns, and must agree.

The slowest cases are the edges of the exact solution's range, the fit where it spends all its time, and the formulas on
the laws that are dearest to integrate. Each is timed on a new law, so that nothing is remembered from the run before.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail.compiled import Floats

_DEPTH = 1_000
_PEER_CASES = {(2, 2): 1, (3, 5): 1, (4, 10): 2, (2, 50): 2, (5, 10): 2}  # (k, s): the least speed-up allowed


def run() -> bool:
    beside = True
    if find_spec("most_queue"):
        beside = report(
            "M/E_k/s at ρ = 0.8, beside most-queue. Target: no slower, and twice as fast on the three large ones.",
            ("k", "s", "ms", "most-queue, ms", "speed-up", "largest difference in π_j"),
            (_beside_peer(*case, least) for case, least in _PEER_CASES.items()),
        )
    else:
        print("\nmost-queue is not installed, so the comparison with it is left out.")
    slowest = report(
        f"The slowest queues to j = {_DEPTH:,}. Target: under 2 s, and under 1 s for 50,000 values.",
        ("service", "s", "ρ", "method", "seconds", "error of π_s, or of π_1000"),
        _slowest(),
    )
    return beside and slowest


def _ours(phases: int, servers: int) -> Floats:
    return qt.solve(qt.Queue(0.8 * servers, qt.Erlang(k=phases, rate=phases), servers), _DEPTH).pi


def _theirs(phases: int, servers: int) -> Floats:
    from most_queue.random.map_ph import MAPParams, PHParams
    from most_queue.theory.matrix.map_phc import MapPhCCalc

    solver, rate = MapPhCCalc(n=servers), np.array([[0.8 * servers]])
    solver.calc_params.p_num = _DEPTH + 1
    solver.set_sources(MAPParams(D0=-rate, D1=rate))
    solver.set_servers(PHParams(alpha=np.eye(phases)[0], T=phases * (np.eye(phases, k=1) - np.eye(phases))))
    return np.array(solver.run().p)


def _beside_peer(phases: int, servers: int, least: float) -> Row:
    calls = [partial(solve, phases, servers) for solve in (_ours, _theirs)]
    difference = float(np.abs(calls[0]() - calls[1]()).max())
    ours, theirs = median_seconds(calls, repeats=101 if least == 1 else 3)
    times = (f"{ours * 1e3:,.1f}", f"{theirs * 1e3:,.1f}", f"{theirs / ours:.1f}")
    return (str(phases), str(servers), *times, f"{difference:.0e}"), theirs >= least * ours and difference < 1e-9


def _dense(phases: int) -> qt.Law:
    rng = np.random.default_rng(1)
    moves = rng.exponential(size=(phases, phases)) / phases
    T = (moves - np.diag(moves.sum(axis=1) + 0.3)) * rng.lognormal(0, 2, (phases, 1))
    return qt.PhaseType(alpha=np.full(phases, 1 / phases), T=T)


def _observed(sigma: float) -> qt.Law:
    return qt.Discrete(values=np.random.default_rng(1).lognormal(0, sigma, 50_000))


def _slowest() -> Iterator[Row]:
    for phases, servers in ((2, 400), (3, 40), (4, 15), (5, 10), (10, 4), (46, 2), (50, 10)):
        yield _timed(f"Erlang, {phases} phases", partial(qt.Erlang, k=phases, rate=1), servers, 0.8)
    for phases, servers in ((3, 36), (5, 9), (44, 2), (100, 2), (100, 50), (100, 10_000)):
        yield _timed(f"{phases} phases, all linked", partial(_dense, phases), servers, 0.9)
    for text in ("lognormal(mu=0, sigma=1)", "pareto(shape=1.5, minimum=1)", "gamma(shape=0.1, rate=1)"):
        for servers in (3, 100, 2_000, 10_000):
            yield _timed(text, partial(qt.parse_law, text), servers, 0.95)
    for sigma, servers in ((1, 2), (1, 100), (2.5, 5), (2.5, 3_000), (1, 10_000)):
        yield _timed(f"50,000 values, σ = {sigma}", partial(_observed, sigma), servers, 0.9, allowed=1)
    for method in ("peng", "tijms"):
        yield _timed("50,000 values, σ = 2.5", partial(_observed, 2.5), 5, 0.9, method, allowed=1)
        yield _timed("100 phases, all linked", partial(_dense, 100), 5, 0.9, method)


def _timed(
    name: str, build: Callable[[], qt.Law], servers: int, load: float, method: str = "auto", allowed: float = 2
) -> Row:
    queues = [qt.Queue(load * servers / build().mean, build(), servers) for _ in range(2)]
    solutions: list[qt.Solution] = []
    (seconds,) = median_seconds([lambda: solutions.append(qt.solve(queues.pop(), _DEPTH, method))], repeats=1)
    error = solutions[0].relative_error[min(servers, _DEPTH)]
    shown = "unknown" if np.isnan(error) else f"{error:.0e}"
    return (name, f"{servers:,}", str(load), solutions[0].method, f"{seconds:.2f}", shown), seconds < allowed
