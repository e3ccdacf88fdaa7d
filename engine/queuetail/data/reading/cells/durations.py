"""Lengths of time: bare numbers, `1:05:30`, `02:30`, `1m 5s`, `337ms`, `PT1M5S`, `2 days 01:00:00`."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats
from queuetail.data.reading.cells import numbers
from queuetail.data.reading.cells.column import Column, Shaped, Span
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import ask
from queuetail.data.reading.words import UNIT_WORDS, bare, named_unit

_DAYS = r"(?:(?P<d>0+)(?: ?d(?:ays?)?,? ?\+?|[ .:-]))?"
_FRACTION = r"(?:[.,](?P<f>0+))?"
_CLOCKS = [
    re.compile(rf"(?P<minus>-)?{form}(?: ?(?P<unit>[^\W\d]+)\.?)?")
    for form in (
        rf"{_DAYS}(?P<h>0+):(?P<m>00?):(?P<s>00?){_FRACTION}",
        rf"(?P<h>00?)\.(?P<m>00)\.(?P<s>00){_FRACTION}",
        rf"(?P<m>0+):(?P<s>00?){_FRACTION}",
        r"(?::(?P<m>00))?:(?P<s>00)",  # call-centre reports leave out leading zeros
    )
]
_TERM = re.compile(r"""(0(?:[0.,]| (?=000))*(?<![.,])|[.,]0+) ?([^\W\d_]+|''|′′|['′"])?\.?(?:,? and |, |[ :])?""")
_SIGNS = {"'": 60.0, "′": 60.0, '"': 1.0, "''": 1.0, "′′": 1.0}
_NEXT_SMALLER = {3_600.0: 60.0, 60.0: 1.0}


@dataclass(frozen=True)
class Durations:
    """Each cell is in one of the two, or in neither."""

    numbers: Floats  # bare, in the file's unit
    seconds: Floats


def is_duration(shape: str) -> bool:
    return bool(_clock(shape) or _terms(shape))


def read(column: Column, context: Context) -> Durations:
    plain = numbers.read_column(column, context)
    seconds = np.full(len(column), np.nan)
    two_parts, three_parts, with_fraction = (np.zeros(len(column), dtype=bool) for _ in range(3))
    if _hides_a_colon(column, plain, context):
        two_parts = np.isfinite(plain)
        seconds, plain = 60 * np.trunc(plain) + np.round(100 * (plain - np.trunc(plain))), seconds
    worded = []
    for group in column.by_shape(np.isnan(plain) & ~two_parts & ~column.blank):
        if match := _clock(group.shape):
            spans = {name: match.span(name) for name, text in match.groupdict().items() if text}
            seconds[group.places] = _clock_seconds(group, spans)
            if "h" in spans or group.shape.startswith(":"):
                three_parts[group.places] = True
            elif "unit" in spans:  # 2:30 h
                seconds[group.places] *= 60 if UNIT_WORDS[bare(match["unit"])] == 3_600 else 1
            else:
                (with_fraction if "f" in spans else two_parts)[group.places] = True
        elif terms := _terms(group.shape):
            worded.append((group, terms))
    two_parts &= np.isfinite(seconds)
    if seconds[two_parts].any() and _two_part_clock(column, context, two_parts, three_parts | with_fraction) == "hh:mm":
        seconds[two_parts] *= 60
    if column.numbers is not None and three_parts.sum() > 2 and not np.nansum(seconds[three_parts] % 60):
        # A spreadsheet takes a typed 2:30 for hours and minutes, whatever was meant.
        if context.options.clock == "mm:ss":
            seconds[three_parts] /= 60
        elif not context.options.clock:
            context.note(
                f"The workbook holds {column.cite(three_parts)} as hours and minutes. "
                "If minutes and seconds were meant, set clock to mm:ss."
            )
    if worded:
        _add_terms(seconds, worded, column, context)
    return Durations(plain, seconds.round(9))


def _hides_a_colon(column: Column, values: Floats, context: Context) -> bool:
    """Whether 2.30 stands for 2:30: the header says so, or of many different hundredths none reaches 60."""
    hundredths = 100 * np.abs(values[np.isfinite(values)][:10_000])
    ends = np.unique(hundredths.round() % 100)
    if not ends.any() or ends[-1] >= 60 or np.abs(hundredths - hundredths.round()).max() > 1e-6:
        return False
    if re.search(r"\b(m+[.:]ss|h+[.:]mm)\b", f"{column.name} {column.hint}".lower()):
        return True
    if ends.size < 15 or ends[-1] < 45 or hundredths.max() < 200:
        return False
    if not context.options.clock and not context.options.decimal:
        raise ask(
            f"No number in {column.label} ends in .60 to .99, so 2.30 may stand for 2:30. If they are decimals after "
            "all, give the decimal mark. If not, what are the two parts?",
            "clock",
        )
    return bool(context.options.clock)


def _clock(shape: str) -> re.Match[str] | None:
    match = next(filter(None, (clock.fullmatch(shape) for clock in _CLOCKS)), None)
    return match if match and (not match["unit"] or UNIT_WORDS.get(bare(match["unit"])) in (1, 60, 3_600)) else None


def _clock_seconds(group: Shaped, spans: dict[str, Span]) -> Floats:
    days, hours, minutes, seconds = (group.whole(spans.get(name)) for name in "dhms")
    total = 86_400 * days + 3_600 * hours + 60 * minutes + seconds + group.fraction(spans.get("f"))
    valid = (seconds < 60) & ((minutes < 60) | ("h" not in spans)) & ((hours < 24) | ("d" not in spans))
    return np.where(valid, -total if "minus" in spans else total, np.nan)


def _two_part_clock(column: Column, context: Context, two_parts: Bools, with_seconds: Bools) -> str:
    if context.options.clock:
        return context.options.clock
    name = f"{column.name} {column.hint}".lower()
    unit = named_unit(column.name) or named_unit(column.hint)
    if re.search(r"\b(h+|hrs?|hours?) ?[.:] ?m(?!\w* ?:)", name) or unit == 3_600:
        clock, why = "hh:mm", "as its header says"
    elif re.search(r"(?<!:)\bm(m|ins?|inutes?)? ?[.:] ?s", name) or (unit == 60 and not with_seconds.any()):
        clock, why = "mm:ss", "as its header says"
    elif with_seconds.any() and column.numbers is None:
        clock, why = "mm:ss", f"since {column.cite(with_seconds)} ends in seconds"
    else:
        raise ask(f"Is {column.cite(two_parts)} in minutes and seconds, or in hours and minutes?", "clock")
    context.note(f"{column.cite(two_parts)} was read as {clock}, {why}. The option clock changes that.")
    return clock


def _terms(shape: str) -> list[tuple[Span, float]]:
    """Where each number stands, with its unit in seconds; nothing unless the units descend."""
    sign, place = (-1, 1) if shape.startswith("-") else (1, 0)
    if iso := re.fullmatch(r"-?p(?:[0.,]+d)?(?:t(?:[0.,]+[hms])+)?", shape):
        shape, place = iso[0].replace("t", " "), place + 1 + ("pt" in shape)
    terms: list[tuple[Span, float]] = []
    last = np.inf
    while place < len(shape):
        if not (match := _TERM.match(shape, place)):
            return []
        if match[2]:
            unit = _SIGNS.get(match[2]) or UNIT_WORDS.get(bare(match[2]))
        else:  # 1h30
            unit = _NEXT_SMALLER.get(last) if match.end() == len(shape) and match[1] == "00" else None
        if unit is None or unit >= last:
            return []
        terms.append((match.span(1), sign * unit))
        place, last = match.end(), unit
    return terms


def _add_terms(
    seconds: Floats, worded: list[tuple[Shaped, list[tuple[Span, float]]]], column: Column, context: Context
) -> None:
    """All the numbers are read together, so that one decimal mark holds for them all."""
    pieces, owners, units = [], [], []
    for group, terms in worded:
        cells = column.cells.take(group.places)
        for span, unit in terms:
            pieces.append(pc.utf8_slice_codeunits(cells, *span))
            owners.append(group.places)
            units.append(np.full(group.places.size, unit))
    places = np.concatenate(owners)

    def cite(where: Bools) -> str:
        return column.cite(np.isin(np.arange(len(column)), places[where]))

    # Programs write these, and with a decimal point: 1.234s.
    values = numbers.read(pa.concat_arrays(pieces), replace(context, separator="comma"), cite)
    seconds[places] = np.bincount(places, weights=values * np.concatenate(units))[places]
