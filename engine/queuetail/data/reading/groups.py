"""Notes on a table that mixes rows of different kinds."""

import math
import re

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats
from queuetail.data.checks import mid_ranks
from queuetail.data.log import list_rows
from queuetail.data.reading import conditions, proposal
from queuetail.data.reading.cells import kind
from queuetail.data.reading.cells.column import Column, flags
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.table import Table
from queuetail.errors import quote

_SAMPLE, _HEAD, _MOST_COLUMNS = 20_000, 2_000, 40
_MOST_GROUPS, _MOST_LISTED, _MOST_NOTES = 40, 4, 2
_APART = 0.9  # the chance that a row of the group is above one of the others, or below
_STEP = re.compile(r"([._/+:#-])\w.*")


def remark(table: Table, used: list[Column], values: Floats, served: Bools, unread: Bools, context: Context) -> None:
    """`served` rows should have a service time, and `unread` ones have text in its place."""
    others = [column for column in table.columns[:_MOST_COLUMNS] if column not in used]
    notes = [_stacked(table, used[0], unread), *(_steps(table, column) for column in others)]
    places = np.flatnonzero(served)
    places = np.sort(np.random.default_rng(0).permutation(places)[:_SAMPLE])
    ranks = mid_ranks(np.nan_to_num(values[places], nan=0.0)) / places.size
    for column in sorted(others, key=lambda column: table.kinds[column] != "text"):
        if table.kinds[column] == "text" or (table.kinds[column] == "number" and proposal.merit(table, column) == 0):
            notes.append(_split(table, column, column.take(places), values[places], ranks))
    for note in list(filter(None, notes))[:_MOST_NOTES]:
        context.note(note)


def _split(table: Table, column: Column, sample: Column, values: Floats, ranks: Floats) -> str | None:
    codes, labels = sample.codes()
    most = min(_MOST_GROUPS if table.kinds[column] == "text" else 6, codes.size / 4)
    if not 1 < len(labels) <= most:
        return None
    sizes = np.bincount(codes)
    above = 0.5 + (np.bincount(codes, ranks) / sizes - 0.5) * codes.size / (codes.size - sizes)
    errors = np.abs(above - 0.5) / np.sqrt((1 / sizes + 1 / (codes.size - sizes)) / 12)
    apart = (
        (np.abs(above - 0.5) >= _APART - 0.5) & (errors > 3.3 + math.log10(len(labels))) & (sizes >= codes.size / 200)
    )
    if not apart.any():
        return None
    names, listed = labels.to_pylist(), np.argsort(-sizes * (1 + 100 * apart), kind="stable")[:_MOST_LISTED]

    def told(code: int) -> str:
        own = values[(codes == code) & np.isfinite(values)]
        mean = f"mean {own.mean():.4g}" if own.size else "no time"
        return f"{quote(names[code])}, {sizes[code] / codes.size:.0%} of them, with {mean}"

    return (
        f"The rows fall into plainly different groups by {column.label}: {'; '.join(map(told, listed))}"
        f"{'; …' * (len(names) > _MOST_LISTED)}. All were read. To keep one kind, filter by that column, as with "
        f"--where {quote(conditions.equal(table.handle(column), names[int(sizes.argmax())]))}."
    )


def _steps(table: Table, column: Column) -> str | None:
    """Rows like 5100.batch under 5100: a job, and then its parts."""
    if table.kinds[column] not in ("text", "number") or column.numbers is not None:
        return None
    cells, parent, parts = column.text[:_HEAD].to_pylist(), "", []
    for cell in cells:
        if parent and cell.startswith(parent) and (step := _STEP.fullmatch(cell[len(parent) :][:80])):
            parts.append((cell, parent, step[1]))
        else:
            parent = cell
    if len(parts) < max(0.25 * len(cells), 3) or (
        table.kinds[column] == "number" and proposal.merit(table, column) > 0
    ):
        return None
    cell, parent, mark = parts[0]
    return (
        f"By {column.label}, rows like {quote(cell)} are parts of a row like {quote(parent)}, so the same work is "
        "counted more than once. To leave the parts out, filter as with "
        f"--where {quote(f'{table.handle(column)}!~{mark}')}."
    )


def _stacked(table: Table, column: Column, unread: Bools) -> str | None:
    valued = table.valued
    again = flags(pc.equal(column.text, column.name)) & ~column.blank
    for place in np.flatnonzero(unread)[:50].tolist() if len(valued) > 1 else ():
        again[place] |= all(kind(other.text[place].as_py()) == "text" for other in valued)
    if not again.any():
        return None
    rows = table.rows[again]
    return (
        f"Another header stands in {list_rows(rows)}, so the file holds tables one under another. "
        f"All were read as one. To keep the first, filter as with --where {quote(f'row<{rows[0]}')}."
    )
