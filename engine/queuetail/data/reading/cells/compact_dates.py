"""Dates without separators: 240314, 20240314 or 14032024, alone or before a time."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pyarrow.compute as pc

from queuetail.data.reading.cells.column import Column, matches, texts
from queuetail.data.reading.cells.numbers import Context

_ORDERS = {"year-first": "{y}%m%d", "day-first": "%d%m{y}", "month-first": "%m%d{y}"}
_WITH_TIME = r"(\d{6}|\d{8})[ t_-]\d\d?:\d\d.*"
_LONGEST_SPAN = 800  # days, where no header calls them dates
_MOST_DAYS = 40_000


def _day(digits: str, order: str) -> date | None:
    with suppress(ValueError):
        if re.fullmatch("[0-9]{5,8}", digits):
            padded = digits.zfill(len(digits) + len(digits) % 2)  # a spreadsheet drops a leading 0
            day = datetime.strptime(padded, _ORDERS[order].format(y="%y" if len(padded) == 6 else "%Y")).date()
            return day if 1900 < day.year < 2200 else None
    return None


def _spans(cells: set[str]) -> dict[str, int]:
    """The days from first to last, in each order in which nearly all the cells are dates."""
    spans = {}
    for order in _ORDERS:
        days = [day for cell in cells if (day := _day(cell, order))]
        if days and len(days) >= len(cells) - max(len(cells) // 20, len(cells) > 3):
            spans[order] = (max(days) - min(days)).days + 10**6 * (len(cells) - len(days))
    return spans


def are_dates(cells: list[str], *, named: bool) -> bool:
    """Of a sample of numbers. Without a header that says so, they must repeat or follow each other, as days do."""
    different = set(cells)
    if not cells or len(cells[0]) not in ((5, 6, 7, 8) if named else (6, 8)) or not (spans := _spans(different)):
        return False
    if named:
        return any(len(cell) != 5 for cell in cells)  # a spreadsheet's serial days have five digits
    span = min(spans.values())
    return (
        span < _LONGEST_SPAN and len(cells) > 2 and (len(different) <= len(cells) / 2 or span < 2 * len(different) > 24)
    )


def spelled_out(column: Column, context: Context, *, is_date: bool) -> Column:
    """The same column in ISO 8601. Of the orders that give dates, it takes the one that keeps them closest together."""
    head = column.cells.take(np.flatnonzero(~column.blank)[:100])
    if not len(head) or matches(head, r"\d{5,8}" if is_date else _WITH_TIME).mean() < 0.8:
        return column
    parts = pc.extract_regex(column.cells, r"^(?P<day>\d*)[ t_-]?(?P<time>.*)")
    days = parts.field("day").dictionary_encode()
    different = days.dictionary.to_pylist()
    spans = _spans(set(different) - {""}) if len(different) <= _MOST_DAYS else {}
    if not (order := context.options.dates or min(spans, key=spans.__getitem__, default="")):
        return column
    if len(spans) > 1 and not context.options.dates:
        context.note(f"Dates like {column.cite(~column.blank)} were read {order}. The option dates changes that.")
    written = texts([str(_day(cell, order) or cell) for cell in different]).take(days.indices)
    text = pc.utf8_rtrim_whitespace(pc.binary_join_element_wise(written, parts.field("time"), " "))
    return replace(column, text=text, numbers=None)
