"""Is the fit's `relative_error` honest?

Seeded queues whose exact solution is known (one server; phase-type or deterministic service) are put through the fit,
at loads from 0.05 to 0.99 and time scales from 1e-6 to 1e6, with a short and with the default allowance of time. At
every j to 300 past s, and at 40 waits, the true error is divided by the estimate. The target is 10 at most.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

import queuetail as qt
from measure import Row, report
from queuetail.compiled import Floats
from queuetail.theory import fit

_QUEUES = 40  # of each kind, for each allowance
_DEPTH = 300
_WORST = 10

Draw = Callable[[np.random.Generator], tuple[qt.Law, int]]


def run() -> bool:
    return report(
        f"The fit's true error ÷ its estimate, at the worst j or t of each queue. Target: never above {_WORST}.",
        ("queues", "seconds", "fitted", "median error of π_s", "π_j: median", "worst", "wait: median", "worst"),
        (_row(name, draw, seconds) for name, draw in KINDS.items() for seconds in (0.1, None)),
    )


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _one_server(rng: np.random.Generator) -> tuple[qt.Law, int]:
    laws: list[qt.Law] = [
        qt.Gamma(mean=1, scv=_between(rng, 0.02, 30)),
        qt.Weibull(mean=1, shape=_between(rng, 0.35, 8)),
        qt.Lognormal(mu=0, sigma=_between(rng, 0.1, 2)),
        qt.Pareto(minimum=1, shape=_between(rng, 1.3, 10)),
        qt.InverseGaussian(mean=1, scv=_between(rng, 0.05, 10)),
        qt.Uniform(low=rng.uniform(0, 0.9), high=1),
        qt.Discrete(values=np.round(rng.lognormal(0, 1, int(_between(rng, 3, 300))), 1) + 0.1 * rng.integers(2)),
    ]
    return laws[rng.integers(len(laws))], 1


def _phase_type(rng: np.random.Generator) -> tuple[qt.Law, int]:
    phases, most_servers = [(2, 150), (3, 25), (4, 10), (6, 5), (12, 3), (30, 2)][rng.integers(6)]
    moves = rng.exponential(size=(phases, phases)) * (rng.random((phases, phases)) < 2 / phases)
    speeds = rng.lognormal(0, 1.5, (phases, 1))
    T = (moves - np.diag(moves.sum(axis=1) + rng.exponential(size=phases) + 0.01)) * speeds
    laws: list[qt.Law] = [
        qt.Erlang(k=phases, rate=1),
        qt.Hyperexponential(probs=rng.dirichlet(np.ones(phases)), rates=speeds[:, 0]),
        qt.PhaseType(alpha=rng.dirichlet(np.ones(phases)), T=T),
    ]
    return laws[rng.integers(len(laws))], round(_between(rng, 2, most_servers))


def _deterministic(rng: np.random.Generator) -> tuple[qt.Law, int]:
    return qt.Deterministic(value=1), round(_between(rng, 1, 300))


KINDS: dict[str, Draw] = {"one server": _one_server, "phase-type": _phase_type, "deterministic": _deterministic}


def queues(draw: Draw, count: int, seed: int) -> Iterator[qt.Queue]:
    rng = np.random.default_rng(seed)
    for _ in range(count):
        law, servers = draw(rng)
        law = law.with_mean(_between(rng, 1e-6, 1e6))
        load = rng.uniform(0.05, 0.9) if rng.random() < 0.7 else 1 - _between(rng, 0.01, 0.1)
        yield qt.Queue(load * servers / law.mean, law, servers)


def compare(queue: qt.Queue, seconds: float | None) -> tuple[float, float, float] | None:
    """The true error of π_s, and the worst quotients for π and the wait. None without a fit or a truth."""
    depth = queue.servers + _DEPTH
    fitted, exact = qt.solve(queue, depth, "fit", seconds=seconds), qt.solve(queue, depth)
    if not exact.exact or fitted.method != fit.NAME:
        return None
    errors = _errors(fitted.log10_pi, exact.log10_pi)
    t = np.geomspace(0.01, 100, 40) * queue.service.mean / queue.servers
    wait_errors = _errors(fitted.log10_p_wait_exceeds(t), exact.log10_p_wait_exceeds(t))
    return (
        float(errors[queue.servers]),
        float((errors / (fitted.relative_error + exact.relative_error)).max()),
        float((wait_errors / (fitted.wait_relative_error(t) + exact.wait_relative_error(t))).max()),
    )


def _errors(log10_fitted: Floats, log10_exact: Floats) -> Floats:
    """Of either against the other, whichever is larger."""
    return np.expm1(np.minimum(math.log(10) * np.abs(log10_fitted - log10_exact), 690))


def _row(name: str, draw: Draw, seconds: float | None) -> Row:
    results = np.array([result for queue in queues(draw, _QUEUES, seed=1) if (result := compare(queue, seconds))])
    medians, worst = np.median(results, axis=0), results.max(axis=0)
    quotients = (f"{quotient:.2g}" for column in (1, 2) for quotient in (medians[column], worst[column]))
    cells = (name, str(seconds or "default"), f"{len(results)} of {_QUEUES}", f"{medians[0]:.0e}", *quotients)
    return cells, bool(worst[1:].max() <= _WORST)
