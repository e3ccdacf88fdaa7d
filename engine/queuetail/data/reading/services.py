"""From a table and the user's choices to a log."""

import math
import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from queuetail import numerals, units
from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.arrivals import Arrivals
from queuetail.data.log import REASONS, Log
from queuetail.data.reading import moments, proposal, totals
from queuetail.data.reading.cells import durations, kind
from queuetail.data.reading.cells.column import Column, flags, matches, texts
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import Ambiguous, Options, ask
from queuetail.data.reading.scale import Scale, of_arrivals, of_durations, of_stamps
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word
from queuetail.errors import QueueError, quote


def read_services(table: Table, options: Options) -> Log:
    try:
        return _read(table, options)
    except Ambiguous as question:
        if question.option != "dates" or len(question.choices) > 2 or "both kinds" in question.question:
            raise
        return _either_way(table, options, question)


def _either_way(table: Table, options: Options, question: Ambiguous) -> Log:
    """Whether the day or the month comes first is asked only where it changes the outcome."""
    logs, refusals = [], []
    for order in question.choices:
        try:
            logs.append(_read(table, replace(options, dates=order)))
        except QueueError as refusal:
            refusals.append(refusal)
    if not logs:
        raise refusals[0] from None
    one, other = logs[0], logs[-1]
    same_rate = math.isclose(one.arrival_rate or 0, other.arrival_rate or 0, rel_tol=1e-9)
    if refusals or not same_rate or not np.array_equal(one.durations, other.durations):
        raise question from None
    note = "The dates may start with the day or with the month. The times and the rate are the same either way."
    return replace(one, notes=(*one.notes, note))


def _read(table: Table, options: Options) -> Log:
    context = Context(options, list(table.notes), table.decimal, table.separator)
    roles = _roles(table, options, context)
    chosen = [column for role, column in roles.items() if role != "arrival"]
    summing = totals.labelled(table, chosen)
    left_out = summing | table.overfull
    cleared = {column: column.without(left_out) for column in roles.values()}
    gaps = "arrival" in roles and (options.stamps == "gaps" or _names_gaps(roles["arrival"], options))
    timed = {role: column for role, column in roles.items() if role != "duration" and not (role == "arrival" and gaps)}
    read = moments.read(table, {role: cleared[column] for role, column in timed.items()}, context)

    if "duration" in roles:
        values, scale = of_durations(table, roles["duration"], durations.read(cleared[chosen[0]], context), context)
        summing |= totals.by_arithmetic(values, table)
        values[summing] = np.nan
    else:
        lengths = moments.between(read["start"], read["end"], roles["end"], context)
        values, scale = of_stamps(lengths, read["start"], chosen, context)

    blank = np.any([column.blank for column in chosen], axis=0) & ~table.overfull
    reasons = np.select([summing, blank, np.isnan(values), values < 0], list(range(len(REASONS))), -1)
    kept = reasons < 0
    _check_enough(table, chosen, reasons)
    arrivals = None
    if "arrival" in roles:
        arrivals = _arrivals(cleared[roles["arrival"]], read.get("arrival"), scale, kept | summing, context)
    begun = read.get("start") or read.get("arrival")
    in_time = begun is not None and begun.kind != "clock" and np.isfinite(begun.values[kept]).all()
    skipped = np.flatnonzero(~kept)
    return Log(
        durations=values[kept],
        unit=scale.symbol,
        rows=table.first_row + np.flatnonzero(kept),
        arrivals=arrivals,
        chosen={role: table.handle(column) for role, column in roles.items()},
        sheet=table.sheet,
        notes=tuple(context.notes),
        _skipped=(table.first_row + skipped, reasons[skipped], [column.text.take(skipped) for column in chosen]),
        _order=np.argsort(begun.values[kept], kind="stable") if begun and in_time else None,
    )


def _roles(table: Table, options: Options, context: Context) -> dict[str, Column]:
    given = {role: name for role in ("duration", "start", "end", "arrival") if (name := getattr(options, role))}
    if "duration" in given and ("start" in given or "end" in given):
        raise QueueError("Both a duration and a start or an end are given. Give --duration, or --start with --end.")
    if ("start" in given) != ("end" in given):
        raise QueueError("A start needs an end, and an end a start. Give both --start and --end, or --duration alone.")
    roles = {role: table.column(name) for role, name in given.items()}
    if "start" in roles and roles["start"] is roles["end"]:
        raise QueueError(f"The start and the end are both {roles['end'].label}. Choose two different columns.")
    if "duration" in roles or "start" in roles:
        return roles
    columns = [column for column in proposal.candidates(table) if column not in roles.values()]
    if len(columns) == 1:
        if sum(bool(cells) for cells in table.samples.values()) > 1:
            context.note(f"The durations are those of {columns[0].label}: no other column can hold them.")
        return {"duration": columns[0], **roles}
    if not columns:
        first = next((cells[0] for cells in table.samples.values() if cells), "")
        raise QueueError(
            f"No column holds numbers or times: the rows start with {quote(first)}. "
            "Check the separator and the header's row, or save the log as CSV or xlsx."
        )
    flags = " ".join(f"--{role} {quote(table.handle(column))}" for role, column in proposal.propose(table).items())
    raise QueueError(
        "Several columns could hold the service times. Choose one with --duration, or two with --start and --end"
        f"{'; perhaps ' + flags if flags else ''}. The columns are {table.listing()}."
    )


def _check_enough(table: Table, chosen: list[Column], reasons: Ints) -> None:
    kept, unreadable, negative = (reasons == code for code in (-1, *map(REASONS.index, ("unreadable", "negative"))))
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
            f"{table.first_row + place:,}. "
            + ("For moments, choose a start and an end column. " if moment else "")
            + ("That row has more cells than the header. " if table.overfull[place] else "")
            + f"Check the column, the separator and the decimal mark. The columns are {table.listing()}."
        )
    if not kept.any():
        raise QueueError(f"Every row of {where} is blank or negative. Choose among {table.listing()}.")


def _marked_missing(column: Column) -> Bools:
    """`NA` and its like are no sign of a wrong column, however many."""
    wordless = pc.unique(column.text.filter(~matches(column.text, r".*\d.*")))[:1_000].to_pylist()
    return flags(pc.is_in(column.text, texts([cell for cell in wordless if kind(cell) == "blank"])))


def _names_gaps(column: Column, options: Options) -> bool:
    return has_word(column.name, "gap") and not options.stamps


def _arrivals(column: Column, stamps: Stamps | None, scale: Scale, served: Bools, context: Context) -> Arrivals:
    """Every row with an arrival counts, with a service time or without: it came, whether or not it stayed."""
    if stamps is None:
        gaps = durations.read(column, context)
        is_bare = np.isfinite(gaps.numbers).sum() > np.isfinite(gaps.seconds).sum()
        lengths = gaps.numbers if is_bare else gaps.seconds
        stamps = Stamps(np.where(lengths >= 0, np.cumsum(np.where(lengths >= 0, lengths, 0)), np.nan), "plain")
        factor = of_arrivals(column, scale, context, in_seconds=not is_bare)
        context.note(f"The values of {column.label} were read as the times between arrivals.")
    else:
        factor = of_arrivals(column, scale, context, in_seconds=stamps.kind != "plain")
        steps = np.diff(stamps.values[np.isfinite(stamps.values)])
        unordered = min((steps < 0).sum(), (steps > 0).sum()) > max(3, steps.size / 3)
        if stamps.kind == "plain" and unordered and not context.options.stamps:
            question = f"The numbers in {column.label} go up and down. Are they moments, or the times between them?"
            raise ask(question, "stamps", "plain", "gaps")
    known = np.isfinite(stamps.values)
    times = moments.over_days(stamps.values[known], context) if stamps.kind == "clock" else stamps.values[known]
    if not times.size or not np.ptp(times):
        raise QueueError(
            f"No arrival rate follows from {column.label}: it has fewer than two different times that can be read. "
            "Choose another column, or leave the arrivals out."
        )
    if (lost := ~known & ~column.blank).any():
        context.note(
            f"Arrivals that cannot be read were left out: {lost.sum():,}, the first being {column.cite(lost)}."
        )
    if has_word(column.name, "start") and not has_word(column.name, "arrival"):
        context.note(
            f"The starts in {column.label} stand in for arrivals. Their rate is the same, but a queue evens them out."
        )
    if extra := int((known & ~served).sum()):
        context.note(f"The arrival rate also counts the rows that have an arrival and no service time: {extra:,}.")
    return Arrivals.from_times(
        (times - times.min()).round(6 if stamps.kind != "plain" else 12) * factor,
        scale.symbol,
        closed_after=_closed_after(context.options.closed_after, scale),
        time_of_day=float(times.min() % units.seconds("d")) * factor if stamps.kind != "plain" else None,
        second=None if scale.seconds is None else 1 / scale.seconds,
    )


def _closed_after(text: str, scale: Scale) -> float | None:
    if not text or re.fullmatch("never|inf", text, re.IGNORECASE):
        return np.inf if text else None
    seconds: Floats = durations.read(Column("", "", texts([text]), 1), Context(Options(clock="hh:mm"), [])).seconds
    if not seconds[0] > 0:
        return numerals.positive("closed_after, a time such as 45min or the word never,", text)
    if scale.seconds is None:
        raise ask(f"closed_after is {quote(text)}, and the file does not name its unit of time. Which is it?", "unit")
    return float(seconds[0]) / scale.seconds
