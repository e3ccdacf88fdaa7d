"""Is the fit's `relative_error` honest?

Seeded queues whose exact solution is known (one server; phase-type or deterministic service) are put through the fit,
at loads from 0.05 to 0.99 and time scales from 1e-6 to 1e6, with a short and with the default allowance of time. At
every j to 300 past s, and at 40 waits, the true error is divided by the estimate. The target is 10 at most.

Hard laws have no exact solution: outliers, two scales, tiny shapes and logs, on 2 to 500 servers. Their P(wait), mean
wait and tail are held against a simulation, less twice its interval, and against the bound that always holds.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import integrate, special

import queuetail as qt
from measure import Row, report
from queuetail.compiled import Floats
from queuetail.theory.matrix import fit

_QUEUES = 40  # of each kind, for each allowance
_HARD_QUEUES = 20
_CUSTOMERS = 60_000_000
_DEPTH = 300
_WORST = 10

Draw = Callable[[np.random.Generator], tuple[qt.Law, int]]


def run() -> bool:
    known = report(
        f"The fit's true error ÷ its estimate, at the worst j or t of each queue. Target: never above {_WORST}.",
        ("queues", "seconds", "fitted", "median error of π_s", "π_j: median", "worst", "wait: median", "worst"),
        (_row(name, draw, seconds) for name, draw in KINDS.items() for seconds in (0.1, None)),
    )
    hard = report(
        f"Hard laws: the least true error ÷ the estimate, at the worst measure. Target: never above {_WORST}.",
        ("laws", "with a mean", "its median error", "simulated", "worst", "against the bound: worst"),
        (_hard_row(name, draw) for name, draw in HARD.items()),
    )
    return known and hard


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


def _outlier(rng: np.random.Generator) -> qt.Law:
    longest = _between(rng, 30, 1e4)
    share = _between(rng, 0.01, 1) / longest
    return qt.Discrete(values=[1, longest], probs=[1 - share, share])


def _two_scales(rng: np.random.Generator) -> qt.Law:
    gap, work = _between(rng, 30, 3_000), _between(rng, 0.02, 1)
    return qt.Hyperexponential(probs=np.array([0.5, 0.5, work / gap]) / (1 + work / gap), rates=[2, 0.7, 1 / gap])


def _tiny_shape(rng: np.random.Generator) -> qt.Law:
    laws: list[qt.Law] = [
        qt.Gamma(mean=1, shape=_between(rng, 0.01, 0.2)),
        qt.Weibull(mean=1, shape=_between(rng, 0.25, 0.5)),
        qt.Lognormal(mean=1, sigma=_between(rng, 1.5, 2.3)),
    ]
    return laws[rng.integers(len(laws))]


def _log(rng: np.random.Generator) -> qt.Law:
    values = rng.lognormal(0, rng.uniform(0.3, 1.1), int(_between(rng, 300, 10_000)))
    return qt.Discrete(values=np.append(values, values.size * np.exp(rng.uniform(-4, -1, rng.integers(1, 4)))))


HARD = {"outliers": _outlier, "two scales": _two_scales, "tiny shapes": _tiny_shape, "logs": _log}


def hard_queues(draw: Callable[[np.random.Generator], qt.Law], count: int, seed: int) -> Iterator[qt.Queue]:
    """A third are lightly loaded, where the bound is nearly exact. In the others a simulation sees waits."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        law, servers = draw(rng), round(_between(rng, 2, 500))
        load = _between(rng, 1e-4, 0.5) if rng.random() < 1 / 3 else 1 / (1 + rng.uniform(0.4, 2.5) / servers**0.5)
        yield qt.Queue(load * servers / law.mean, law, servers)


def against_bound(solution: qt.Solution) -> float:
    """By how many of its stated errors the solution lies below the bound, at the worst."""
    queue = solution.queue
    t = np.geomspace(1e-6 / queue.servers, 1e5, 4_000) * queue.service.mean
    bound = special.gammainc(queue.servers, queue.offered_load * np.exp(queue.service.log_excess_survival(t)))
    mean, asked = integrate.simpson(bound * t, x=np.log(t)), slice(None, None, 100)
    with np.errstate(all="ignore"):
        tail = (bound[asked] / solution.p_wait_exceeds(t[asked]) - 1 - 1e-9) / solution.wait_relative_error(t[asked])
        of_mean = (mean / solution.mean_wait - 1 - 1e-3) / solution.mean_wait_relative_error
    return float(np.nanmax([0, of_mean, *tail[bound[asked] > 1e-300]]))


def against_simulation(solution: qt.Solution, customers: int) -> float:
    """The same against a run, as far as that is reliable; NaN if none of it is."""
    if solution.p_wait < 1e-3:
        return math.nan
    run, t = qt.simulate(solution.queue, customers, seed=1), solution.wait_quantile(1 - solution.p_wait / 5)
    cases = [
        (solution.p_wait, solution.p_wait_relative_error, run.p_wait),
        (solution.mean_wait, solution.mean_wait_relative_error, run.mean_wait),
        (solution.p_wait_exceeds(t), solution.wait_relative_error(t), run.p_wait_exceeds(t)),
    ]
    quotients = [
        math.expm1(max(abs(math.log(value / seen.value)) - math.log(seen.high / seen.low), 0)) / error
        for value, error, seen in cases
        if seen.reliable and not math.isnan(value * error)
    ]
    return max(quotients, default=math.nan)


def _hard_row(name: str, draw: Callable[[np.random.Generator], qt.Law]) -> Row:
    solutions = [qt.solve(queue) for queue in hard_queues(draw, _HARD_QUEUES, seed=1)]
    errors = np.array([solution.mean_wait_relative_error for solution in solutions])
    simulated = np.array([against_simulation(solution, _CUSTOMERS) for solution in solutions])
    worst = np.nanmax(simulated), max(map(against_bound, solutions))
    counts = (f"{np.isfinite(found).sum()} of {_HARD_QUEUES}" for found in (errors, simulated))
    cells = name, next(counts), f"{np.nanmedian(errors):.0e}", next(counts), *(f"{each:.2g}" for each in worst)
    return cells, bool(max(worst) <= _WORST)
