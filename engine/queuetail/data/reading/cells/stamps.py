"""Moments: dates with times, times of day, Unix time, a spreadsheet's serial days, or plain numbers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.data.reading.cells import calendar, numbers
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column, matches
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import ask

_SERIAL_OF_1970 = 25_569
_UNIX_TICKS = {1.0: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_COMPACT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?"
_UNIX_YEARS = (3e8, 4.2e9)  # 1979 to 2103
_SERIAL_YEARS = (29_000, 62_000)  # 1979 to 2069


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970, seconds since midnight, or the file's own numbers. NaN where a cell is none of its kind."""

    values: Floats
    kind: Literal["dated", "clock", "plain"]
    zone: float = 0.0  # the seconds to add for the local time


def read(columns: list[Column], context: Context) -> list[Stamps]:
    """Columns are read together, so that what one shows about the order of day and month holds for all."""
    stamps: dict[int, Stamps] = {}
    written: list[int] = []
    bare: list[int] = []
    for index, column in enumerate(columns):
        sample = column.cells.take(np.flatnonzero(~column.blank)[:: 1 + len(column) // 500])
        numeric = matches(sample, "|".join(numbers.PATTERNS.values()))
        if context.options.stamps != "plain" and matches(sample, _COMPACT_DATE).sum() > 0.9 * len(sample):
            numeric[:] = False
        (bare if 2 * numeric.sum() > len(sample) else written).append(index)
    for index, (days, times, zone) in zip(written, calendar.read([columns[i] for i in written], context), strict=True):
        dated = np.isfinite(days) & np.isfinite(times)
        undated = np.isinf(days) & np.isfinite(times)
        if dated.sum() >= undated.sum():
            stamps[index] = Stamps(np.where(dated, days * DAY + times, np.nan), "dated", zone)
        else:
            stamps[index] = Stamps(np.where(undated, times, np.nan), "clock", zone)
    values = {index: numbers.read_column(columns[index], context) for index in bare}
    if bare:
        pooled = np.concatenate(list(values.values()))
        example = columns[bare[0]].cite(np.isfinite(values[bare[0]]))
        padded = any(matches(columns[index].cells, r"0\d{3}(\d\d)?|0\d\.\d\d").any() for index in bare)
        meaning = _meaning(pooled[np.isfinite(pooled)], example, context, padded=padded)
        stamps |= {index: _convert(values[index], meaning, pooled, example, context) for index in bare}
    return [stamps[index] for index in range(len(columns))]


def _meaning(values: Floats, example: str, context: Context, *, padded: bool) -> str:
    if context.options.stamps in ("plain", "clock", "serial", "unix"):
        return context.options.stamps
    if not values.size:
        return "plain"
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    if any(_UNIX_YEARS[0] < low / tick and high / tick < _UNIX_YEARS[1] for tick in _UNIX_TICKS):
        return "unix"
    serial = _SERIAL_YEARS[0] < low and high < _SERIAL_YEARS[1]
    if serial or (low >= 0 and high <= 1):
        # Whole seconds that are not round numbers of days do not come about by chance.
        seconds = values * DAY
        if np.mean(np.abs(seconds - seconds.round()) < 0.05) > 0.95 and not _is_whole(values * 1e5).all():
            return "serial"
        if serial and not context.options.unit:
            raise ask(
                f"Is {example} a spreadsheet's number for a date, or a plain number?", "stamps", "serial", "plain"
            )
    if np.isfinite(_from_digits(values)).all() and high >= 1:
        hundredths = not _is_whole(values).all()
        ends = np.unique((values * 100).round() if hundredths else values)
        # Plain numbers that pass a hundred would, before long, end in 60 to 99.
        hour = low if hundredths else low / 100
        enough = ends.size >= (3 if hour >= 5 else 12) and (hundredths or hour >= 1)
        if padded or (enough and np.ptp(ends // 100) >= 1):
            raise ask(f"Is {example} a time of day without its colon, or a plain number?", "stamps", "clock", "plain")
    return "plain"


def _convert(values: Floats, meaning: str, pooled: Floats, example: str, context: Context) -> Stamps:
    if meaning == "plain" or not np.isfinite(values).any():
        return Stamps(values, "plain")
    if meaning == "clock":
        return Stamps(_from_digits(values, pooled), "clock")
    middle = float(np.nanmedian(values))
    if meaning == "unix":
        tick = next((tick for tick in _UNIX_TICKS if middle / tick < 10 * _UNIX_YEARS[1]), 1e9)
        context.note(f"Numbers like {example} were read as Unix time, in {_UNIX_TICKS[tick]}.")
        return Stamps(np.where(values > 0, values / tick, np.nan), "dated")  # 0 stands for "never"
    context.note(f"Numbers like {example} were read as a spreadsheet's days.")
    seconds = (values - (_SERIAL_OF_1970 if middle > 2 else 0)) * DAY
    whole = np.nanmean(np.abs(seconds - seconds.round())) < 0.05
    return Stamps(seconds.round(0 if whole else 3), "dated" if middle > 2 else "clock")


def _is_whole(values: Floats) -> Bools:
    return np.asarray(np.abs(values - values.round()) < 1e-5)


def _from_digits(values: Floats, pooled: Floats | None = None) -> Floats:
    """Seconds since midnight, from 8.30, 830 or 83000. All the numbers, `pooled`, show which of these it is."""
    known = (values if pooled is None else pooled)[np.isfinite(values if pooled is None else pooled)]
    factor = 1e4 if not _is_whole(known).all() else 100 if np.median(known) <= 2_400 else 1
    digits = values * factor
    hours, minutes, seconds = digits.round() // 1e4, digits.round() // 100 % 100, digits.round() % 100
    valid = (values >= 0) & _is_whole(digits / min(factor, 100)) & (hours <= 24) & (minutes < 60) & (seconds < 60)
    return np.where(valid, 3_600 * hours + 60 * minutes + seconds, np.nan)
