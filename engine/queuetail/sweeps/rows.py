"""The rows of a sweep file: their columns, and each cell's text.

Format 1 is for M/G/s. Format 2 has more columns, for gaps, patience, a capacity and a unit, and is written only when a
sweep has one of them. Every later release must read both. A change to a column's name, place or meaning needs a new
number.
"""

import math
import re
from collections.abc import Iterable
from typing import Any

FORMAT = 2  # the latest
Row = dict[str, str]

_FIRST: dict[str, type] = {
    "format": int,
    "point": int,
    "service": str,
    "servers": int,
    "arrival_rate": float,
    "load": float,
    "status": str,
    "method": str,
    "exact": bool,
    "decay_ratio": float,
    "p_wait": float,
    "mean_in_system": float,
    "mean_in_queue": float,
    "mean_wait": float,
    "mean_sojourn": float,
}
_GENERAL: dict[str, type] = {
    "interarrival": str,
    "patience": str,
    "capacity": int,
    "unit": str,
    "p_abandon": float,
    "blocking": float,
}
_EACH_LEVEL: dict[str, type] = {
    "pi": float,
    "log10_pi": float,
    "relative_error": float,
    "simulated_counts": int,
    "simulated_pi": float,
    "simulated_pi_low": float,
    "simulated_pi_high": float,
    "simulated_pi_reliable": bool,
}
# The fingerprint comes last, so that a row that has it whole is whole.
_LAST: dict[str, type] = {"customers": int, "seed": int, "note": str, "release": str, "sweep": str}

_FINGERPRINT = re.compile(r"s[0-9a-f]{16}")
_TRUTHS = {"true": True, "false": False}


def column_names(levels: Iterable[int], version: int = 1) -> list[str]:
    return [
        *_FIRST,
        *(_GENERAL if version == 2 else ()),
        *(f"{name}_{j}" for j in levels for name in _EACH_LEVEL),
        *_LAST,
    ]


def levels_of(names: list[str]) -> tuple[int, ...] | None:
    """The levels that a header reports; None if it is not a header of either format."""
    levels = tuple(int(match[1]) for name in names if (match := re.fullmatch(r"pi_([0-9]{1,6})", name)))
    return levels if names in (column_names(levels), column_names(levels, 2)) else None


def kind_of(name: str) -> type:
    return _FIRST.get(name) or _GENERAL.get(name) or _LAST.get(name) or _EACH_LEVEL[name.rpartition("_")[0]]


def write_cell(value: Any) -> str:
    """Numbers at full precision, text on one line, and nothing for a value that is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, str):
        return " ".join(value.split())
    return str(value).lower()


def read_cell(kind: type, text: str) -> Any:
    """It raises ValueError or KeyError for text that is not of its kind."""
    if kind is str:
        return text
    return None if not text else _TRUTHS[text] if kind is bool else kind(text)


def is_whole(cells: list[str], kinds: list[type]) -> bool:
    """Whether the cells make a row that was written to its end, with each of its column's kind."""
    try:
        values = [read_cell(kind, text) for kind, text in zip(kinds, cells, strict=True)]
    except (ValueError, KeyError):
        return False
    return values[0] in (1, FORMAT) and values[1] is not None and _FINGERPRINT.fullmatch(cells[-1]) is not None
