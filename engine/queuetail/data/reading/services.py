"""Each row's service time, and why a row has none."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.log import REASONS
from queuetail.data.reading import moments, totals
from queuetail.data.reading.cells import durations, kind
from queuetail.data.reading.cells.column import Column, flags, matches, texts
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.roles import Roles
from queuetail.data.reading.scale import Scale, of_durations, of_stamps
from queuetail.data.reading.table import Table
from queuetail.errors import QueueError, quote

KEPT, NOT_SERVED = -1, -2  # beside the places in REASONS
TOTALS, BLANK, UNREADABLE, NEGATIVE, OUTLIER = range(len(REASONS))


class Services(NamedTuple):
    values: Floats
    reasons: Ints
    scale: Scale


def read(
    table: Table, roles: Roles, stamps: dict[str, Stamps], summing: Bools, unserved: Bools, context: Context
) -> Services:
    """`summing` rows are totals, and `unserved` ones need no service time."""
    chosen = columns_of(roles)
    if "duration" in roles:
        cells = durations.read(chosen[0].without(summing | unserved | table.overfull), context)
        values, scale = of_durations(table, chosen[0], cells, context)
        if "count" not in roles:
            summing = summing | totals.by_arithmetic(values, table)
    else:
        start = stamps["start"]
        start = Stamps(np.where(unserved, np.nan, start.values), start.kind)
        values, scale = of_stamps(moments.between(start, stamps["end"], chosen[1], context), start, chosen, context)
    blank = np.any([column.blank for column in chosen], axis=0) & ~table.overfull
    reasons = np.select(
        [summing, unserved, blank, np.isnan(values), values < 0],
        [TOTALS, NOT_SERVED, BLANK, UNREADABLE, NEGATIVE],
        KEPT,
    )
    if (reasons[~summing] == NOT_SERVED).all() and unserved.any():
        raise QueueError("Every row is one of those who gave up, so there is no service time. Check the condition.")
    _check_enough(table, chosen, reasons)
    return Services(np.where(reasons == KEPT, values, np.nan), reasons, scale)


def columns_of(roles: Roles) -> list[Column]:
    """Those that the service times come from."""
    names = ("duration",) if "duration" in roles else ("start", "end") if "end" in roles else ()
    return [roles[name] for name in names]


def _check_enough(table: Table, chosen: list[Column], reasons: Ints) -> None:
    kept, unreadable, negative = (reasons == code for code in (KEPT, UNREADABLE, NEGATIVE))
    where = " and ".join(column.label for column in chosen)
    if len(chosen) == 2 and negative.sum() > kept.sum():
        raise QueueError(f"In {negative.sum():,} rows the end is before the start. Exchange {where}.")
    if unreadable.sum() > max(kept.sum(), 3) and kept.any():
        unreadable &= ~np.any([_marked_missing(column) for column in chosen], axis=0)
    if unreadable.sum() > max(kept.sum(), 3) or (unreadable.any() and not kept.any()):
        place = int(np.argmax(unreadable))
        cells = " and ".join(quote(column.text[place].as_py()) for column in chosen)
        moment = len(chosen) == 1 and table.kinds[chosen[0]] in ("stamp", "date", "clock")
        raise QueueError(
            f"{unreadable.sum():,} of the {reasons.size:,} rows of {where} cannot be read, such as {cells} in row "
            f"{table.rows[place]:,}. "
            + ("For moments, choose a start and an end column, or give them as --arrival. " if moment else "")
            + ("That row has more cells than the header. " if table.overfull[place] else "")
            + f"Check the column, the separator and the decimal mark. The columns are {table.listing()}."
        )
    if not kept.any():
        raise QueueError(f"Every row of {where} is blank or negative. Choose among {table.listing()}.")


def _marked_missing(column: Column) -> Bools:
    """`NA` and its like are no sign of a wrong column, however many."""
    wordless = pc.unique(column.text.filter(~matches(column.text, r".*\d.*")))[:1_000].to_pylist()
    return flags(pc.is_in(column.text, texts([cell for cell in wordless if kind(cell) == "blank"])))
