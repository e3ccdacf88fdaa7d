"""Rows that sum up the others, and are no customers."""

import re

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats
from queuetail.data.reading.cells import kind
from queuetail.data.reading.cells.column import Column, flags
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import NAMES_TOO, STATISTICS, TOTALS, bare

_FOOTER_ROWS = 15
_LABEL_COLUMNS = 4
_FEWEST_ADDENDS = 5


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


def unlabelled(values: Floats, table: Table) -> int | None:
    """The place of the last value, if it is the sum of those above it."""
    places = np.flatnonzero(np.isfinite(values))
    if places.size < 3:
        return None
    last, above = int(places[-1]), values[places[:-1]]
    filled = [sum(not column.blank[place] for column in table.columns) for place in places[-2:]]
    set_apart = places[-1] - places[-2] > 1 or filled[1] < filled[0]
    if (above > 0).sum() < (2 if set_apart else _FEWEST_ADDENDS):
        return None
    # The sum of many cells may have been taken before they were rounded for the file.
    slack = 1e-3 if above.size >= 30 and above.max() < values[last] / 3 else 1e-9
    sums = (above.sum(), above[above > 0].sum())
    return last if any(abs(values[last] - total) <= slack * total for total in sums) else None
