"""The table of what exercises ask about a line: the solution's values, beside the simulation's with their intervals."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from _parts.settings import time_unit
from _parts.settings.form import Form
from _parts.work import cached, crowd, progress
from queuetail import numerals, tables, units
from queuetail.models import Line
from queuetail.results.estimate import ENDINGS, Estimate
from queuetail.simulation.line.counts import CountRun
from queuetail.simulation.line.customers import CustomerRun
from queuetail.times import check_levels, check_times

Labels = Mapping[str, tuple[str, Callable[[str, str], str] | None]]

# Each measure's attribute, its name after its symbol, and whether it is a time, a rate or neither.
_EVERY_LINE: Labels = {
    "utilisation": ("ρ|Utilisation: the share of the time that a server is busy", None),
    "pi_0": ("P0|The system is empty", None),
    "p_wait": ("P(wait)|An admitted customer must wait", None),
    "mean_in_system": ("L|Mean number in the system", None),
    "mean_in_queue": ("Lq|Mean number waiting", None),
    "mean_sojourn": ("W|Mean time in the system", units.time_label),
    "mean_wait": ("Wq|Mean wait", units.time_label),
    "blocking": ("P(lost)|Blocking: an arrival is turned away", None),
    "p_abandon": ("P(give up)|An admitted customer leaves unserved", None),
    "throughput": ("λ eff|Throughput: customers served", units.rate_label),
}
PERIODS: Labels = {
    "mean_idle_period": ("Mean idle period (empty)", units.time_label),
    "mean_busy_period": ("Mean busy period (not empty)", units.time_label),
}
_PERCENTILES = (0.5, 0.9, 0.99)
_NOT_SIMULATED = Estimate(math.nan, math.nan, math.nan, reliable=False)


class Row(NamedTuple):
    name: str
    label: str  # with a symbol and | before it, if it has one
    solved: float
    log10: float  # of that, for where a double cannot hold it; NaN if it is not known
    simulated: Estimate | None
    error: float = 0.0  # relative, of the solved value


def show(
    form: Form,
    solution: qt.Solution[Line] | None,
    run: qt.Run[Line] | Mapping[str, Estimate] | None,
    own: Labels | None = None,
    more: Iterable[Row] = (),
    *,
    file: tuple[str, str] = ("measures", "measure"),
    title: str = "What exercises ask",
) -> None:
    """Every line's measures, the model's `own`, and `more` rows. `file` names the CSV and its first column."""
    st.header(title, anchor=False)
    whole = run if isinstance(run, qt.Run) else None
    estimates = {**(run if isinstance(run, Mapping) else {})}
    estimates |= (
        {}
        if whole is None
        else whole.estimates() | {"pi_0": Estimate(*(getattr(whole, f"pi{ending}").item(0) for ending in ENDINGS))}
    )
    rows = [
        Row(
            name,
            with_unit(label, form.unit) if with_unit else label,
            *_solved(solution, name),
            estimates.get(name),
            _error(solution, name),
        )
        for name, (label, with_unit) in {**_EVERY_LINE, **(own or {})}.items()
    ]
    at = len(rows) - len(own or {})
    rows[at:at] = _asked(form, solution, whole)
    rows += more
    symbols, _, names = zip(*(row.label.rpartition("|") for row in rows), strict=True)
    cells, columns = {"Symbol": list(symbols), "Measure": list(names)}, {file[1]: np.array([row.name for row in rows])}
    if solution is not None:
        texts = [_cell(row, solution) for row in rows]
        cells["Exact" if solution.exact else "Approximate"] = texts
        columns["exact" if solution.exact else "approximate"] = np.array([row.solved for row in rows])
    if run is not None:
        found = [row.simulated or _NOT_SIMULATED for row in rows]
        cells["Simulated"] = ["" if row.simulated is None else _seen(row.simulated) for row in rows]
        cells["95% interval"] = [_interval(each) for each in found]
        columns |= {f"simulated{ending}": np.array([each[i] for each in found]) for i, ending in enumerate(ENDINGS)}
    if "exact" in columns:
        columns["log10_exact"] = np.array([row.log10 for row in rows])
    if solution is not None:
        columns["relative_error"] = np.array([row.error for row in rows])
    st.dataframe(cells, hide_index=True, height="content" if len(rows) < 40 else "auto", row_height=28)
    other = solution is not None and solution.means_method != solution.method
    by_other = f" The means are by {solution.means_method}." if solution and other else ""
    st.caption(
        messages.plain(
            "About one interval in twenty misses the true value by chance, and related measures miss "
            f"together.{by_other}"
        )
    )
    csv_button(lambda: tables.to_csv(columns), file[0])


def _asked(form: Form, solution: qt.Solution[Line] | None, run: qt.Run[Line] | None) -> list[Row]:
    """The fields for k and t, and the rows of the tails and the percentiles."""
    queue = solution.queue if solution else run.queue if run else None
    stay = solution.mean_sojourn if solution else run.mean_sojourn.value if run else 1.0
    k = min(queue.servers + 4, (queue.highest_level or 10**9) - 1) if queue else 5
    t = float(f"{stay:.1g}") if 0 < stay < math.inf else 1.0
    with st.container(horizontal=True, width=320):
        typed = form.text("k", "Number k", "For the share of the time with more than k in the system.", str(k))
        form.text(
            "t",
            units.time_label("Time t", form.unit),
            "For the shares who wait or stay longer: 2, or 90 s.",
            units.time_text(t, form.unit),
        )
    try:
        k = int(check_levels(typed.strip() or k))
        t = float(check_times(time_unit.bare("The time t", form["t"].strip(), "time") or t))
    except qt.QueueError as refusal:
        messages.error(str(refusal))
    time, timed = units.time_text(t, form.unit), times_of(run)
    questions = [
        ("p_more_than", k, f"P(N > {k:,})|More than {k:,} are in the system", run),
        ("p_wait_exceeds", t, f"P(Wq > {time})|The wait is longer than {time}", timed),
        ("p_sojourn_exceeds", t, f"P(W > {time})|The time in the system is longer than {time}", timed),
    ]
    times = [("wait", "Wq", "wait"), ("sojourn", "W", "time in the system")]
    for name, symbol, words in times[: 1 if crowd.is_crowded() else 2]:  # the sojourn's take half of a page's time
        labels = (
            units.time_label(f"{symbol} {p:.0%}|{100 * p:g}th percentile of the {words}", form.unit)
            for p in _PERCENTILES
        )
        questions += [(f"{name}_quantile", p, label, timed) for p, label in zip(_PERCENTILES, labels, strict=True)]
    rows = []
    for name, value, label, source in questions:
        solved, log10, error = cached.call(_answer, solution, name, value) if solution else (math.nan,) * 3
        seen = None if source is None else _one(getattr(source, name)(value))
        rows.append(Row(f"{name}({numerals.exact(value)})", label, solved, log10, seen, error))
    return rows


def times_of(run: qt.Run[Line] | None) -> Any:
    """What has the run's times. Where they take a second run, that waits until the page is sent."""
    if not isinstance(run, CountRun | CustomerRun):
        return run
    queue, customers, seed = run.queue, run.customers, run.seed
    return progress.later(
        (qt.simulate_waits, queue, customers, seed),
        lambda report: qt.simulate_waits(queue, customers, seed, progress=report),
        f"Timing {customers:,} customers",
    )


def _one(found: Any) -> Estimate:
    return found if isinstance(found, Estimate) else Estimate(*found.at(0))


def _answer(solution: qt.Solution[Line], name: str, value: float) -> tuple[float, float, float]:
    with suppress(qt.NoFormulaError):
        if name.endswith("quantile"):
            time, error = (getattr(solution, name + ending)(value) for ending in ("", "_relative_error"))
            return time, math.log10(time) if time else -math.inf, error
        log10 = getattr(solution, f"log10_{name}")(value)
        if name == "p_more_than":
            return 10**log10, log10, solution.more_than_relative_error(value)
        return 10**log10, log10, getattr(solution, f"{name.split('_')[1]}_relative_error")(value)
    return math.nan, math.nan, math.nan


def served_in_busy_period(period: qt.BusyPeriod | None, run: qt.Run[Line] | None) -> Row:
    name = "served_in_busy_period"
    return Row(name, "Mean number served in one", *_solved(period, "mean_served"), getattr(run, name, None))


def exact_text(result: object, name: str, digits: int) -> str:
    """An attribute of a solution or a busy period; from its logarithm where a double cannot hold it."""
    return _text(*_solved(result, name), digits, isinstance(result, qt.Solution) and not can_wait(result))


def can_wait(solution: qt.Solution[Line]) -> bool:
    highest = solution.queue.highest_level
    return highest is None or highest > solution.queue.servers


def _solved(result: object, name: str) -> tuple[float, float]:
    if name == "pi_0" and isinstance(result, qt.Solution):
        return float(result.pi[0]), float(result.log10_pi[0])
    value = getattr(result, name, math.nan)
    of_value = (
        math.log10(value)
        if value > 0
        else -math.inf
        if name in ("mean_startup_period", "p_abandon") and value == 0
        else math.nan
    )
    return value, getattr(result, f"log10_{name}", of_value)


def _error(solution: qt.Solution[Line] | None, name: str) -> float:
    return math.nan if solution is None else solution.error_of(name)


def _cell(row: Row, solution: qt.Solution[Line]) -> str:
    """Only the digits that its error supports."""
    if math.isnan(row.solved):
        return "no formula"
    if row.error > 1:
        return "unknown"
    text = _text(row.solved, row.log10, numerals.good_digits(row.error, 6), not can_wait(solution))
    return text + (f" ±{row.error:.0%}" if row.error >= 0.01 and row.solved else "")


def _text(value: float, log10: float, digits: int, zero_is_exact: bool) -> str:
    if math.isfinite(log10) and not 1e-300 < value < 1e300:
        return numerals.from_log10(log10, digits)
    if value == 0 and (zero_is_exact or log10 == -math.inf):
        return "0"
    return f"{value:.{digits}g}" if digits > 4 and 1e-300 < value < math.inf else summary.amount(value, digits=digits)


def _seen(estimate: Estimate) -> str:
    return f"{estimate.value:.5g}" if estimate.value > 0 or estimate.reliable else "not seen"


def _interval(estimate: Estimate) -> str:
    if not (estimate.value > 0 and math.isfinite(estimate.high)):
        return ""
    return f"{estimate.low:.5g} to {estimate.high:.5g}" + ("" if estimate.reliable else " (not reliable)")
