"""Queues with other gaps, a room or patience: accuracy, speed beside most-queue and Ciw, memory, and coverage.

Each reference row is solved with all its values, tails included, on new laws, so that nothing is remembered. The
simulator's yardstick is NumPy merely drawing the gaps, the services and the patience. Coverage pools the means, the
shares and the reliable levels of short runs over 400 seeds. Where no solver reaches, the truth is a run 200 times as
long.
"""

import json
import math
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import queuetail as qt
from intervals import SEEDS, coverage_row
from measure import Row, median_seconds, report

_ROWS = json.loads((Path(__file__).parents[1] / "tests/reference/general_queue.json").read_text(encoding="utf-8"))
_CUSTOMERS, _BLOCK, _SHORT = 5_000_000, 20_000, 200_000
_MEANS = ("mean_in_system", "mean_wait", "mean_sojourn", "p_wait", "p_abandon", "blocking")
_BURSTS, _FIXED = "hyperexponential(mean=0.3, scv=3)", "deterministic(value=1)"


def run() -> bool:
    tables = (
        (
            "The reference rows. Targets: 2 s each; 1e-8 if exact, else three times the two stated errors.",
            ("queue", "method", "seconds", "error", "stated"),
            map(_reference_row, (row for row in _ROWS if "log10_pi" in row)),
        ),
        ("Beside most-queue. Target: 20 ms for Erlang A.", ("queue", "ms", "most-queue, ms", "difference"), _peers()),
        (
            "The simulator on one thread. Targets: 0.8 of the rate of merely drawing, on 10 servers; flat memory.",
            ("gaps, service, patience", "s", "million a second", "÷ merely drawing", "÷ Ciw", "MB at 1e6, 1e8"),
            (_simulator(*case) for case in _SIMULATED),
        ),
        (f"Intervals over {SEEDS} seeds. Target: 92% to 98%.", ("queue", "means and shares", "π_j"), _coverage()),
        (
            f"The deep tail over {SEEDS} seeds, at effort 0.03. Target: 92% to 98%, and 2% to 8% false alarms.",
            ("queue", "reliable levels", "π_j", "ratio", "false alarms"),
            _deep(),
        ),
    )
    return all([report(*table) for table in tables])  # noqa: C419  (every table is printed)


def _name(queue: qt.Queue) -> str:
    name = f"{queue.gaps.name}/{queue.service.name}/{queue.servers}" + f"/{queue.capacity}" * bool(queue.capacity)
    return f"{name} + {queue.patience.name}" if queue.patience else name


def _reference_row(row: dict[str, Any]) -> Row:
    levels, errors, solutions = list(map(int, row["log10_pi"])), list[float](), list[qt.Solution]()

    def solve() -> None:
        solutions.append(solution := qt.solve(qt.Queue(**row["queue"]), max(levels)))
        errors.extend(math.log(10) * (solution.log10_pi[levels] - list(row["log10_pi"].values())))
        errors.extend(getattr(solution, name) / value - 1 for name, value in row["values"].items() if value)
        for name, values in row.get("at_times", {}).items():
            errors.extend(getattr(solution, name)(list(values)) / list(values.values()) - 1)

    (seconds,), solution = median_seconds([solve], repeats=1), solutions[0]
    error, stated = float(np.abs(errors).max()), float(solution.relative_error[levels].max())
    allowed = 3 * row["relative_error"] + (1e-8 if solution.exact else 3 * stated)
    cells = _name(solution.queue), solution.method, f"{seconds:.3f}", f"{error:.0e}", f"{stated:.0e}"
    return cells, seconds < 2 and error < allowed


def _peers() -> Iterator[Row]:
    if not find_spec("most_queue"):
        return
    from most_queue.random.map_ph import MAPParams, PHParams
    from most_queue.theory.impatience.mmn import MMnImpatienceCalc
    from most_queue.theory.matrix.map_phc import MapPhCCalc

    def erlang_a() -> float:
        solver = MMnImpatienceCalc(n=2_000, theta=0.5)
        solver.calc_params.p_num = 2_600
        solver.set_sources(2_000)
        solver.set_servers(1)
        return float(solver.get_w1())

    def bursts() -> float:
        solver, rates, probs = MapPhCCalc(n=10), np.array([2.4, 19.2]), np.array([0.2, 0.8])
        solver.set_sources(MAPParams(D0=-np.diag(rates), D1=np.outer(rates, probs)))
        solver.set_servers(PHParams(alpha=np.eye(3)[0], T=3 * (np.eye(3, k=1) - np.eye(3))))
        return float(solver.get_w()[0])

    gaps = "hyperexponential(probs=[0.2, 0.8], rates=[2.4, 19.2])"
    cases = (
        (qt.Queue(2_000, "exponential(mean=1)", 2_000, patience="exponential(mean=2)"), erlang_a, 0.02),
        (qt.Queue(None, "erlang(k=3, mean=1)", 10, interarrival=gaps), bursts, None),
    )
    for queue, theirs, allowed in cases:
        ours = partial(qt.solve, queue, queue.servers + 200)
        own, other = median_seconds([ours, theirs], repeats=9)
        cells = _name(queue), f"{own * 1e3:.1f}", f"{other * 1e3:.1f}", f"{abs(theirs() / ours().mean_wait - 1):.0e}"
        yield cells, None if allowed is None else own <= allowed


_Draw = tuple[str, tuple[float, ...]]  # a method of NumPy's generator, and its arguments
_SIMULATED: tuple[tuple[int, tuple[_Draw, ...], float | None], ...] = (
    (10, (("gamma", (0.5, 0.2)), ("lognormal", (-0.5, 1)), ("exponential", (2,))), 0.8),
    (10, (("gamma", (2, 0.05)), ("gamma", (2, 0.5)), ("gamma", (2, 1))), 0.8),
    (10, (("exponential", (0.1,)), ("exponential", (1,)), ("exponential", (2,))), 0.8),
    (100, (("gamma", (0.5, 0.02)), ("lognormal", (-0.5, 1)), ("exponential", (2,))), None),
)
_PARAMETERS = {"gamma": ("shape", "scale"), "lognormal": ("mu", "sigma"), "exponential": ("mean",)}


def _simulator(servers: int, draws: tuple[_Draw, ...], target: float | None) -> Row:
    gaps, service, patience = (
        f"{name}({', '.join(f'{key}={value}' for key, value in zip(_PARAMETERS[name], values, strict=True))})"
        for name, values in draws
    )
    simulate = partial(qt.simulate, qt.Queue(None, service, servers, interarrival=gaps, patience=patience), workers=1)

    def merely_draw() -> None:
        rng = np.random.default_rng(1)
        for _ in range(_CUSTOMERS // _BLOCK):
            for name, values in draws:
                getattr(rng, name)(*values, _BLOCK)

    calls: list[Callable[[], object]] = [partial(simulate, _CUSTOMERS, 1), merely_draw]
    own, drawing, *ciw = median_seconds(calls + [partial(_ciw, servers, draws)] * bool(find_spec("ciw")), repeats=7)
    peaks = []
    for customers in (10**6, 10**8):
        tracemalloc.start()
        simulate(customers, 1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    speeds = f"{_CUSTOMERS / own / 1e6:.0f}", f"{drawing / own:.2f}"
    beside = f"{ciw[0] / 10_000 * _CUSTOMERS / own:,.0f}" if ciw else ""
    cells = ", ".join(name for name, _ in draws), str(servers), *speeds, beside, f"{peaks[0]:.0f}, {peaks[1]:.0f}"
    return cells, (target is None or drawing / own >= target) and peaks[1] < peaks[0] + 10


def _ciw(servers: int, draws: tuple[_Draw, ...]) -> None:
    import ciw

    gaps, service, patience = (
        [ciw.dists.Exponential(1 / values[0]) if name == "exponential" else getattr(ciw.dists, name.title())(*values)]
        for name, values in draws
    )
    network = ciw.create_network(
        gaps, number_of_servers=[servers], service_distributions=service, reneging_time_distributions=patience
    )
    ciw.seed(1)
    ciw.Simulation(network).simulate_until_max_customers(10_000, method="Arrive")


def _coverage() -> Iterator[Row]:
    queues = (
        qt.Queue(None, "erlang(k=2, mean=1)", 4, interarrival=_BURSTS),
        qt.Queue(None, "erlang(k=2, mean=1)", 3, 8, interarrival=_BURSTS, patience="exponential(mean=2)"),
        qt.Queue(55, "exponential(mean=1)", 50, patience="deterministic(value=0.2)"),
        qt.Queue(
            None,
            "lognormal(mean=1, scv=2)",
            4,
            interarrival="gamma(mean=0.3, scv=2)",
            patience="uniform(low=0, high=2)",
        ),
        qt.Queue(None, "discrete(values=[1, 3])", 2, 5, interarrival=_FIXED, patience="deterministic(value=2)"),
    )
    for queue in queues:
        try:
            truth: qt.Solution | qt.Run = qt.solve(queue, 1_000)
        except qt.NoFormulaError:
            truth = qt.simulate(queue, 200 * _SHORT, seed=SEEDS)
        known = {name: getattr(value := getattr(truth, name), "value", value) for name in _MEANS}
        means, levels = [], []
        for seed in range(SEEDS):
            run = qt.simulate(queue, _SHORT, seed)
            found = ((getattr(run, name), value) for name, value in known.items() if value)
            means += [seen.low <= value <= seen.high for seen, value in found if seen.reliable]
            j = np.flatnonzero(run.pi_reliable)
            levels += ((run.pi_low[j] <= truth.pi[j]) & (truth.pi[j] <= run.pi_high[j])).tolist()
        shares = float(np.mean(means)), float(np.mean(levels))
        yield (_name(queue), *(f"{share:.1%}" for share in shares)), all(0.92 <= share <= 0.98 for share in shares)


def _deep() -> Iterator[Row]:
    for gaps, servers in ((_BURSTS, 4), ("erlang(k=3, mean=1.4)", 1)):
        queue = qt.Queue(None, "erlang(k=2, mean=1)", servers, interarrival=gaps)
        yield coverage_row(_name(queue), queue, partial(qt.simulate_tail, queue, 80, effort=0.03))
