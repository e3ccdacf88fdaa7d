"""What a user can say about a file, and the question that asks for it."""

import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from queuetail import numerals, units
from queuetail.errors import QueueError, quote

CHOICES: dict[str, dict[str, str]] = {
    "clock": {"mm:ss": "minutes and seconds", "hh:mm": "hours and minutes"},
    "decimal": {"point": "1,234.5", "comma": "1.234,5"},
    "dates": {"day-first": "31/01/24", "month-first": "01/31/24", "year-first": "24/01/31"},
    "stamps": {
        "plain": "numbers in the unit of time",
        "clock": "times of day",
        "dates": "calendar dates",
        "serial": "a spreadsheet's days",
        "unix": "Unix time",
        "gaps": "times between arrivals",
    },
    "separator": {
        "comma": "commas",
        "semicolon": "semicolons",
        "tab": "tabs",
        "pipe": "vertical bars",
        "space": "spaces",
        "none": "one column",
    },
    "unit": {symbol: f"{name}s" for symbol, (name, _) in units.UNITS.items()},
    "days": {"same": "the same day goes on", "new": "a new day begins"},
    "rate": {"keep": "take the rate as it is", "drop": "leave the arrivals out"},
    "outliers": {"keep": "keep them", "drop": "leave them out"},
}
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
MOMENTS = ("arrival", "start", "end")  # with `event`, they name events
ROLES = ("duration", *MOMENTS, "wait", "count", "staff", "date", "case", "event", "time")
NONE = "none"  # in place of a column
MICROSECONDS = "us"  # a unit of logs alone

_SPELLINGS = {
    "clock": {"m:s": "mm:ss", "h:m": "hh:mm"},
    "decimal": {".": "point", ",": "comma"},
    "dates": {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"},
    "separator": {mark: name for name, mark in SEPARATORS.items()} | {"\\t": "tab"},
}


class Ambiguous(QueueError):
    """The file can be read in several ways. Giving `option` one of the `choices` settles it."""

    def __init__(self, question: str, option: str, choices: Mapping[str, str]) -> None:
        ways = [
            f"--{option} {quote(value) if option in ROLES else value} ({meaning})" if meaning else quote(value)
            for value, meaning in choices.items()
        ]
        lead = "" if all(choices.values()) else f"--{option} "
        super().__init__(f"{question} Choose {lead}{' or '.join(ways)}; in Python, {option}=….")
        self.question, self.option, self.choices = question, option, dict(choices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.question, self.option, self.choices)


def ask(question: str, option: str, *values: str) -> Ambiguous:
    return Ambiguous(question, option, {value: CHOICES[option][value] for value in values or CHOICES[option]})


@dataclass(frozen=True)
class Options:
    """Each is "" where the file is left to speak for itself."""

    duration: str = ""
    start: str = ""
    end: str = ""
    arrival: str = ""
    date: str = ""
    sheet: str = ""
    unit: str = ""
    clock: str = ""
    decimal: str = ""
    dates: str = ""
    stamps: str = ""
    separator: str = ""
    encoding: str = ""
    header: str = ""
    closed_after: str = ""
    wait: str = ""
    count: str = ""
    staff: str = ""
    case: str = ""
    event: str = ""
    time: str = ""
    scv: str = ""
    days: str = ""
    rate: str = ""
    outliers: str = ""
    where: tuple[str, ...] = ()
    abandoned: tuple[str, ...] = ()
    guess: bool = False

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> "Options":
        names = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in names]:
            raise QueueError(f"There is no option {quote(unknown[0])}. The options are {', '.join(names)}.")
        return cls(**{name: _check(name, value) for name, value in given.items() if value is not None and value != ""})

    @property
    def columns(self) -> list[str]:
        """The columns that the user named."""
        roles = [role for role in ROLES if not (self.event and role in MOMENTS)]
        tested = [re.split("[!=<>~]", condition)[0].strip() for condition in (*self.where, *self.abandoned)]
        return [name for name in (*(getattr(self, role) for role in roles), *tested) if name not in ("", NONE, "row")]


def _check(name: str, value: object) -> Any:
    if name == "guess":
        if not isinstance(value, bool):
            raise QueueError(f"The option guess must be True or False, and is {quote(value)}.")
        return value
    if name in ("where", "abandoned"):
        conditions = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(condition, str) for condition in conditions):
            raise QueueError(
                f"The option {name} must be text such as status=done, or a list of such, and is {quote(value)}."
            )
        return tuple(conditions)
    if name == "scv" and numerals.real("The variability scv", value) < 0:
        raise QueueError(f"The variability scv cannot be negative, and is {quote(value)}.")
    if name == "unit":
        return MICROSECONDS if value in (MICROSECONDS, "µs", "μs") else units.check_unit(value)
    if name == "header":
        return str(numerals.whole("The header's row (0 for none)", value, 0, 10_000))
    if not isinstance(value, str | numbers.Real) or isinstance(value, bool):
        raise QueueError(f"The option {name} must be text, and is {quote(value)}.")
    text = str(value)
    if name not in CHOICES:
        return text.strip()
    word = text.strip().lower() or text
    word = _SPELLINGS.get(name, {}).get(word, word)
    if word not in CHOICES[name]:
        raise QueueError(f"The option {name} is {quote(text)}, and must be one of {', '.join(CHOICES[name])}.")
    return word
