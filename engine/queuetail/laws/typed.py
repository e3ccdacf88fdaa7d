"""Rates, times and laws as a user types them, brought to one unit."""

from typing import Any

from queuetail import units
from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law

# Each argument that has a unit, under the name that it has everywhere. The first that names one sets it for all.
_LAWS = {"service": "The service time", "first_service": "The first service", "interarrival": "The gap"}
_LAWS |= {"patience": "The patience"}
_NUMBERS: dict[str, tuple[str, units.Kind]] = {
    "slot": ("The slot", "time"),
    "between": ("The time between customers", "time"),
    "arrival_rate": ("The arrival rate", "rate"),
    "wait": ("The acceptable wait", "time"),
    "sojourn": ("The acceptable time in the system", "time"),
}


def in_one_unit(unit: object, **given: object) -> tuple[str, dict[str, Any]]:
    """The unit, and the same values as bare numbers and laws in it. None stays None, and nothing else is checked.

    Bare numbers are in `unit`. If that is "", either all the values name their units, or none does.
    """
    unit, values = units.check_unit(unit), dict(given)
    for name in [name for name in given if name in _LAWS]:
        values[name] = None if given[name] is None else parse_law(given[name], unit)
    labels = _LAWS | {name: label for name, (label, _) in _NUMBERS.items()}
    named = {name: _unit_of(values[name]) for name in labels if name in values and not _is_nothing(values[name])}
    if not unit and (unit := next(filter(None, named.values()), "")) and not all(named.values()):
        bare = next(labels[name] for name, own in named.items() if not own)
        raise QueueError(
            f"{bare} has no unit, and other values have. Give it one too, as in 300/h or 4 min, or name the unit of "
            "bare numbers (unit=, or --unit)."
        )
    for name, value in values.items():
        if isinstance(value, Law):
            values[name] = value.in_unit(unit)
        elif name in _NUMBERS:
            values[name] = units.convert(_NUMBERS[name][0], value, _NUMBERS[name][1], unit)
    return unit, values


def _is_nothing(value: object) -> bool:
    return value is None or (isinstance(value, int | float | str) and value in (0, "0"))


def _unit_of(value: object) -> str:
    return value.unit if isinstance(value, Law) else units.unit_in(value)
