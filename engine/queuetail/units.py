"""The units of time that a user can name, and texts such as `4 min` and `300/h`. A bare number is never changed."""

import re
from typing import Literal

from queuetail import numerals
from queuetail.errors import QueueError, quote

# Each unit's symbol, its name, and its length in seconds. No unit, "", stands for whichever the user has in mind.
UNITS = {
    "ms": ("millisecond", 1e-3),
    "s": ("second", 1.0),
    "min": ("minute", 60.0),
    "h": ("hour", 3_600.0),
    "d": ("day", 86_400.0),
}
_SPELLINGS = {"": "", "msec": "ms", "sec": "s", "secs": "s", "mins": "min", "hr": "h", "hrs": "h"} | {
    spelling: symbol for symbol, (name, _) in UNITS.items() for spelling in (symbol, name, f"{name}s")
}
_NAMES = "|".join(sorted(filter(None, _SPELLINGS), key=len, reverse=True))
_UNIT = re.compile(rf"(?<![a-z_])(?:{_NAMES})(?![a-z_])", re.IGNORECASE)
_RATE = re.compile(rf"(.*\d\.?)[^\d/]{{0,30}}?(?:/|\bper\b|\ban?\b)([\d.,\s]{{0,30}})({_NAMES})", re.IGNORECASE)
_READS_BEST = (("d", 172_800), ("h", 7_200), ("min", 120), ("s", 1))  # from so many seconds on

Kind = Literal["time", "rate"]


def check_unit(value: object) -> str:
    """The symbol of a unit, from its symbol or its name."""
    if isinstance(value, str) and value.strip().lower() in _SPELLINGS:
        return _SPELLINGS[value.strip().lower()]
    raise QueueError(f"There is no unit of time {quote(value)}. The units are {', '.join(UNITS)}.")


def is_named(value: object) -> bool:
    """Whether a value is a text that ends in a unit."""
    return unit_in(value) != ""


def unit_in(value: object) -> str:
    """The first unit that a text names, or ""."""
    if isinstance(value, list | tuple):
        return next(filter(None, map(unit_in, value if value and not isinstance(value[0], float) else ())), "")
    found = _UNIT.search(value) if isinstance(value, str) else None
    return _SPELLINGS[found[0].lower()] if found else ""


def convert(name: str, value: object, kind: Kind, unit: str) -> object:
    """A time or a rate that names a unit, as a number in `unit`; or a list of such. Anything else is left as it is."""
    if isinstance(value, list | tuple) and is_named(value):
        return [convert(name, item, kind, unit) for item in value]
    if not isinstance(value, str) or not is_named(value):
        return value
    if not unit:
        raise QueueError(
            f"{name} is {quote(value)}, but the other numbers have no unit. Name theirs, or give them all units."
        )
    text = value.strip()
    if kind == "time":
        parts = _UNIT.split(text)  # 1 h 30 min
        amounts, names = parts[:-1], [_SPELLINGS[name.lower()] for name in _UNIT.findall(text)]
        if not parts[-1].strip() and not any(re.search(r"/\s*$|per\s*$", amount) for amount in amounts):
            total = sum(numerals.real(name, amount) * seconds(own) for amount, own in zip(amounts, names, strict=True))
            return total / seconds(unit)
    elif rate := _RATE.fullmatch(text):
        span = numerals.positive(name, rate[2]) if rate[2].strip() else 1.0
        return numerals.real(name, rate[1]) * seconds(unit) / (span * seconds(_SPELLINGS[rate[3].lower()]))
    example = "a time, such as 20 s or 1.5 min" if kind == "time" else "a rate, such as 300/h or 5 per min"
    raise QueueError(f"{name} must be {example}, and is {quote(value)}.")


def fitting(time: float, unit: str) -> tuple[float, str]:
    """A time in the unit that it reads best in: 20 s for a third of a minute."""
    if not unit or not 0 < time < float("inf"):
        return time, unit
    length = time * seconds(unit)
    best = next((symbol for symbol, least in _READS_BEST if length >= least), "ms")
    return length / seconds(best), best


def time_text(time: float, unit: str, digits: int = 4) -> str:
    """`20 s`, or the bare number."""
    amount, best = fitting(time, unit)
    return f"{numerals.plain(amount, digits)} {best}".strip()


def rate_text(rate: float, unit: str, digits: int = 4) -> str:
    """`300/h`, or the bare number."""
    if not unit or not 0 < rate < float("inf"):
        return numerals.plain(rate, digits)
    each = rate / seconds(unit)
    best = "s" if each >= 1 else "h" if each * 3_600 >= 1 else "d"
    return f"{numerals.plain(each * seconds(best), digits)}/{best}"


def seconds(unit: str) -> float:
    return UNITS[unit][1]


def time_label(label: str, unit: str) -> str:
    """`Mean wait (min)`."""
    return f"{label} ({unit})" if unit else label


def rate_label(label: str, unit: str) -> str:
    """`Arrival rate λ (/min)`."""
    return f"{label} (/{unit})" if unit else label
