"""The search for a staff by slot. Every staff that is tried meets the same customers, so differences are sharp."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from queuetail import limits
from queuetail.compiled import Bools, Floats, Ints
from queuetail.errors import QueueError
from queuetail.models import Timetable
from queuetail.planning.targets import Limit
from queuetail.simulation.day import slots

_SUMS = {"wait": slots.LATE, "sojourn": slots.STAYED_LONGER, "abandonment": slots.GAVE_UP}
_FELT = 0.01  # of a target: a smaller change in a far slot is no reason to try two slots apart


@dataclass(frozen=True)
class Judge:
    """Days with one seed, on which any staff can be held against the limits."""

    day: Timetable
    limits: tuple[Limit, ...]
    days: int
    seed: int
    workers: int
    report: Callable[[float], None]

    def shares(self, staff: Ints) -> Floats:
        """By limit and slot; 0 where nobody came."""
        times: dict[str, float] = {limit.measure: limit.time for limit in self.limits}
        asked = slots.Asked(times.get("wait", math.inf), times.get("sojourn", math.inf), "occupancy" in times)
        day = self.day.but(servers=staff.tolist())
        sums = slots.add_up(day, self.days, self.seed, self.workers, asked, self.report).sums.sum(axis=0)
        came, on_duty = np.maximum(sums[:, slots.CAME], 1), np.where(staff, staff * day.slot * self.days, np.inf)
        busy = sums[:, slots.IN_SERVICE] / on_duty
        return np.array([sums[:, _SUMS[own.measure]] / came if own.measure in _SUMS else busy for own in self.limits])

    @property
    def most(self) -> Floats:
        return np.array([[limit.most] for limit in self.limits])

    def failing(self, staff: Ints) -> Bools:
        return np.asarray((self.shares(staff) > self.most).any(axis=0))


def approach(judge: Judge, staff: Ints, rounds: int = 6) -> Ints:
    """Move every slot towards its target at once: a share's probit falls by about 1 with √load more servers."""
    day, least = judge.day, fewest_by_slot(judge.day)
    for pace in np.linspace(0.8, 0.4, rounds):
        shares, spread = judge.shares(staff), np.sqrt(np.maximum(staff, 1))
        steps = (special.ndtri(shares.clip(1e-3 * judge.most, 0.99)) - special.ndtri(judge.most)) * spread * pace
        for place, limit in enumerate(judge.limits):
            if limit.measure == "occupancy":
                steps[place] = staff * (shares[place] / limit.most - 1)
        step = steps.max(axis=0)
        step = np.where(step > 0, np.ceil(step - 0.15), np.ceil(step + 0.1)).clip(-staff / 3 - 1)
        staff = (staff + step).astype(np.int64).clip(np.maximum(least, np.array(day.arrivals) > 0), limits.MAX_SERVERS)
    return staff


def repair(judge: Judge, staff: Ints) -> Ints:
    """Add to the slots that fail until none does. One that goes on failing gets ever more."""
    failed = np.zeros(staff.size)
    while (failing := judge.failing(staff)).any():
        if (staff[failing] == limits.MAX_SERVERS).any():
            label = judge.day.labels[int(np.argmax(failing & (staff == limits.MAX_SERVERS)))]
            raise QueueError(
                f"Even {limits.MAX_SERVERS:,} servers, the most there can be, miss the target in the slot from "
                f"{label}. Loosen the target."
            )
        failed = (failed + 1) * failing
        staff = np.minimum(staff + np.ceil(failing * 2.0 ** (failed - 3)), limits.MAX_SERVERS).astype(np.int64)
    return staff


def reach(judge: Judge, staff: Ints) -> tuple[int, int]:
    """How many slots before and after its own a missing server is felt in, from a few trials."""
    base, spare, before, after = judge.shares(staff), staff > fewest_by_slot(judge.day), 1, 1
    by_load = np.flatnonzero(spare)[np.argsort(staff[spare], kind="stable")]
    for slot in np.unique(by_load[[0, by_load.size // 2, -1]]).tolist() if by_load.size else ():
        change = np.abs(judge.shares(staff - (np.arange(staff.size) == slot)) - base) / judge.most
        felt = np.flatnonzero(change.max(axis=0) > _FELT) - slot
        before, after = max(before, -int(felt.min(initial=0))), max(after, int(felt.max(initial=0)))
    return before, after


def prune(judge: Judge, staff: Ints, before: int, after: int) -> Ints:
    """Take servers from a staff that meets the limits, until no one can go. Slots far apart are tried together.

    A slot that cannot spare a server cannot later either, since the others only lose theirs.
    """
    least, stride, places = fewest_by_slot(judge.day), before + after + 1, np.arange(staff.size)
    steps = (staff > least).astype(np.int64)  # how many each slot tries to lose; 0 once it can lose none
    gains = np.zeros(staff.size, dtype=np.int64)
    while steps.any():
        for offset in range(min(stride, staff.size)):
            tried = np.flatnonzero((places % stride == offset) & (steps > 0))
            while tried.size:
                trial = staff - np.isin(places, tried) * steps
                if not (failing := np.flatnonzero(judge.failing(trial))).size:
                    staff, gains[tried] = trial, gains[tried] + 1
                    steps[tried] = np.minimum(steps[tried] * np.where(gains[tried] > 2, 2, 1), (staff - least)[tried])
                    break
                blamed = np.unique(tried[np.maximum(np.searchsorted(tried, failing + before, side="right") - 1, 0)])
                steps[blamed], gains[blamed], tried = steps[blamed] // 2, 0, np.setdiff1d(tried, blamed)
    return staff


def fewest_by_slot(day: Timetable) -> Ints:
    return np.array([0] * (day.slots - 1) + [1])
