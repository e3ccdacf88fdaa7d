"""From a table and the user's choices to a log: the rows are chosen, the columns get their roles, and each is read."""

import math
from dataclasses import replace

import numpy as np

from queuetail import numerals
from queuetail.compiled import Bools, Floats, Ints
from queuetail.data import outliers
from queuetail.data.customers import Customers, SlotReport
from queuetail.data.log import Log, Tally
from queuetail.data.reading import (
    arrival_times,
    conditions,
    doubts,
    events,
    groups,
    guessing,
    moments,
    services,
    summaries,
    totals,
    waiting,
)
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import MOMENTS, Ambiguous, Options
from queuetail.data.reading.roles import Roles, assign
from queuetail.data.reading.services import BLANK, KEPT, NOT_SERVED, OUTLIER, TOTALS, UNREADABLE
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word
from queuetail.data.waits import Waits
from queuetail.errors import QueueError

_SHOWN_ROWS = 200
_ONLY_MEANS = (
    "Each row has the mean of its services. That tells their mean, and not their spread. {} Regular services have an "
    "SCV near 0, and calls mostly 1 to 2; the option scv sets it."
)


def log_of(table: Table, options: Options) -> Log:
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
    table = conditions.chosen_rows(summaries.with_plain_classes(table, context), context)
    if options.guess:
        context = replace(context, options=(options := guessing.completed(table, context)))
    table, timed = events.by_case(table, context) if options.case or options.event else (table, {})
    roles = assign(table, timed, context)
    chosen = {role: getattr(options, role) if role in timed else table.handle(column) for role, column in roles.items()}
    return _Rows(table, roles, context).log(chosen)


class _Rows:
    """What each row of the table says. Its arrays have an entry for every row."""

    def __init__(self, table: Table, roles: Roles, context: Context) -> None:
        self.table, self.roles, self.context, options = table, roles, context, context.options
        self.sources = services.columns_of(roles) or [roles.get("count") or roles["arrival"]]
        summing = totals.labelled(
            table, [column for column in self.sources if column in table.columns] or table.columns
        )
        self.counts = self._counts(summing)
        self.cleared = {role: column.without(summing | table.overfull) for role, column in roles.items()}
        self.gave_up = conditions.gave_up(table, context) & ~summing
        self.stamps = self._moments()
        if self.has_services:
            unserved = self.gave_up | (self.counts == 0 if self.counts is not None else False)
            self.values, self.reasons, scale = services.read(table, roles, self.stamps, summing, unserved, context)
        else:
            self.values, scale = np.full(table.height, np.nan), None
            self.reasons = np.select([summing, self.gave_up], [TOTALS, NOT_SERVED], KEPT)
        self.arrivals, self.times = None, np.full(table.height, np.nan)
        if "arrival" in roles and not (options.rate == "drop" and scale):
            column, stamps = self.cleared["arrival"], self.stamps.get("arrival")
            if (summed := (self.reasons == TOTALS) & ~summing).any():  # only their service times gave them away
                column = column.without(summed)
                stamps = stamps and replace(stamps, values=np.where(summed, np.nan, stamps.values))
            self.arrivals, self.times, scale = arrival_times.read(table, column, stamps, scale, self.counts, context)
        assert scale is not None
        self.scale = scale
        waits = waiting.read_waits(self.cleared, self.stamps, self.gave_up, scale, context)
        self.has_waits, self.waits = waits is not None, np.full(table.height, np.nan) if waits is None else waits
        needed = self.counts if self.counts is not None else self.values if self.has_services else self.times
        why = np.where(roles.get("count", self.sources[0]).blank, BLANK, UNREADABLE)
        self.reasons = np.where(np.isnan(needed) & self.kept, why, self.reasons)

    @property
    def has_services(self) -> bool:
        return bool(services.columns_of(self.roles))

    @property
    def kept(self) -> Bools:
        return np.asarray(self.reasons == KEPT)

    def _counts(self, summing: Bools) -> Floats | None:
        """It adds to `summing` the rows whose counts are totals."""
        if "count" not in self.roles:
            return None
        counts = summaries.read_counts(self.roles["count"].without(summing | self.table.overfull), self.context)
        unlabelled = self.roles.get("arrival", self.sources[0]).blank
        summing |= totals.by_arithmetic(counts, self.table) & unlabelled
        return np.where(summing, np.nan, counts)

    def _moments(self) -> dict[str, Stamps]:
        context, timed = self.context, {role: self.cleared[role] for role in MOMENTS if role in self.cleared}
        if "arrival" in timed and arrival_times.are_gaps(timed["arrival"], context.options):
            del timed["arrival"]
        if self.counts is not None:  # a slot is a time of day, whatever the durations are
            context = replace(context, options=replace(context.options, clock="hh:mm"))
        return moments.read(self.table, timed, context)

    def log(self, chosen: dict[str, str]) -> Log:
        by_customer = self.counts is None
        far = self._outliers() if self.has_services and by_customer else np.empty(0, np.int64)
        if self.has_services:
            served = np.isin(self.reasons, (KEPT, BLANK))
            groups.remark(self.table, self.sources, self.values, served, self.reasons == UNREADABLE, self.context)
        customers = self._customers() if self.arrivals and by_customer else None
        if self.arrivals and customers:
            doubts.check_rate(self.table, self.arrivals, customers, self.stamps, self.context)
        tally, places = self._tally()
        waits, report = self._waits(), self._report()
        begun = self.stamps.get("start") or self.stamps.get("arrival")
        in_time = (
            by_customer and begun is not None and begun.kind != "clock" and np.isfinite(begun.values[places]).all()
        )
        skipped, shown = np.flatnonzero(self.reasons >= 0), np.flatnonzero(self.kept)[:_SHOWN_ROWS]
        return Log(
            durations=self.values[places],
            unit=self.scale.symbol,
            rows=self.table.rows[places],
            arrivals=self.arrivals,
            chosen=chosen,
            sheet=self.table.sheet,
            notes=tuple(self.context.notes),
            waits=waits,
            customers=customers,
            report=report,
            outliers=far,
            _tally=tally,
            _skipped=(
                self.table.rows[skipped],
                self.reasons[skipped],
                [column.text.take(skipped) for column in self.sources],
            ),
            _order=np.argsort(begun.values[places], kind="stable") if begun and in_time else None,
            _shown=(self.table.rows[shown], self.values[shown], {r: c.text.take(shown) for r, c in self.roles.items()}),
        )

    def _outliers(self) -> Ints:
        kept, dropped = np.flatnonzero(self.kept), self.context.options.outliers == "drop"
        far = outliers.find(self.values[kept])
        if far.size:
            self.context.note(
                outliers.describe(self.values[kept], far, self.table.rows[kept], self.scale.symbol, dropped)
            )
        if dropped:
            self.reasons[kept[far]], self.values[kept[far]] = OUTLIER, np.nan
        return np.sort(self.table.rows[kept[far]])

    def _tally(self) -> tuple[Tally | None, Ints]:
        """And the row of each service time."""
        places, options = np.flatnonzero(self.kept), self.context.options
        if not self.has_services:
            return Tally(round(places.size if self.counts is None else self.counts[places].sum())), places[:0]
        if self.counts is None:
            if extra := int((np.isfinite(self.times) & (self.reasons > TOTALS) & (self.reasons != OUTLIER)).sum()):
                self.context.note(
                    f"The arrival rate also counts the rows that have an arrival and no service time: {extra:,}."
                )
            return None, places
        if not self.counts[places].sum():
            raise QueueError(f"No row has both a count and a time in {self.sources[0].label}. Check the two columns.")
        tally, repeats = Tally.of(self.values[places], self.counts[places])
        if (self.counts[places] % 1).any():
            self.context.note("Some counts are no whole numbers, so they were taken as weights.")
        if "arrival" in self.roles or has_word(self.sources[0].name, "mean") or options.scv:
            scv = numerals.real("The variability scv", options.scv) if options.scv else math.nan
            taken = (
                f"An SCV of {scv:g} was taken, as chosen." if options.scv else "An SCV of 1 is assumed, as in Erlang C."
            )
            self.context.note(_ONLY_MEANS.format(taken))
            tally = tally._replace(scv=scv, only_means=True)
        return tally, np.repeat(places, repeats)

    def _waits(self) -> Waits | None:
        options = self.context.options
        if not self.has_waits and not options.abandoned:
            return None
        came = (self.reasons != TOTALS) & (self.kept | self.gave_up | np.isfinite(self.times))
        weights = np.ones(came.sum()) if self.counts is None else np.nan_to_num(self.counts[came])
        found = Waits(self.waits[came], self.gave_up[came] if options.abandoned else None, weights, self.counts is None)
        for note in found.notes():
            self.context.note(note)
        return found

    def _staff(self, order: Ints) -> tuple[Floats | None, Floats | None]:
        """How many were on duty, and who served."""
        if "staff" not in self.roles:
            return None, None
        values, counted = waiting.read_staff(self.cleared["staff"], order, self.counts is not None, self.context)
        return (values[order], None) if counted else (None, values[order])

    def _in_order(self) -> Ints:
        came = np.flatnonzero(np.isfinite(self.times) & (self.reasons != TOTALS))
        return came[np.lexsort((self.waits[came], self.times[came]))]

    def _customers(self) -> Customers:
        order = self._in_order()
        rows, waits = self.table.rows[order], self.waits[order]
        return Customers(rows, self.times[order], waits, self.values[order], self.gave_up[order], *self._staff(order))

    def _report(self) -> SlotReport | None:
        if self.counts is None or self.arrivals is None:
            return None
        order = self._in_order()
        order = order[np.isfinite(self.counts[order])]
        rows = self.times[order], self.counts[order], self.waits[order], self.values[order]
        return SlotReport(*rows, self._staff(order)[0])
