"""The solvers against the tables in `tests/reference`."""

import json
import math
from pathlib import Path
from typing import Any

import queuetail as qt
from measure import Row, report

_TABLES = Path(__file__).parents[1] / "tests" / "reference"


def run() -> bool:
    one, several, approximate = map(_read, ("one_server", "several_servers", "approximations"))
    any_law = _read("any_law")
    light = [_pi_error(row, "auto") for row in any_law if row["decay_ratio"]]
    heavy = [_pi_error(row, "auto") for row in any_law if not row["decay_ratio"]]
    return report(
        "The largest relative error against the reference tables.",
        ("quantity", "queues", "error", "allowed"),
        (
            _row("π_j, one server", [_pi_error(row, "auto") for row in one], 1e-9),
            _row("π_j, several servers, exact", [_pi_error(row, "auto") for row in several], 1e-8),
            _row("π_j to j = 200, the fit, with a c", light, 1e-6),
            _row("π_j to j = 50, the fit, without a c", heavy, 1e-3),
            _row("P(W > t), several servers", [_wait_error(row) for row in several if "p_wait_exceeds" in row], 1e-7),
            _row("π_j, Peng's formula", [_pi_error(row | row["peng"], "peng") for row in approximate], 1e-7),
            _row("π_j, Tijms's formula", [_pi_error(row | row["tijms"], "tijms") for row in approximate], 1e-7),
            _row("1/c", _errors(one + several, "decay_ratio"), 1e-10),
            _row("K, one server", _errors(one, "tail_constant"), 1e-8),
        ),
    )


def _read(name: str) -> list[dict[str, Any]]:
    return list(json.loads((_TABLES / f"{name}.json").read_text(encoding="utf-8")))


def _solve(row: dict[str, Any], method: str = "auto") -> qt.Solution:
    queue = qt.Queue(row["arrival_rate"], row["service"], row["servers"])
    return qt.solve(queue, max(map(int, row["log10_pi"])), method)


def _pi_error(row: dict[str, Any], method: str) -> float:
    log10_pi = _solve(row, method).log10_pi
    return math.log(10) * max(abs(float(log10_pi[int(j)] - value)) for j, value in row["log10_pi"].items())


def _wait_error(row: dict[str, Any]) -> float:
    solution = _solve(row)
    return max(abs(solution.p_wait_exceeds(float(t)) / float(p) - 1) for t, p in row["p_wait_exceeds"].items())


def _errors(rows: list[dict[str, Any]], name: str) -> list[float]:
    return [abs(getattr(_solve(row), name) / row[name] - 1) for row in rows if row.get(name)]


def _row(name: str, errors: list[float], allowed: float) -> Row:
    return (name, str(len(errors)), f"{max(errors):.0e}", f"{allowed:.0e}"), max(errors) <= allowed
