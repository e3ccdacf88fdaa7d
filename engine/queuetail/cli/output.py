"""Results as a table, as CSV or as strict JSON."""

import json
import math
from collections.abc import Mapping

from queuetail import numerals, tables
from queuetail.cli.options import VARIATIONS
from queuetail.models import Queue


def show(form: str, queue: Queue, summary: Mapping[str, object], columns: tables.Columns) -> None:
    facts = {"arrival_rate": queue.arrival_rate, "service": str(queue.service), "servers": queue.servers}
    for name in VARIATIONS:
        if (value := getattr(queue, name)) is not None:
            facts[name] = value if isinstance(value, int) else str(value)
    show_facts(form, {**facts, **summary}, tables.with_levels(columns))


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
    lines = [f"{name:<{width}}  {_word(value, 10)}" for name, value in facts.items() if value is not None]
    aligned = []
    for name, column in columns.items():
        if (logs := columns.get(tables.log10_name(name))) is not None:
            cells = [numerals.from_log10(value, 8) for value in logs.tolist()]
        else:
            cells = [_word(value, 1 if name == "relative_error" else 8) for value in column.tolist()]
        width = max(len(name), *map(len, cells))
        aligned.append([cell.rjust(width) for cell in (name, *cells)])
    return "\n".join([*lines, "", *map("  ".join, zip(*aligned, strict=True))])


def _word(value: object, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return str(value)
