"""The column of arrivals: moments, the gaps between them, or the starts of slots."""

import re
from dataclasses import replace

import numpy as np

from queuetail import numerals
from queuetail.compiled import Bools, Floats
from queuetail.data.arrivals import Arrivals
from queuetail.data.reading import days
from queuetail.data.reading.cells import durations
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import Options, ask
from queuetail.data.reading.scale import Scale, factor_of, of_arrivals_alone
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word
from queuetail.errors import QueueError, quote


def are_gaps(column: Column, options: Options) -> bool:
    named = has_word(column.name, "gap") and not options.stamps and not options.event and options.count in ("", "none")
    return options.stamps == "gaps" or named


def read(
    table: Table, column: Column, stamps: Stamps | None, scale: Scale | None, counts: Floats | None, context: Context
) -> tuple[Arrivals, Floats, Scale]:
    """The arrivals; each row's, on their clock; and the unit, which is that of the service times if there are any.

    Every row with an arrival counts, with a service time or without: it came, whether or not it stayed.
    """
    stamps, in_seconds = _from_gaps(column, context) if stamps is None else (stamps, stamps.kind != "plain")
    if stamps.kind == "plain" and not context.options.stamps:
        steps = np.diff(stamps.values[np.isfinite(stamps.values)])
        if min((steps < 0).sum(), (steps > 0).sum()) > max(3, steps.size / 3):
            question = f"The numbers in {column.label} go up and down. Are they moments, or the times between them?"
            raise ask(question, "stamps", "plain", "gaps")
    scale = scale or of_arrivals_alone(column, context, in_seconds=in_seconds)
    factor = factor_of(column, scale, context, in_seconds=in_seconds)
    times = days.over_days(stamps.values, table, context) if stamps.kind == "clock" else stamps.values
    known = np.isfinite(times if counts is None else times + counts)
    if not known.any() or not np.ptp(times[known]):
        raise QueueError(
            f"No arrival rate follows from {column.label}: it has fewer than two different times that can be read. "
            "Choose another column, or leave the arrivals out."
        )
    _remark(column, np.isnan(times), context)
    first, on_a_clock = float(times[known].min()), stamps.kind != "plain"
    times = (times - first).round(6 if on_a_clock else 12) * factor
    arrivals = Arrivals.from_times(
        times[known],
        scale.symbol,
        counts=None if counts is None else counts[known],
        closed_after=_closed_after(context.options.closed_after, scale),
        time_of_day=(first + stamps.zone) % DAY * factor if on_a_clock else None,
        second=None if scale.seconds is None else 1 / scale.seconds,
    )
    return (
        replace(arrivals, first_date=int((first + stamps.zone) // DAY) if stamps.kind == "dated" else None),
        times,
        scale,
    )


def _from_gaps(column: Column, context: Context) -> tuple[Stamps, bool]:
    gaps = durations.read(column, context)
    is_bare = np.isfinite(gaps.numbers).sum() > np.isfinite(gaps.seconds).sum()
    lengths = gaps.numbers if is_bare else gaps.seconds
    context.note(f"The values of {column.label} were read as the times between arrivals.")
    return Stamps(np.where(lengths >= 0, np.cumsum(np.where(lengths >= 0, lengths, 0)), np.nan), "plain"), not is_bare


def _remark(column: Column, unknown: Bools, context: Context) -> None:
    if (lost := unknown & ~column.blank).any():
        context.note(
            f"Arrivals that cannot be read were left out: {lost.sum():,}, the first being {column.cite(lost)}."
        )
    if has_word(column.name, "start") and not has_word(column.name, "arrival") and not context.options.count:
        context.note(
            f"The starts in {column.label} stand in for arrivals. Their rate is the same, but a queue evens them out."
        )


def _closed_after(text: str, scale: Scale) -> float | None:
    if not text or re.fullmatch("never|inf", text, re.IGNORECASE):
        return np.inf if text else None
    seconds: Floats = durations.read(Column.of(text), Context(Options(clock="hh:mm"), [])).seconds
    if not seconds[0] > 0:
        return numerals.positive("closed_after, a time such as 45min or the word never,", text)
    if scale.seconds is None:
        raise ask(f"closed_after is {quote(text)}, and the file does not name its unit of time. Which is it?", "unit")
    return float(seconds[0]) / scale.seconds
