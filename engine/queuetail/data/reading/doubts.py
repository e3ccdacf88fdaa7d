"""A check of the arrival rate against the rest of the log. What cannot be true is asked about."""

import numpy as np

from queuetail import units
from queuetail.compiled import Floats
from queuetail.data.arrivals import Arrivals
from queuetail.data.customers import Customers
from queuetail.data.reading import proposal
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import ask
from queuetail.data.reading.table import Table

_FEWEST = 30


def check_rate(
    table: Table, arrivals: Arrivals, customers: Customers, stamps: dict[str, Stamps], context: Context
) -> None:
    if customers.arrival.size < _FEWEST or context.options.rate:
        return
    undated = "arrival" in stamps and stamps["arrival"].kind == "clock"
    if undated and arrivals.day and arrivals.times[-1] > arrivals.day and not context.options.days:
        days = int((arrivals.times[-1] + arrivals.time_of_day) // arrivals.day) + 1
        if why := _other_span(table, days) or _waits_for_nobody(customers):
            raise ask(
                f"The clock jumps back, which would make {days:,} days, but {why}. What happens where it jumps?", "days"
            )
    if why := _too_many_in_service(arrivals, customers) or _other_starts(arrivals, stamps):
        rate = units.rate_text(arrivals.rate, arrivals.unit, 3)
        raise ask(
            f"The arrivals give a rate of {rate}, but {why}. Check the unit of time, and the columns of the arrivals "
            "and of their dates. Is the rate right?",
            "rate",
        )


def _other_span(table: Table, days: int) -> str | None:
    for column, kind in table.kinds.items():
        if kind == "stamp" or (kind == "number" and proposal.is_moment(table, column)):
            times = proposal.head_of(column.take(np.linspace(0, len(column) - 1, 150).astype(np.int64)))
            if np.isfinite(times).any() and (own := int(np.ptp(times[np.isfinite(times)]) // DAY) + 1) < days / 1.5:
                return f"{column.label} spans {own:,}"
    return None


def _waits_for_nobody(customers: Customers) -> str | None:
    """People wait while others are served. If those others were put on other days, they seem to wait for nothing."""
    served = np.isfinite(customers.service)
    long = customers.wait > (np.mean(customers.service[served]) / 3 if served.any() else np.inf)
    if long.sum() < 10:
        return None
    alone = float(np.mean(customers.in_service(customers.arrival[long] + customers.wait[long] / 2) == 0))
    return f"then {alone:.0%} of the long waits pass with nobody in service" if alone > 0.4 else None


def _too_many_in_service(arrivals: Arrivals, customers: Customers) -> str | None:
    """By Little's law, the rate × the mean service are in service on average."""
    served = np.isfinite(customers.service)
    load = float(customers.service[served].sum()) / arrivals.open_time
    most = f"it would keep {load:,.0f} in service at a time"
    if served.any() and np.median(customers.service[served]) > arrivals.times[-1]:
        return f"{most}: a usual service outlasts the whole log of {served.sum():,}"
    servers = np.unique(_known(customers.server)).size
    return f"{most}, and the log names {servers:,} servers" if 0 < 2 * servers < load else None


def _other_starts(arrivals: Arrivals, stamps: dict[str, Stamps]) -> str | None:
    start = stamps.get("start")
    if not (start and start.kind == "dated" and arrivals.day) or (times := _known(start.values)).size < _FEWEST:
        return None
    span, own = float(np.ptp(np.quantile(times, [0.05, 0.95]))) / DAY, np.ptp(np.quantile(arrivals.times, [0.05, 0.95]))
    if span > 1 + 2 * own / arrivals.day or own / arrivals.day > 1 + 2 * span:
        return f"they come over {own / arrivals.day:.3g} days, and their services start over {span:.3g}"
    return None


def _known(values: Floats | None) -> Floats:
    return np.empty(0) if values is None else values[np.isfinite(values)]
