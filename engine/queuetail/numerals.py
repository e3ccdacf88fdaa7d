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
    match = _NUMBER.fullmatch(_without_commas(name, text.strip().replace("−", "-")))
    if match is None:
        raise QueueError(f"{name} must be a number, such as 0.5 or 100/45, and is {quote(text)}.")
    denominator = float(match[2] or 1)
    if denominator == 0:
        raise QueueError(f"{name} is {quote(text)}, which divides by zero. Give another denominator.")
    return float(match[1]) / denominator


def _without_commas(name: str, text: str) -> str:
    """0,8 is 0.8, and 5,000,000 is five million. 1,500 may be either."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise QueueError(
            f"{name} is {quote(text)}, which may mean {text.replace(',', '')} or "
            f"{exact(float(text.replace(',', '.')))}. Write the one that you mean."
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3}){1,30}(\.\d*)?", text):
        return text.replace(",", "")
    return with_point(text)


def with_point(text: str) -> str:
    """A decimal comma becomes a point, where it can be nothing else."""
    plain = re.fullmatch(r"[+-]?(0,\d+|\d+,(\d{1,2}|\d{4,})|\d{4,},\d+)(\D[^,]*)?", text)
    return text.replace(",", ".") if plain else text


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise QueueError(f"{name} must be greater than 0, and is {exact(number)}.")
    return number


def not_negative(name: str, value: object) -> float:
    if (number := real(name, value)) < 0:
        raise QueueError(f"{name} cannot be negative, and is {exact(number)}. Give 0 or more.")
    return number


def share(name: str, value: object) -> float:
    """A number, also as a text such as `20%`."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    return real(name, str(value).strip()[:-1]) / 100 if percent else real(name, value)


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


def rough_share(error: float) -> str:
    """A relative error: `3e-07`, or `12%`."""
    return f"{max(error, 1e-15):.0e}" if error < 0.01 else f"{error:.0%}"


def good_digits(error: float, most: int) -> int:
    """The digits worth printing of a number with this relative error, the first doubtful one included; 2 if unknown."""
    if math.isnan(error):
        return min(2, most)
    return min(max(math.floor(1.3 - math.log10(min(max(error, 1e-17), 1e3))), 1), most)


def plain(value: float, digits: int) -> str:
    """To so many digits, and without an exponent unless it is far from 1: 12,000 and not 1.2e+04."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def supported(value: float, error: float, most: int = 6) -> str:
    """A number to its good digits."""
    return f"{float(f'{value:.{good_digits(error, most)}g}'):.{most}g}"
