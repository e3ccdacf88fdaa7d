"""Results as a table, as CSV or as strict JSON."""

import json
import math
from collections.abc import Mapping

from queuetail import numerals, tables, units
from queuetail.cli.options import VARIATIONS
from queuetail.models import Queue

_TIMES = ("mean_wait", "mean_sojourn", "mean_idle_period", "mean_busy_period", "wait", "sojourn", "slot")
_RATES = ("arrival_rate", "throughput", "erlang_c_arrival_rate")


def facts_of(queue: Queue) -> dict[str, object]:
    facts: dict[str, object] = {
        "arrival_rate": queue.arrival_rate,
        "service": str(queue.service),
        "servers": queue.servers,
    }
    for name in VARIATIONS:
        if value := getattr(queue, name):
            facts[name] = value if isinstance(value, int) else str(value)
    return facts


def show(form: str, queue: Queue, summary: Mapping[str, object], columns: tables.Columns) -> None:
    show_facts(form, {**facts_of(queue), **summary}, tables.with_levels(columns))


def show_facts(form: str, facts: Mapping[str, object], columns: tables.Columns) -> None:
    if form == "csv":
        print(tables.to_csv(columns), end="")
    elif form == "json":
        everything = {**facts} | {name: column.tolist() for name, column in columns.items()}
        print(json.dumps({name: _strict(value) for name, value in everything.items()}, allow_nan=False))
    else:
        print(_table(facts, columns))


def _strict(value: object) -> object:
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(facts: Mapping[str, object], columns: tables.Columns) -> str:
    width = max(map(len, facts))
    lines = [
        f"{name:<{width}}  {_fact(name, facts)}{_in_units(name, facts)}"
        for name, value in facts.items()
        if value is not None
    ]
    errors = columns["relative_error"].tolist() if "relative_error" in columns else None
    aligned = []
    for name, column in columns.items():
        solved = errors is not None and name in ("pi", "ratio", "arrival_pi")
        digits = [numerals.good_digits(error, 8) for error in errors] if errors and solved else [8] * len(column)
        if (logs := columns.get(tables.log10_name(name))) is not None:
            cells = list(map(numerals.from_log10, logs.tolist(), digits))
        else:
            cells = [_word(value, 1 if name == "relative_error" else 8) for value in column.tolist()]
        width = max(len(name), *map(len, cells))
        aligned.append([cell.rjust(width) for cell in (name, *cells)])
    return "\n".join([*lines, "", *map("  ".join, zip(*aligned, strict=True))])


def _in_units(name: str, facts: Mapping[str, object]) -> str:
    """The same time or rate again, in the unit that it reads best in."""
    value, unit = facts[name], facts.get("unit")
    if not (isinstance(value, float) and math.isfinite(value) and isinstance(unit, str) and unit):
        return ""
    error = facts.get(f"{name}_relative_error")
    digits = numerals.good_digits(error, 3) if isinstance(error, float) else 3
    text = (
        units.time_text
        if name.endswith(_TIMES) and "log10" not in name
        else units.rate_text
        if name in _RATES
        else None
    )
    return f"  ({text(value, unit, digits)})" if text else ""


def _fact(name: str, facts: Mapping[str, object]) -> str:
    """A number that is not exact gets only its good digits."""
    value, error = facts[name], facts.get(f"{name}_relative_error")
    if name in ("p_wait_exceeds", "p_wait_exceeds_with_one_fewer", "service_level", "p_more", "p_sojourn_exceeds"):
        error = facts.get("relative_error")
    if isinstance(value, float) and isinstance(error, float) and math.isfinite(value) and facts.get("exact") is False:
        return numerals.supported(value, error, 10)
    return _word(value, 1 if name.endswith("relative_error") else 10)


def _word(value: object, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return "-" if value is None else str(value)
