"""Headline numbers."""

import math
from collections.abc import Iterable

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import messages
from queuetail import numerals, units
from queuetail.figures.drawing.captions import format_load
from queuetail.figures.drawing.fading import WORST_ERROR
from queuetail.figures.drawing.marks import AnyRun
from queuetail.results.estimate import NEVER

_MEANINGS = {
    "blocking": ("Blocking", "The share of arrivals that find the system full and are lost."),
    "p_abandon": ("Give up", "The share of the admitted who leave before their service starts."),
    "throughput": ("Throughput", "Customers served in a unit of time."),
    "p_wait": ("P(wait)", "The probability that an admitted customer finds every server busy."),
    "mean_in_system": ("Mean number", "Customers in the system, waiting or in service."),
    "mean_wait": ("Mean wait", "The time before service begins."),
}


def numbers(rows: Iterable[tuple[str, str, str]], key: str = "") -> None:
    """A row of headline numbers, each a label, a value and its meaning. A page's later rows need a `key`."""
    with st.container(horizontal=True, horizontal_alignment="distribute", key=f"headline{key}"):
        for label, value, meaning in rows:
            st.metric(label, value, help=meaning, width="content")


def headline(solution: qt.Solution, unit: str = "") -> None:
    sign = "" if solution.exact else "≈ "
    c, ratio, highest = solution.c, solution.decay_ratio, solution.queue.highest_level
    if highest is not None:
        lost = sign + numerals.from_log10(
            solution.log10_blocking, numerals.good_digits(solution.error_of("blocking"), 4)
        )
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
    if solution.queue.patience is not None:
        rows[1:] = [
            _measure(name, getattr(solution, name), sign, unit, solution.error_of(name))
            for name in ("p_abandon", "blocking" if highest else "throughput")
        ]
    numbers(rows + [_measure(name, getattr(solution, name), sign, unit, solution.error_of(name)) for name in names])
    notes = [] if solution.exact else [solution.description, good_digits(solution)]
    if highest is None:
        notes.append(solution.tail_note)
    if solution.max_j <= solution.queue.servers and solution.max_j != highest:
        notes.append(f"A line forms only above j = {solution.queue.servers:,}. Raise the depth to see the tail.")
    messages.note(*notes)


def simulated_headline(run: AnyRun | None, why: str | None, unit: str) -> None:
    if isinstance(run, qt.Run):
        estimates = run.estimates()
        numbers(
            _measure(name, seen.value if seen.reliable else math.nan, "≈ ", unit, seen.relative_error)
            for name in _MEANINGS
            if (seen := estimates[name]) != NEVER
        )
    messages.note(why, "All that this page shows is simulated.")


def _measure(name: str, value: float, sign: str, unit: str, error: float) -> tuple[str, str, str]:
    label, meaning = _MEANINGS[name]
    digits = numerals.good_digits(error, 4)
    if name == "mean_wait":
        return label, time(value, unit, sign, digits), meaning
    return units.rate_label(label, unit) if name == "throughput" else label, amount(value, sign, digits), meaning


def time(value: float, unit: str, sign: str = "", digits: int = 4) -> str:
    """In the unit that it reads best in."""
    return (
        sign + units.time_text(value, unit, digits) if unit and 1e-9 < value < math.inf else amount(value, sign, digits)
    )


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


def answer(text: str) -> None:
    """The page's answer, in a sentence."""
    st.container(key="answer").markdown(messages.plain(text))


def percent(share: float, error: float = 0.0, most: int = 3) -> str:
    """To its good digits; a tiny share as a number."""
    digits = numerals.good_digits(error, most)
    return f"{numerals.plain(100 * share, digits)}%" if share >= 1e-5 or not share else f"{share:.{min(digits, 2)}g}"


def near_one(value: float | None, digits: int = 6) -> str:
    """So many digits, and more where they would all be taken by 0.99999."""
    if value is None:
        return "none"
    closeness = -math.floor(math.log10(max(abs(value - 1), 1e-13)))
    return f"{value:.{max(digits, closeness + digits // 2)}g}"


def amount(value: float, sign: str = "", digits: int = 4) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if 0 <= value < 1e-300:
        return f"{sign}< 1e-300"
    return sign + (f"{value:,.0f}" if 1e4 <= value < 1e9 and digits > 3 else numerals.plain(value, digits))
