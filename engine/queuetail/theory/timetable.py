"""A timetable with exponential laws, exactly: a Markov chain on (busy, waiting), carried from slot to slot.

Uniformisation gives the law at a slot's end and its mean over the slot, as sums of positive terms. Those who come in a
slot and must wait are followed beside it, by (busy, ahead of them), until their waits end. The line is cut off where
less than 1e-10 of the waiting would pass.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

from queuetail.compiled import Floats, Ints
from queuetail.errors import NoFormulaError
from queuetail.framed import Framed
from queuetail.models import Timetable
from queuetail.models.timetable import MEASURES
from queuetail.tables import Columns

_CUT_OFF, _NEGLIGIBLE = 1e-10, 1e-30
_MOST_WORK = 3e9  # states × steps: some tens of seconds


@dataclass(frozen=True, eq=False, repr=False)
class TimetableSolution(Framed):
    """Arrays by slot. Those about customers are NaN where nobody comes."""

    timetable: Timetable
    p_wait: Floats
    mean_wait: Floats
    p_abandon: Floats
    mean_sojourn: Floats
    mean_in_queue: Floats
    mean_in_system: Floats
    utilisation: Floats
    method = "Markov chain"
    exact = True

    def p_served_within(self, t: object) -> Floats:
        raise NoFormulaError("A timetable's service level is not solved. Simulate it: the run has p_served_within.")

    def columns(self) -> Columns:
        return self.timetable.table() | {name: getattr(self, name) for name in MEASURES}

    def __repr__(self) -> str:
        worst = int(np.nanargmax(self.p_wait))
        return (
            f"<Exact solution of a timetable of {self.timetable.slots:,} slots: p_wait is highest from "
            f"{self.timetable.labels[worst]}, at {self.p_wait[worst]:.6g}>"
        )


def solve(day: Timetable) -> TimetableSolution:
    extras = day.between, day.variation, day.exact_counts, day.stretch
    if any(law and law.phases != 1 for law in (day.service, day.patience)) or any(extras):
        raise NoFormulaError(
            "A timetable is solved for Poisson arrivals with exponential service and patience, where only the arrivals "
            "and the staff change from slot to slot, and no time is lost between customers. Simulate this one."
        )
    chain, count = _Chain(day), np.array(day.arrivals)
    full, in_line, in_service = np.array([chain.advance(index) for index in range(day.slots)]).T
    waited = full * count
    waited[0], count[0] = waited[0] + max(day.backlog - day.servers[0], 0), count[0] + day.backlog
    came = np.where(count > 0, count, np.nan)
    mean_wait = chain.waits() / came
    p_abandon = mean_wait / day.patience.mean if day.patience else np.zeros(day.slots)
    sojourn, staff = mean_wait + (1 - p_abandon) * day.service.mean, np.where(day.servers, day.servers, np.nan)
    means = in_line, in_line + in_service, in_service / staff
    return TimetableSolution(day, waited / came, mean_wait, p_abandon, sojourn, *means)


class _Chain:
    """`_law[0, b, w]` is P(b busy, w waiting). The other layers are the mean numbers of a slot's customers who still
    wait, with b busy and w ahead of them."""

    def __init__(self, day: Timetable) -> None:
        self._day, self._work = day, 0.0
        self._service, self._patience = 1 / day.service.mean, 1 / day.patience.mean if day.patience else 0.0
        self._spend(day.backlog * (day.servers[0] + 1.0) * 100)
        self._law, self._slots, self._waited = np.zeros((2, 1, day.backlog + 1)), [0], np.zeros(day.slots)
        self._law[0, 0, -1], self._law[1, 0, :-1] = 1, 1

    def advance(self, index: int) -> tuple[float, float, float]:
        """Through a slot. It returns the slot's P(all busy), mean number waiting and mean number in service."""
        servers, arrivals = self._day.servers[index], self._day.arrivals[index]
        law, self._slots = _started(self._law, servers), [*self._slots, index]
        excess = max(arrivals - servers * self._service * self._day.slot, 0)
        room = law.shape[2] + int(excess / (1 + self._patience * self._day.slot))
        while True:
            room += 20 + room // 2
            self._spend(100.0 * law.shape[0] * law.shape[1] * room)
            start = np.pad(law, ((0, 1), (0, 0), (0, room - law.shape[2])))
            end, mean = self._through(start, servers, arrivals / self._day.slot)
            if arrivals * mean[0, :, -1].sum() <= _CUT_OFF * mean[0, servers:].sum():
                break
        np.add.at(self._waited, self._slots, self._day.slot * mean[1:].sum(axis=(1, 2)))
        alive = end[1:].sum(axis=(1, 2)) * self._day.slot > 1e-14 * self._waited[self._slots]
        self._law, self._slots = _trimmed(end[np.append(True, alive)]), np.array(self._slots)[alive].tolist()
        by_busy, by_line = mean[0].sum(axis=1), mean[0].sum(axis=0)
        return by_busy[servers:].sum(), by_line @ np.arange(by_line.size), by_busy @ np.arange(by_busy.size)

    def waits(self) -> Floats:
        """Each slot's total, with what is left of the waits after the last slot."""
        servers = self._day.servers[-1]
        if self._slots and self._law.shape[1] > servers:
            waiting = self._law[1:, servers:]
            moves = self._moves(waiting.shape[1] + servers, waiting.shape[2], servers)[1]
            remaining = spsolve(sparse.csc_array(-moves), np.ones(moves.shape[0]))
            np.add.at(self._waited, self._slots, waiting.reshape(len(waiting), -1) @ remaining)
        return self._waited

    def _moves(self, rows: int, room: int, servers: int, rate: float = 0.0) -> tuple[sparse.csr_array, ...]:
        """The generators of the law, and of those who wait. The states are b below the staff, then (b, w) by rows."""
        busy = np.append(np.arange(servers), np.repeat(np.arange(servers, rows), room))
        line = np.append(np.zeros(servers, dtype=int), np.tile(np.arange(room), rows - servers))
        here, size = np.arange(busy.size), busy.size
        ending, leaving = busy.astype(float) * self._service, line.astype(float) * self._patience

        def flow(to: Ints, rates: Floats) -> sparse.csr_array:
            return sparse.csr_array((rates[rates > 0], (here[rates > 0], to[rates > 0])), shape=(size, size))

        down = flow(np.where(busy > servers, here - room, here - 1), ending) + flow(here - 1, leaving)
        down = down - sparse.diags_array(ending + leaving)
        coming = np.where(line < room - 1, rate, 0.0)
        waiting = down[servers:, servers:] - self._patience * sparse.eye_array(size - servers)
        return sparse.csr_array(down + flow(here + 1, coming) - sparse.diags_array(coming)), sparse.csr_array(waiting)

    def _through(self, start: Floats, servers: int, rate: float) -> tuple[Floats, Floats]:
        """The layers at the slot's end, and their means over it. The last layer takes those who come now."""
        layers, rows, room = start.shape
        own, waiting = self._moves(rows, room, servers, rate)
        size, fastest = waiting.shape[0], max(-own.diagonal().min() + self._patience, 1 / self._day.slot)
        mean = fastest * self._day.slot
        steps = np.arange(math.ceil(mean + 12 * math.sqrt(mean) + 40))
        self._spend(steps.size * (layers * size + servers + 2_000.0))
        places = servers + np.arange(size), size * (layers - 2) + np.arange(size)
        joining = sparse.csr_array((np.full(size, rate), places), (servers + size, size * (layers - 1)))
        parts: list[list[Any]] = [[own, joining], [None, sparse.block_diag([waiting] * (layers - 1))]]
        whole: Any = sparse.block_array(parts)
        step = sparse.csr_array((whole / fastest + sparse.eye_array(whole.shape[0])).T)
        state = np.append(start[0, :servers, 0], start[:, servers:])
        chances = np.exp(steps * math.log(mean) - mean - special.gammaln(steps + 1))
        sums = np.zeros((2, state.size))
        for weights in np.column_stack([chances, special.pdtrc(steps, mean) / mean]):
            sums += weights[:, None] * state
            state = step @ state
        out = np.zeros((2, *start.shape))
        out[:, 0, :servers, 0] = sums[:, :servers]
        out[:, :, servers:] = sums[:, servers:].reshape(2, layers, -1, room)
        return out[0], out[1]

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise NoFormulaError("This timetable has too many states to solve. Simulate it.")


def _started(law: Floats, servers: int) -> Floats:
    """As a slot opens, its free servers take the first in line."""
    law = np.pad(law, ((0, 0), (0, max(servers + 1 - law.shape[1], 0)), (0, 0)))
    for busy in np.flatnonzero(law[:, :servers].any(axis=(0, 2))).tolist()[::-1]:
        free, line = servers - busy, law[:, busy].copy()
        law[:, busy] = 0
        law[0, busy : busy + min(free, line.shape[1]), 0] += line[0, :free]
        law[:, servers, : max(line.shape[1] - free, 0)] += line[:, free:]
    return law


def _trimmed(law: Floats) -> Floats:
    by_busy, by_line = law[0].sum(axis=1), law[0].sum(axis=0)
    longest = np.flatnonzero(by_line >= max(1e-14 * by_line[1:].sum(), _NEGLIGIBLE))[-1]
    return law[:, : np.flatnonzero(by_busy >= _NEGLIGIBLE)[-1] + 1, : longest + 1]
