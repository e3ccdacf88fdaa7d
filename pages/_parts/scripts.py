"""Pieces of the Python that reproduces a page."""

from collections.abc import Sequence

import queuetail as qt
from _parts.runs import Plan


def queue(model: qt.Queue) -> str:
    laws = {"service": model.service, "first_service": model.first_service}
    values = {name: getattr(model, name) for name in ("arrival_rate", "service", "servers", "capacity", "population")}
    values |= {name: law and str(law) for name, law in laws.items()}
    return f"qt.Queue({', '.join(f'{name}={value!r}' for name, value in values.items() if value is not None)})"


def tail(plan: Plan, solved: bool, compared: Sequence[qt.Solution], unit: str) -> str:
    max_j, with_unit = plan.scenario.max_j, f", unit={unit!r}" if unit else ""
    lines = [
        "import queuetail as qt",
        "from queuetail import figures",
        "",
        f"queue = {queue(plan.queue)}",
        plan.python(),
    ]
    if solved:
        lines.append(f"solution = qt.solve(queue, max_j={max_j})")
        shown = "solution, run"
        if plan.queue.servers > 1 and plan.queue.is_plain:
            lines.append(f'peng = qt.solve(queue, max_j={max_j}, method="peng")')
            shown += ", peng"
        lines.append(f"charts = [figures.probabilities({shown}{with_unit}), figures.ratio_band({shown}{with_unit})]")
    else:
        lines.append(f"charts = list(figures.simulated_charts(queue, run, max_j={max_j}{with_unit}))")
    if compared:
        lines += ["pins = [", *(f"    {queue(solution.queue)}," for solution in compared), "]"]
        lines.append(f"charts.insert(1, figures.comparison([qt.solve(pin, max_j={max_j}) for pin in pins]))")
    return "\n".join(lines)
