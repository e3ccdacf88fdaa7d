"""Headline numbers."""

import math
from collections.abc import Iterable

import numpy as np
import streamlit as st

import queuetail as qt
from _parts import messages
from queuetail import numerals, units
from queuetail.figures.chart import format_load
from queuetail.figures.estimates import AnyRun
from queuetail.figures.fading import WORST_ERROR
from queuetail.simulation.timed_run import TimedRun
from queuetail.theory.flow import FlowSolution

_MEANINGS = {
    "blocking": ("Blocking", "The share of arrivals that find the system full and are lost."),
    "throughput": ("Throughput", "Customers admitted, and so served, in a unit of time."),
    "p_wait": ("P(wait)", "The probability that an admitted customer finds every server busy."),
    "mean_in_system": ("Mean number", "Customers in the system, waiting or in service."),
    "mean_wait": ("Mean wait", "The time before service begins, in your unit of time."),
}


def numbers(rows: Iterable[tuple[str, str, str]], key: str = "") -> None:
    """A row of headline numbers, each a label, a value and its meaning. A page's later rows need a `key`."""
    with st.container(horizontal=True, horizontal_alignment="distribute", key=f"headline{key}"):
        for label, value, meaning in rows:
            st.metric(label, value, help=meaning, width="content")


def headline(solution: qt.Solution, unit: str = "") -> None:
    sign = "" if solution.exact else "≈ "
    c, ratio, highest = solution.c, solution.decay_ratio, solution.queue.highest_level
    if highest is not None and isinstance(solution, FlowSolution):
        lost = numerals.from_log10(solution.log10_blocking, 4)
        rows = [
            ("Load ρ", format_load(solution.load), "The work that is offered to each server, admitted or not."),
            ("Blocking", lost, _MEANINGS["blocking"][1]),
            (units.rate_label("Throughput", unit), amount(solution.throughput), _MEANINGS["throughput"][1]),
        ]
    else:
        rows = [
            (
                "Load ρ",
                format_load(solution.load),
                "λ × mean service ÷ s: the share of the time that a server is busy.",
            ),
            ("c", near_one(c), "Far out, each further customer is c times less likely."),
            ("1/c", near_one(ratio), "The limit of the ratio of neighbouring probabilities."),
        ]
    names = ("p_wait", "mean_in_system", "mean_wait")
    numbers(rows + [_measure(name, getattr(solution, name), sign, unit) for name in names])
    notes = [] if solution.exact else [solution.description, good_digits(solution)]
    if highest is None:
        notes.append(solution.tail_note)
    if solution.max_j <= solution.queue.servers and solution.max_j != highest:
        notes.append(f"A line forms only above j = {solution.queue.servers:,}. Raise the depth to see the tail.")
    messages.note(*notes)


def simulated_headline(run: "AnyRun | None", why: str | None, unit: str) -> None:
    if isinstance(run, TimedRun):
        estimates = run.estimates()
        numbers(
            _measure(name, estimates[name].value if estimates[name].reliable else math.nan, "≈ ", unit)
            for name in _MEANINGS
        )
    messages.note(why, "All that this page shows is simulated.")


def _measure(name: str, value: float, sign: str, unit: str) -> tuple[str, str, str]:
    label, meaning = _MEANINGS[name]
    with_unit = {"mean_wait": units.time_label, "throughput": units.rate_label}.get(name)
    return with_unit(label, unit) if with_unit else label, amount(value, sign), meaning


def good_digits(solution: qt.Solution) -> str | None:
    """How many digits of π_j are good, and up to where; None if that is not known."""
    error = solution.relative_error
    if np.isnan(error).any():
        return None
    doubtful = np.flatnonzero(error > WORST_ERROR)
    if doubtful.size == 0:
        return f"About {_digits(error.max())} digits of π_j are good at every j shown."
    first = int(doubtful[0])
    fades = f"At j = {first:,} the estimated error passes 1%, and the curve fades."
    head = first // 2
    return (
        f"About {_digits(error[: head + 1].max())} digits of π_j are good up to j = {head:,}. {fades}"
        if first
        else fades
    )


def _digits(error: float) -> int:
    return math.floor(-math.log10(max(error, 1e-15)))


def near_one(value: float | None) -> str:
    """Six digits, and more where they would all be taken by 0.99999."""
    if value is None:
        return "none"
    closeness = -math.floor(math.log10(max(abs(value - 1), 1e-13)))
    return f"{value:.{max(6, closeness + 3)}g}"


def amount(value: float, sign: str = "") -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if 0 <= value < 1e-300:
        return f"{sign}< 1e-300"
    return sign + (f"{value:,.0f}" if 1e4 <= value < 1e9 else f"{value:.4g}")
