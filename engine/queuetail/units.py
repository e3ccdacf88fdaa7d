"""The units of time that a user can name. They label results, and never change a number."""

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


def check_unit(value: object) -> str:
    """The symbol of a unit, from its symbol or its name."""
    if isinstance(value, str) and value.strip().lower() in _SPELLINGS:
        return _SPELLINGS[value.strip().lower()]
    raise QueueError(f"There is no unit of time {quote(value)}. The units are {', '.join(UNITS)}.")


def seconds(unit: str) -> float:
    return UNITS[unit][1]


def time_label(label: str, unit: str) -> str:
    """`Mean wait (min)`."""
    return f"{label} ({unit})" if unit else label


def rate_label(label: str, unit: str) -> str:
    """`Arrival rate λ (/min)`."""
    return f"{label} (/{unit})" if unit else label
