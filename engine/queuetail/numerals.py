"""Numbers as users give them, checked, and as users read them."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from queuetail.errors import QueueError, quote

_DECIMAL = r"[+-]?(?:(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", re.IGNORECASE | re.ASCII)
_INTEGER = re.compile(r"\d{1,100}|[1-9]\d{0,2}(?:,\d{3}){1,30}", re.ASCII)


def real(name: str, value: object) -> float:
    """A finite number, given as one or as text such as `0.45`, `1e-3` or `100/45`."""
    if isinstance(value, str):
        number = _read(name, value)
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        raise QueueError(f"{name} must be a number, such as 0.5 or 100/45, and is {quote(value)}.")
    if not math.isfinite(number):
        raise QueueError(f"{name} must be a finite number, and is {'NaN' if math.isnan(number) else 'infinite'}.")
    return number + 0.0  # −0 becomes 0


def _read(name: str, text: str) -> float:
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise QueueError(f"{name} must be a number, such as 0.5 or 100/45, and is {quote(text)}.")
    denominator = float(match[2] or 1)
    if denominator == 0:
        raise QueueError(f"{name} is {quote(text)}, which divides by zero. Give another denominator.")
    return float(match[1]) / denominator


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise QueueError(f"{name} must be greater than 0, and is {exact(number)}.")
    return number


def whole(name: str, value: object, low: int, high: int) -> int:
    """A whole number from `low` to `high`. `5e6` and `5,000,000` are; `2.5` is not."""
    rule = f"{name} must be a whole number from {low:,} to {high:,}"
    number: float
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
    elif isinstance(value, str) and _INTEGER.fullmatch(value.strip()):
        number = int(value.replace(",", ""))  # not through a float, which would round a long seed
    else:
        try:
            number = real(name, value)
        except QueueError:
            raise QueueError(f"{rule}, and is {quote(value)}.") from None
    if number != int(number) or not low <= number <= high:
        shown = f"{int(number):,}" if number == int(number) and abs(number) < 1e20 else f"{Decimal(number):.6g}"
        raise QueueError(f"{rule}, and is {shown}.")
    return int(number)


def exact(number: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(number)).removesuffix(".0").replace("e+", "e")


def friendly(number: float) -> str:
    """Like `exact`, but as a small fraction where that is shorter and the very same double: 20/9."""
    text = exact(number)
    if len(text) > 12 and 1e-4 < abs(number) < 1e4:
        fraction = Fraction(number).limit_denominator(1000)
        if float(fraction) == number:
            return str(fraction)
    return text


def from_log10(log10: float, digits: int = 6) -> str:
    """10 to the given power as text, also where no double can hold it: `1.11869e-703`."""
    if not math.isfinite(log10) or abs(log10) < 300:
        return f"{10.0**log10:.{digits}g}"
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{digits - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry):+d}"
