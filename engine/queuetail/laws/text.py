"""The text form of a law, such as `gamma(shape=4, rate=100/45)`. It is parsed, never evaluated."""

import difflib
import re
from collections.abc import Iterator

from queuetail import units
from queuetail.errors import QueueError, quote
from queuetail.laws.base import LAWS, Law

_CALL = re.compile(r"([^()]*)(?:\((.*)\))?", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"(=\s*-?\d+),(?=\d)")  # mean=0,8
_EXAMPLE = "gamma(shape=4, rate=5)"


def parse_law(law: object, unit: str = "") -> Law:
    """The law that a text describes, or a law as it is. With a `unit`, it comes as bare numbers in that unit."""
    if isinstance(law, Law):
        return law.in_unit(unit) if unit else law
    call = _CALL.fullmatch(law.strip()) if isinstance(law, str) else None
    if call is None or not call[1]:
        raise QueueError(f"{quote(law)} cannot be read as a law. Write a name and its parameters, as in {_EXAMPLE}.")
    family = _family(call[1].strip())
    spellings = {name.lower(): name for name in family.parameters}
    given: dict[str, object] = {}
    for argument in _split(_DECIMAL_COMMA.sub("\\1\0", call[2] or "")):
        typed, equals, value = argument.partition("=")
        if not equals:
            return family(argument)  # refused, with the names that it needs
        name = spellings.get(typed.strip().lower(), typed.strip().lower())
        if name in given:
            raise QueueError(f"{family.name} is given {quote(name)} twice. Leave one out.")
        given[name] = parse_value(value.replace("\0", ","))
    if not unit or not units.is_named(list(given.values())):
        return family(**given)
    return family(**{"unit": unit} | given).in_unit(unit)


def parse_value(text: str, depth: int = 0) -> object:
    """Lists and lists of lists of number texts. The parameter that receives them reads the numbers."""
    text = text.strip()
    if depth < 2 and text.startswith("[") and text.endswith("]"):
        return [parse_value(item, depth + 1) for item in _split(text[1:-1])]
    return text


def _family(typed: str) -> type[Law]:
    names = {name.replace("_", ""): name for name in LAWS}
    plain = re.sub(r"[-_ ]", "", typed.lower())
    if plain in names:
        return LAWS[names[plain]]
    close = [name for name in names if plain and name.startswith(plain)] or difflib.get_close_matches(plain[:40], names)
    hint = f" Did you mean {names[close[0]]}?" if close else ""
    raise QueueError(f"There is no law named {quote(typed)}.{hint} The laws are {', '.join(sorted(LAWS))}.")


def _split(text: str) -> Iterator[str]:
    """The items between commas that stand outside brackets. A last comma is allowed."""
    depth = start = 0
    for mark in re.finditer(r"[\[\],]", text):
        depth += {"[": 1, "]": -1, ",": 0}[mark[0]]
        if depth < 0:
            break
        if depth == 0 and mark[0] == ",":
            yield text[start : mark.start()]
            start = mark.end()
    if depth:
        raise QueueError(f"The brackets in {quote(text)} do not match. Write a list as [0.9, 0.1].")
    if text[start:].strip():
        yield text[start:]
