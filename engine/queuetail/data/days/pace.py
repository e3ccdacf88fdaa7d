"""Services that are slower in some slots than in others: a factor for each slot, and the law that is left."""

from typing import NamedTuple

import numpy as np
from scipy import special

from queuetail.compiled import Floats, Ints
from queuetail.data.fitting import fit
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law
from queuetail.laws.families.discrete import Discrete
from queuetail.models.timetable import MAX_STRETCH

_LEVEL = 0.05
_MOST_ATOMS = 100


class Pace(NamedTuple):
    service: Law
    stretch: Floats  # by slot; all 1 unless the slots differ by more than chance


def times_of(log: Log) -> Floats:
    """The arrival of each row, for `measure` to be told the rows' slots."""
    return log.report.start if log.report else log.customers.arrival if log.customers else np.empty(0)


def measure(log: Log, given: Law | str | None, places: Ints, size: int) -> Pace:
    """`places` is each row's slot, or -1. A `given` law holds all day, unless it only shapes a report's means."""
    if log.report and log.only_means:
        law, means, counts = service_of(log, given), log.report.mean_service, log.report.count
        known = np.isfinite(means) & (places >= 0)
        return Pace(law, _factors(places[known], means[known], counts[known], size, law.scv))
    if given is not None or log.customers is None or not log.durations.any():
        return Pace(service_of(log, given), np.ones(size))
    known = np.isfinite(log.customers.service) & (places >= 0)
    places, services = places[known], log.customers.service[known]
    if not _ranks_differ(places, services):
        return Pace(service_of(log, given), np.ones(size))
    stretch = _factors(places, services, np.ones(places.size), size, None)
    return Pace(_own_times(services / stretch[places] * (services.sum() / _total(services, stretch[places]))), stretch)


def _total(services: Floats, factors: Floats) -> float:
    """The work that the model would bring, which must be the log's."""
    return float((services / factors).mean() * factors.sum())


def service_of(log: Log, given: Law | str | None) -> Law:
    """By default the log's own times."""
    if given is not None:
        return parse_law(given, log.unit).in_unit(log.unit) if log.unit else parse_law(given)
    if not log.durations.size:
        raise QueueError("The log has no service times. Choose their column, or give a service law.")
    return fit(log).best.law if log.only_means or not log.durations.any() else _own_times(log.durations)


def _own_times(services: Floats) -> Law:
    """With close neighbours merged at their mean."""
    values, often = np.unique(services, return_counts=True)
    if values.size > _MOST_ATOMS:
        share, moment = (np.cumsum(often * own) / (often @ own) for own in (np.ones(values.size), values**2))
        groups = np.unique(np.ceil((share + moment) * _MOST_ATOMS / 2), return_inverse=True)[1]
        values, often = np.bincount(groups, often * values) / np.bincount(groups, often), np.bincount(groups, often)
    return Discrete(values=values, probs=often / often.sum())


def _ranks_differ(places: Ints, services: Floats) -> bool:
    """Kruskal and Wallis's test, which one very long service cannot sway."""
    _, which, often = np.unique(services, return_inverse=True, return_counts=True)
    counts = np.bincount(places)
    if often.size < 2 or (freedom := np.count_nonzero(counts) - 1) < 1:
        return False
    ranks = (np.cumsum(often) - often / 2)[which] - services.size / 2
    statistic = (np.bincount(places, ranks) ** 2 / np.maximum(counts, 1)).sum() / ranks.var(ddof=1)
    return bool(special.chdtrc(freedom, statistic) < _LEVEL)


def _factors(places: Ints, values: Floats, weights: Floats, size: int, scv: float | None) -> Floats:
    """Each slot's mean over the whole mean, drawn towards 1 until the factors vary only as much as chance leaves.

    `scv` is of single services within a slot, where the values are means and do not show it.
    """
    counts, ones = np.bincount(places, weights, size), np.ones(size)
    if (freedom := np.count_nonzero(counts) - 1) < 1 or not values @ weights:
        return ones
    values = values / np.average(values, weights=weights)
    means = np.divide(np.bincount(places, values * weights, size), counts, out=ones.copy(), where=counts > 0)
    among = counts @ (means - 1) ** 2
    if scv is None:
        scv = float(((values - means[places]) ** 2).sum() / max(values.size - freedom - 1, 1))
    elif among <= scv * special.chdtri(freedom, _LEVEL):
        return ones
    if (spread := (among - freedom * scv) / (counts.sum() - counts @ counts / counts.sum())) <= 0:
        return ones
    factors = 1 + np.sqrt(spread * counts / (spread * counts + scv + 1e-12)) * (means - 1)
    return np.asarray((factors / np.average(factors, weights=counts)).round(3).clip(1 / MAX_STRETCH, MAX_STRETCH))
