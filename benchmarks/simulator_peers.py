"""The simulator beside Ciw, SimPy and LINE's LDES, on the same queues in the same run.

Each runs on one thread, and its time is the median of three warm runs, from building the model to the end of the
simulation. The peers do more general work, and keep other statistics: Ciw a record of each customer, SimPy what the
model asks for, and LDES means with intervals. Their mean time in the system is set beside the exact one, to show that
they simulate the same queue.

line-solver needs older versions of pandas and websockets, so the peers are best kept in an environment of their own:

    python -m venv ../peers && ../peers/bin/pip install ciw simpy line-solver
    QUEUETAIL_PEERS_PYTHON=../peers/bin/python scripts/benchmark simulator_peers

Without that variable they are looked for in this Python. A peer that cannot run is reported, and misses no target.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import queuetail as qt
from measure import Row, median_seconds, report
from queuetail import thesis

_CUSTOMERS = 20_000_000
# Each peer's package, and as many customers as take it about two seconds.
_PEERS = {"Ciw": ("ciw", 50_000), "SimPy": ("simpy", 200_000), "LINE's LDES": ("line-solver", 2_000_000)}
_PATIENCE_SECONDS = 600

_CASES = {f"thesis case {number}": thesis.CASES[number] for number in (1, 7, 10)} | {
    "gamma, s = 100": qt.Queue(90, "gamma(shape=2, rate=2)", 100)
}


def run() -> bool:
    return report(
        "The simulator beside other simulators, each on one thread.",
        ("queue", "simulator", "million customers a second", "queuetail ÷ it", "its mean time in the system ÷ exact"),
        (row for name, queue in _CASES.items() for row in _rows(name, queue)),
    )


def _rows(name: str, queue: qt.Queue) -> Iterator[Row]:
    (seconds,) = median_seconds([lambda: qt.simulate(queue, _CUSTOMERS, seed=1, workers=1)], repeats=3)
    ours, exact = _CUSTOMERS / seconds, qt.solve(queue, max_j=0).mean_sojourn
    yield (name, f"queuetail {qt.__version__}", f"{ours / 1e6:.3g}", "1", ""), None
    for peer, (package, customers) in _PEERS.items():
        answer = _ask(package, queue, customers)
        if "reason" in answer:
            yield (name, peer, f"cannot run: {' '.join(answer['reason'].split())[:200]}", "", ""), None
            continue
        rate = customers / answer["seconds"]
        cells = (f"{rate / 1e6:.3g}", f"{ours / rate:,.0f}", f"{answer['mean_sojourn'] / exact:.2f}")
        yield (name, f"{peer} {answer['version']}", *cells), None


def _ask(package: str, queue: qt.Queue, customers: int) -> dict[str, Any]:
    assert isinstance(queue.service, qt.Gamma)
    numbers = (queue.arrival_rate, queue.service.shape, queue.service.rate, queue.servers, customers)
    python = os.environ.get("QUEUETAIL_PEERS_PYTHON") or sys.executable
    command = [python, str(Path(__file__).with_name("peer_models.py")), package, *map(str, numbers)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE_SECONDS, check=True)
    except subprocess.CalledProcessError as error:
        return {"reason": f"it ended with status {error.returncode}. {error.stderr[-150:]}"}
    except (OSError, subprocess.TimeoutExpired) as error:
        return {"reason": str(error)}
    return dict(json.loads(done.stdout.splitlines()[-1]))
