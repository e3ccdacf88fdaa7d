"""The simulator's speed, against NumPy merely drawing the gaps and the services; its growth; and the deep tail's speed.

The yardstick, one thread and two threads take turns, and each is the median of its turns. Growth and start-up are
measured in fresh processes: the peak of resident memory, and the first call with an empty and a full kernel cache.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail import thesis

_CUSTOMERS = 10_000_000
_BLOCK = 20_000  # NumPy is fastest on blocks that stay in the cache
_TWO_THREADS = 1.7

Draw = Callable[[np.random.Generator], object]

# Each with the share of the yardstick's rate that one thread must reach, if it has a target.
_CASES: dict[str, tuple[qt.Queue, Draw, float | None]] = {
    "thesis case 1": (thesis.CASES[1], lambda rng: rng.gamma(4, 0.2, _BLOCK), 0.8),
    "thesis case 7": (thesis.CASES[7], lambda rng: rng.gamma(2, 0.45, _BLOCK), 0.8),
    "thesis case 10": (thesis.CASES[10], lambda rng: rng.gamma(2, 0.45, _BLOCK), 0.8),
    "gamma, s = 100": (qt.Queue(90, "gamma(shape=2, rate=2)", 100), lambda rng: rng.gamma(2, 0.5, _BLOCK), 0.4),
    "thesis case 4": (thesis.CASES[4], lambda rng: rng.exponential(0.9, _BLOCK), None),
    "lognormal, s = 1": (qt.Queue(0.5, "lognormal(mu=0, sigma=1)"), lambda rng: rng.lognormal(0, 1, _BLOCK), None),
    "uniform, s = 1": (qt.Queue(0.8, "uniform(low=0, high=2)"), lambda rng: rng.uniform(0, 2, _BLOCK), None),
    "deterministic, s = 1": (qt.Queue(0.8, "deterministic(value=1)"), lambda rng: np.full(_BLOCK, 1.0), None),
}

_FRESH = """
import json, resource, sys, time
import queuetail as qt
from queuetail import thesis

seconds = []
for customers in (1000, int(sys.argv[1])):
    start = time.perf_counter()
    qt.simulate(thesis.CASES[1], customers, seed=1, workers=1)
    seconds.append(time.perf_counter() - start)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([*seconds, peak / 1e6]))
"""


def run() -> bool:
    speed = report(
        f"Simulating {_CUSTOMERS:,} customers. Targets: one thread at 0.8 of the rate of merely drawing "
        f"(0.4 with 100 servers), and two threads at {_TWO_THREADS} times one.",
        ("queue", "million customers a second", "÷ merely drawing", "two threads ÷ one", "the same for merely drawing"),
        (_speed(name, *case) for name, case in _CASES.items()),
    )
    growth = report(
        "Thesis case 1 on one thread, each in a new process. Targets, against a million customers: at most 1.3 times "
        "the time for each, and under 100 MB more. With the kernels cached, a first call takes under half as long.",
        ("customers", "ns a customer", "peak MB", "first call, s"),
        _growth(),
    )
    deep = report(
        "The deep tail to j = 200, at the default effort on two threads. Targets: 2 s, and π_200 within ±3%.",
        ("queue", "seconds", "π_200", "its interval", "its error", "the ratio's interval"),
        (_deep(case) for case in (1, 7, 10)),
    )
    return speed and growth and deep


def _speed(name: str, queue: qt.Queue, draw: Draw, target: float | None) -> Row:
    simulate = partial(qt.simulate, queue, _CUSTOMERS, 1)
    calls = [partial(call, workers) for workers in (1, 2) for call in (partial(_merely_draw, draw), simulate)]
    drawing, one, drawing_on_two, two = median_seconds(calls, repeats=11)
    met = None if target is None else drawing / one >= target and one / two >= _TWO_THREADS
    return (
        name,
        f"{_CUSTOMERS / one / 1e6:.0f}",
        f"{drawing / one:.2f}",
        f"{one / two:.2f}",
        f"{drawing / drawing_on_two:.2f}",
    ), met


def _merely_draw(draw: Draw, workers: int) -> None:
    def share(seed: int) -> None:
        rng = np.random.default_rng(seed)
        for _ in range(_CUSTOMERS // _BLOCK // workers):
            rng.exponential(1.0, _BLOCK)
            draw(rng)

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(share, range(workers)))


def _growth() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        compiling = _in_a_new_process(1000, cache)[0]
        yield ("1,000, with an empty kernel cache", "", "", f"{compiling:.2f}"), None
        sizes = [10**6, 10**7, 10**8, 10**9]
        results = [_in_a_new_process(customers, cache) for customers in sizes]
    _, least_seconds, least_peak = results[0]
    for customers, (first, seconds, peak) in zip(sizes, results, strict=True):
        met = (
            seconds / customers <= 1.3 * least_seconds / sizes[0] and peak < least_peak + 100 and first < compiling / 2
        )
        yield (f"{customers:,}", f"{seconds / customers * 1e9:.1f}", f"{peak:.0f}", f"{first:.2f}"), met


def _in_a_new_process(customers: int, cache: str) -> list[float]:
    """The seconds of a first tiny run, those of this one, and the peak memory in MB."""
    command = [sys.executable, "-c", _FRESH, str(customers)]
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
    return list(json.loads(done.stdout))


def _deep(case: int) -> Row:
    queue = thesis.CASES[case]
    simulate = partial(qt.simulate_tail, queue, 200, 1, 2)
    (seconds,), tail = median_seconds([simulate], repeats=5), simulate()
    width, error = tail.pi_high[200] / tail.pi[200] - 1, tail.pi[200] / qt.solve(queue, 200).pi[200] - 1
    band = tail.ratio_high[200] / tail.ratio[200] - 1
    cells = (
        f"thesis case {case}",
        f"{seconds:.2f}",
        f"{tail.pi[200]:.3g}",
        f"±{width:.1%}",
        f"{error:+.1%}",
        f"±{band:.1%}",
    )
    return cells, bool(seconds <= 2 and max(width, abs(error)) <= 0.03)
