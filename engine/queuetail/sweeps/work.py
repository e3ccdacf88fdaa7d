"""The unit of work: one point in, one row out. It depends on its arguments alone, so it may run anywhere, or twice."""

from typing import Any

import queuetail as qt
from queuetail import numerals
from queuetail.models.queue import UnstableError
from queuetail.results.run import Progress
from queuetail.sweeps import rows
from queuetail.sweeps.grid import Point, Settings

_SOLVED = (
    "method",
    "exact",
    "decay_ratio",
    "p_wait",
    "mean_in_system",
    "mean_in_queue",
    "mean_wait",
    "mean_sojourn",
    "p_abandon",
    "blocking",
)
_SMALLEST_LOG10 = -307


def compute(settings: Settings, point: Point, threads: int = 1, progress: Progress = None) -> rows.Row:
    values: dict[str, Any] = point._asdict() | {
        "format": settings.version,
        "unit": settings.unit,
        "point": point.number,
        "status": "ok",
    }
    values |= {"customers": settings.customers, "release": qt.__version__, "sweep": settings.fingerprint}
    notes: list[str | None] = []
    run = None
    try:
        rate = None if point.interarrival else point.arrival_rate
        queue = qt.Queue(
            rate, point.service, point.servers, point.capacity, None, None, point.interarrival, point.patience
        )
        if settings.customers:  # first, so that a queue that the solver refuses keeps its simulation
            run = qt.simulate(queue, settings.customers, point.seed, threads, progress=progress)
            values |= _simulated(run, settings.levels)
            notes.append(run.warning)
        solution = qt.solve(queue, settings.levels[-1], settings.method)
        values |= _solved(solution, settings.levels)
        notes.append(None if solution.exact else solution.description)
    except qt.NoFormulaError as refusal:
        values["status"] = "refused" if run is None else "simulated"
        notes.insert(0, str(refusal))
        if run is not None:
            values |= {name: estimate.value for name, estimate in run.estimates().items()}
            values |= {"method": "simulation", "exact": False}
    except qt.QueueError as refusal:
        values["status"] = "unstable" if isinstance(refusal, UnstableError) else "refused"
        notes.insert(0, str(refusal))
    values["note"] = " ".join(filter(None, notes))
    return {name: rows.write_cell(values.get(name)) for name in settings.columns}


def _solved(solution: qt.Solution, levels: tuple[int, ...]) -> dict[str, Any]:
    values = {name: getattr(solution, name) for name in _SOLVED}
    pi, log10_pi, error = solution.pi, solution.log10_pi, solution.relative_error
    for j in [j for j in levels if j <= solution.max_j]:
        deep = log10_pi[j] < _SMALLEST_LOG10
        values[f"pi_{j}"] = numerals.from_log10(float(log10_pi[j]), digits=13) if deep else pi[j]
        values |= {f"log10_pi_{j}": log10_pi[j], f"relative_error_{j}": error[j]}
    return values


def _simulated(run: qt.Run, levels: tuple[int, ...]) -> dict[str, Any]:
    columns, names = run.columns_to(levels[-1]), ("counts", "pi", "pi_low", "pi_high", "pi_reliable")
    return {f"simulated_{name}_{j}": columns[name][j] for j in levels if j < columns["pi"].size for name in names}
