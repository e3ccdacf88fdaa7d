"""Conditions on rows, such as `status=done` or `seconds<600`. They are parsed, and never evaluated."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from queuetail.compiled import Bools, Floats
from queuetail.data.reading import moments, proposal
from queuetail.data.reading.cells import compact_dates, durations, kind, stamps
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column, flags
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.formats import typed
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import named_unit
from queuetail.errors import QueueError, quote

_SIGN = re.compile("!=|!~|<=|>=|==|[=<>~]")
_ORDER: dict[str, Callable[[Floats, float], Bools]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_MOST_LISTED = 8


@dataclass(frozen=True)
class Condition:
    column: Column
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str, table: Table) -> "Condition":
        """A column's name may hold a sign too, so each is tried. `row` is the row's number."""
        refusals = []
        for sign in list(_SIGN.finditer(text))[:10]:
            name, value = (_unquoted(part) for part in (text[: sign.start()], text[sign.end() :]))
            try:
                return cls(_column(table, name), sign[0].replace("==", "="), value)
            except QueueError as refusal:
                refusals.append(refusal)
        raise next(iter(refusals), None) or QueueError(
            f"The condition {quote(text)} needs a column, a sign and a value, as in status=done. "
            "The signs are =, !=, <, >, <=, >=, ~ (contains) and !~."
        )

    def holds(self, table: Table, context: Context) -> Bools:
        quiet = replace(context, notes=[])
        if self.sign in _ORDER:
            return _ORDER[self.sign](*self._amounts(table, quiet))
        cells, value = pc.utf8_lower(self.column.text), self.value.lower().encode(errors="replace").decode()
        found = flags(pc.match_substring(cells, value) if "~" in self.sign else pc.equal(cells, value))
        if "=" in self.sign and kind(value) == "number" == table.kinds.get(self.column):  # 1.0 is 1
            amounts, amount = self._amounts(table, quiet)
            found = found | ((amounts == amount) & (abs(amount) < 2**53))
        return ~found if "!" in self.sign else found

    def _amounts(self, table: Table, context: Context) -> tuple[Floats, float]:
        """The column's values and the condition's, on one scale."""
        column, given = self.column, Column.of(self.value.encode(errors="replace").decode())
        own = table.kinds.get(column, "number")
        if own != "number" and (own == "date" or proposal.is_moment(table, column)):
            read = moments.read(table, {"arrival": column}, context)["arrival"]
            (moment,) = stamps.read([compact_dates.spelled_out(given, context, is_date=True)], context)
            values, value = read.values + read.zone, float(moment.values[0]) + moment.zone
            values = values % DAY if moment.kind == "clock" else values
            value = value if moment.kind == read.kind or moment.kind == "clock" else np.nan
        else:
            cells = durations.read(column, context)
            asked = durations.read(given, replace(context, decimal=context.decimal or "point"))
            second = 1 / (named_unit(column.name) or (1 if np.isfinite(cells.seconds).any() else np.nan))
            values, value = (
                np.fmax(cells.numbers, cells.seconds * second),
                np.fmax(asked.numbers, asked.seconds * second)[0],
            )
        if self.sign in _ORDER and not (np.isfinite(value) and np.isfinite(values).any()):
            raise QueueError(
                f"{quote(self.value)} cannot be compared with {column.label}, which holds {values_of(column)}. "
                "Write it as those are written, or use = or ~."
            )
        return values, float(value)


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text


def _column(table: Table, name: str) -> Column:
    if name.lower() == "row" and not any(column.name.lower() == "row" for column in table.columns):
        numbers = table.rows.astype(float)
        return Column("row", "", typed.written(numbers), table.rows, numbers)
    return table.column(name)


def equal(handle: str, value: str) -> str:
    """The text of the condition that a column has this value."""
    return f"{handle}={value}" if _unquoted(value) == value and not value.startswith("=") else f'{handle}="{value}"'


def commonest(column: Column, most: int) -> list[str]:
    codes, cells = column.codes()
    return list(cells.take(np.argsort(-np.bincount(codes), kind="stable")[:most]).to_pylist())


def values_of(column: Column) -> str:
    """For a message."""
    cells = commonest(column, _MOST_LISTED + 1)
    return ", ".join(map(quote, cells[:_MOST_LISTED])) + ", …" * (len(cells) > _MOST_LISTED)


def chosen_rows(table: Table, context: Context) -> Table:
    """The rows that meet every condition of `where`. Several with = on one column allow any of their values."""
    if not (texts := context.options.where):
        return table
    groups: dict[object, Bools] = {}
    for text in texts:
        condition = Condition.parse(text, table)
        key = condition.column.letter if condition.sign == "=" else condition
        groups[key] = groups.get(key, False) | condition.holds(table, context)
        if condition.sign in ("!=", "!~") and groups[key].all():
            context.note(
                f"The condition {quote(text)} leaves out no row. The column holds {values_of(condition.column)}."
            )
    kept, said = np.all(list(groups.values()), axis=0), " and ".join(map(quote, texts))
    if not kept.any():
        column = Condition.parse(texts[-1], table).column
        raise QueueError(
            f"No row meets {said}. {column.label.capitalize()[0]}{column.label[1:]} holds {values_of(column)}."
        )
    context.note(f"{kept.sum():,} of the {kept.size:,} rows meet {said}, and the others were left out.")
    return table.take(np.flatnonzero(kept))


def gave_up(table: Table, context: Context) -> Bools:
    """The rows that meet any condition of `abandoned`."""
    found = np.zeros(table.height, dtype=bool)
    for text in context.options.abandoned:
        found |= Condition.parse(text, table).holds(table, context)
    return found
