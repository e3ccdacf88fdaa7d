"""Pieces of the Python that reproduces a page."""

from collections.abc import Mapping, Sequence

import queuetail as qt
from _parts.tail.runs import Plan


def arguments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={str(value) if isinstance(value, qt.Law) else value!r}" for name, value in values.items())


def queue(model: qt.Queue) -> str:
    return f"qt.Queue({arguments(model.arguments())})"


def tail(
    plan: Plan,
    solved: bool,
    compared: Sequence[qt.Solution],
    unit: str,
    deep: qt.TailRun | None,
    beside: Mapping[str, qt.Solution],
) -> str:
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
        shown += with_unit
        if deep is not None:
            lines.append(f"deep = qt.simulate_tail(queue, max_j={max_j}, seed={deep.seed}, effort={deep.effort!r})")
            shown += ", deep=deep"
        if beside:
            others = (f"    {name!r}: qt.solve({queue(other.queue)}, {max_j})," for name, other in beside.items())
            lines += ["beside = {", *others, "}"]
        lines.append(
            f"charts = [figures.probabilities({shown}{', beside=beside' * bool(beside)}), figures.ratio_band({shown})]"
        )
    else:
        lines.append(f"charts = list(figures.simulated_charts(queue, run, max_j={max_j}{with_unit}))")
    if compared:
        lines += ["pins = [", *(f"    {queue(solution.queue)}," for solution in compared), "]"]
        lines.append(f"charts.insert(1, figures.comparison([qt.solve(pin, max_j={max_j}) for pin in pins]))")
    return "\n".join(lines)
