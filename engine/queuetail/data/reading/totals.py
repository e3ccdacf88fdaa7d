"""Rows that sum up the others, and are no customers."""

import re

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.reading.cells import kind
from queuetail.data.reading.cells.column import Column, flags
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import NAMES_TOO, STATISTICS, TOTALS, bare

_FOOTER_ROWS = 15
_LABEL_COLUMNS = 4
_FEWEST_ADDENDS = 5
_MOST_STATISTICS = 6
_IN_A_LABEL = f"^({TOTALS}|{STATISTICS})[ :]| ({TOTALS}|{STATISTICS}|ergebnis):?$|(合計|小計|集計|汇总)$"


def labelled(table: Table, chosen: list[Column]) -> Bools:
    """Subtotals anywhere, and the statistics at the foot."""
    marked = np.zeros(table.height, dtype=bool)
    leftmost = min(table.columns.index(column) for column in chosen)
    for column in {*table.columns[:_LABEL_COLUMNS], *table.columns[max(leftmost - 1, 0) : leftmost]}:
        found = flags(pc.match_substring_regex(column.text, f"^({TOTALS}) ?:?$", ignore_case=True))
        if found.sum() <= max(1, table.height / 3):  # more are a category of that name
            marked |= found
    first = max(table.height - _FOOTER_ROWS, 0)
    rows = list(zip(*(column.text[first:].to_pylist() for column in table.columns), strict=True))
    fullest = max(sum(map(bool, row)) for row in rows)
    for place in reversed(range(first, table.height)):
        row = rows[place - first]
        if _is_summary(table, row, sparse=sum(map(bool, row)) < fullest or bool(marked[max(place - 1, 0) :].any())):
            marked[place] = True
        elif any(kind(cell) not in ("blank", "text") for cell in row) and not marked[place]:
            break
    return marked


def _is_summary(table: Table, row: tuple[str, ...], *, sparse: bool) -> bool:
    for column, cell in zip(table.columns, row, strict=True):
        label = bare(cell[:100])
        if not re.search(rf"^({TOTALS}|{STATISTICS}|{NAMES_TOO})\b|\b({TOTALS})$", label):
            continue
        plainly = re.fullmatch(f"{TOTALS}|{STATISTICS}", label) or cell.endswith(":")
        if table.kinds[column] != "text" or (
            (plainly or sparse) and flags(pc.equal(column.text, cell)).sum() == 1  # no category of that name
        ):
            return True
    return False


def by_arithmetic(values: Floats, table: Table) -> Bools:
    """Rows without a plain label whose values sum up others: groups' subtotals, and totals at the foot or the top."""
    marked = np.zeros(table.height, dtype=bool)
    known = np.isfinite(values)
    for column in table.columns[:_LABEL_COLUMNS]:
        marked |= _subtotals(values, known & column.blank, fewest=2)
        if table.kinds[column] == "text":
            worded = flags(pc.match_substring_regex(column.text, _IN_A_LABEL, ignore_case=True))
            marked |= _subtotals(values, known & worded, fewest=1)
    places = np.flatnonzero(known & ~marked)
    marked[_at_the_end(values, places, table, _FEWEST_ADDENDS)] = True
    places = np.flatnonzero(known & ~marked)
    marked[_at_the_end(values, places[::-1], table, 2 * _FEWEST_ADDENDS)] = True
    return marked


def _subtotals(values: Floats, suspects: Bools, fewest: int) -> Bools:
    """The suspects that are the sum or the mean of their group, if nearly all are: one alone may be so by chance."""
    found = np.zeros(values.size, dtype=bool)
    places = np.flatnonzero(suspects)
    if not places.size:
        return found
    members = np.isfinite(values) & ~suspects
    groups = np.cumsum(suspects)[members]
    sums = np.bincount(groups, values[members], places.size + 1).astype(float)
    counts = np.bincount(groups, minlength=places.size + 1)
    usual = np.median(values[members]) if members.any() else np.nan  # among equal times, any row is its group's mean
    for side in (slice(None, -1), slice(1, None)):  # below its group, or above it
        own, count = values[places], counts[side]
        fits = _close(own, sums[side]) & (count > 0)
        if fewest == 1 or places.size > 2:
            fits |= _close(own * count, sums[side]) & (count > 0) & ((own != usual) | (fewest == 1))
        grand = _close(own, sums.sum()) & (count == 0)
        if (fits & (count >= fewest)).any() and (fits | grand).mean() >= 0.8:
            found[places[fits | grand]] = True
            break
    return found


def _close(values: Floats, targets: Floats | float, slack: float = 1e-4) -> Bools:
    return np.asarray((np.abs(values - targets) <= slack * np.abs(targets)) & (values > 0))


def _at_the_end(values: Floats, places: Ints, table: Table, fewest: int) -> Ints:
    """The last few places, if they hold the sum of the others, or their mean set apart, and only such statistics."""
    for count in range(1, min(_MOST_STATISTICS, places.size - 2) + 1):
        body, foot = values[places[:-count]], values[places[-count:]]
        edge = places[-count - 1 :][:2]
        filled = [sum(not column.blank[place] for column in table.columns) for place in edge]
        empty_between = np.all([column.blank[edge.min() + 1 : edge.max()] for column in table.columns], axis=0)
        set_apart = empty_between.any() or filled[1] < filled[0]
        if (body > 0).sum() < (2 if set_apart else fewest):
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            # The sum of many cells may have been taken before they were rounded for the file.
            slack = 1e-3 if body.size >= 30 and body.max() < foot.max() / 3 else 1e-9
            telling = _close(foot, body.sum(), slack) | _close(foot, body[body > 0].sum(), slack)
            if set_apart and np.ptp(body) > 0.1 * body.mean():
                telling |= _close(foot, body.mean(), 1e-3)
            if not telling.any():
                continue
            others = (body.mean(), np.median(body), body.min(), body.max(), body.size, body.std(), body.std(ddof=1))
            if np.any([telling, *(_close(foot, other, 1e-2) for other in others)], axis=0).all():
                return places[-count:]
    return places[:0]
