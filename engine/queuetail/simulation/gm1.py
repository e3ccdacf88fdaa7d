"""G/M/1, simulated in independent streams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats, Ints
from queuetail.framed import FramedByLevel
from queuetail.models.gm1 import GM1
from queuetail.simulation import intervals
from queuetail.simulation.estimate import Estimate
from queuetail.simulation.gm1_stream import AGE, AREA, FOUND, MARKS, SOJOURN, WAIT, Stream, Tally
from queuetail.simulation.streams import BATCHES, HIGHEST_LEVEL, Plan, round_up
from queuetail.simulation.threads import Progress, run_batches

_MEMORIES_A_BATCH = 5
MEANS = ("p_wait", "mean_in_system", "mean_found", "mean_wait", "mean_sojourn", "mean_busy_period", "mean_idle_period")


def simulate(queue: GM1, customers: int, seed: int, workers: int, progress: Progress) -> "GM1Run":
    plan = Plan.for_memory(customers, _memory(queue))
    return _gather(queue, seed, run_batches(lambda index: Stream(queue, seed, index), plan, workers, progress))


@dataclass(frozen=True, eq=False, repr=False)
class GM1Run(FramedByLevel):
    """A simulation of G/M/1, with 95% intervals. `counts` and the π are indexed by j, up to the highest level seen."""

    queue: GM1
    customers: int
    seed: int
    warning: str | None  # why some or all of the intervals cannot be trusted
    counts: Ints  # arrivals that found j
    beyond: int  # arrivals that found more than `counts` has room for
    pi: Floats  # by the clock
    pi_low: Floats
    pi_high: Floats
    pi_reliable: Bools
    arrival_pi: Floats
    arrival_pi_low: Floats
    arrival_pi_high: Floats
    arrival_pi_reliable: Bools
    sojourn_times: Floats
    sojourn_exceeds: intervals.Estimates  # the share of times in the system beyond each of `sojourn_times`
    p_wait: Estimate
    mean_in_system: Estimate
    mean_found: Estimate
    mean_wait: Estimate
    mean_sojourn: Estimate
    mean_busy_period: Estimate
    mean_idle_period: Estimate

    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays over j, under their names."""
        names = [view + part for view in ("pi", "arrival_pi") for part in ("", "_low", "_high", "_reliable")]
        return {name: getattr(self, name) for name in ("counts", *names)}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        facts = {name: getattr(self, name) for name in ("customers", "seed", "beyond", "warning")}
        means = {label: value for name in MEANS for label, value in getattr(self, name).flat(name).items()}
        return {"load": self.queue.load} | facts | means

    def __repr__(self) -> str:
        return (
            f"<Run of {self.queue!r}: {self.customers:,} customers, seed={self.seed}, "
            f"p_wait={self.p_wait!r}, mean_wait={self.mean_wait!r}>"
        )


def _memory(queue: GM1) -> float:
    """Roughly for how many customers the queue remembers its state, and how many it takes to meet the long gaps."""
    scv = queue.interarrival.scv
    return queue.load * (1 + scv) / 2 / (1 - math.sqrt(queue.load)) ** 2 + scv + 1


def _gather(queue: GM1, seed: int, tallies: list[Tally]) -> GM1Run:
    mean_service = 1 / queue.service_rate
    found, held = _table([tally.found for tally in tallies]), _table([tally.held for tally in tallies]) * mean_service
    sums, sizes, spans = np.array([tally.sums for tally in tallies]), found.sum(axis=1), held.sum(axis=1)
    customers, starts = int(sizes.sum()), found[:, 0]

    short = _too_short(queue, customers, sums[:, AGE].sum() / customers)
    wild = queue.interarrival.scv == math.inf
    by_count, by_clock = short is None, short is None and not wild
    warning = short or (
        "The gaps have infinite variance, so the intervals for what the clock sees and for the idle period are too "
        "narrow, however long the run. Those for what customers see are sound."
        if wild
        else None
    )

    levels = slice(HIGHEST_LEVEL + 1)
    longer = np.cumsum([tally.sojourns[::-1] for tally in tallies], axis=1)[:, -2::-1]
    longer = longer[:, longer.any(axis=0)]
    with np.errstate(over="ignore"):
        clock = _shares(intervals.quotient(held[:, levels], spans[:, None]), by_clock)
        arrivals = _shares(intervals.probabilities(found[:, levels], sizes), by_count)
        sojourns = _shares(intervals.quotient(longer, sizes[:, None]), by_count)
    return GM1Run(
        *(queue, customers, seed, warning, found[:, levels].sum(axis=0), int(found[:, levels.stop :].sum())),
        *clock,
        *arrivals,
        sojourn_times=MARKS[: longer.shape[1]] * mean_service,
        sojourn_exceeds=sojourns,
        p_wait=Estimate.of(sizes - starts, sizes, by_count, most=1),
        mean_in_system=Estimate.of(sums[:, AREA] * mean_service, spans, by_clock),
        mean_found=Estimate.of(sums[:, FOUND], sizes, by_count),
        mean_wait=Estimate.of(sums[:, WAIT] * mean_service, sizes, by_count),
        mean_sojourn=Estimate.of(sums[:, SOJOURN] * mean_service, sizes, by_count),
        mean_busy_period=Estimate.of(held[:, 1:].sum(axis=1), starts, by_count),
        mean_idle_period=Estimate.of(held[:, 0], starts, by_clock),
    )


def _table(rows: Sequence[NDArray[Any]]) -> NDArray[Any]:
    width = max(row.size for row in rows)
    return np.array([np.pad(row, (0, width - row.size)) for row in rows])


def _shares(estimates: intervals.Estimates, trusted: bool) -> intervals.Estimates:
    return estimates._replace(high=np.minimum(estimates.high, 1), reliable=estimates.reliable & trusted)


def _too_short(queue: GM1, customers: int, mean_place: float) -> str | None:
    """Where the gaps' variance tells nothing, the run's own busy periods do.

    In M/M/1 under heavy load, the memory is four times a customer's mean place in its busy period.
    """
    memory = _memory(queue)
    needed = BATCHES * _MEMORIES_A_BATCH * (memory if memory < math.inf else 4 * mean_place)
    if customers >= needed:
        return None
    return (
        f"This run is too short for its load and its gaps, so its intervals cannot be trusted. It needs "
        f"{'about' if memory < math.inf else 'at least'} {round_up(needed):,.0f} customers, "
        f"and has {customers:,}."
    )
