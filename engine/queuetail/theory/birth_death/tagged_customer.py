"""One customer's time in a birth–death chain whose rates change while it is there.

While it waits, its place in the line and the number behind it form a Markov chain. Once those behind fill the table by
themselves, more of them change no rate, and are not counted. In service, the chain is the level, and the server if
they differ.
"""

import math

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models.birth_death import Rates
from queuetail.numerics.uniformisation import END, AbsorptionTime, SparseChain

_Moves = list[tuple[Ints | int, Ints | int, Floats | float]]  # sources, targets and rates, which broadcast together
_NEGLIGIBLE = 40.0


class TaggedWait(AbsorptionTime):
    """`log_found[n]` is the logarithm of the share of the admitted who find n; the last row stands for its repeats."""

    def __init__(self, rates: Rates, servers: int, log_found: Floats) -> None:
        self._rates, self._servers, self._log_found = rates, servers, log_found
        births = rates.births if rates.endless else np.append(rates.births[:-1], 0.0)
        super().__init__(float((births + rates.deaths)[self._lowest_level :].max()))

    @property
    def _lowest_level(self) -> int:
        return self._servers + 1

    def _table(self, steps: int) -> Rates:
        return self._rates

    def _shape(self, steps: int) -> tuple[int, int]:
        """The places, of which in an endless line the last stands for all too far back to be served; those behind."""
        places = max(self._log_found.size - self._servers, 0) + (steps if self._rates.endless else 0)
        return places, max(self._table(steps).births.size - 1 - self._servers, 1)

    def _states(self, steps: int) -> float:
        return 2.0 * math.prod(self._shape(steps))

    def _log_more_steps(self, count: int) -> Floats:
        (places, behind), (births, deaths, endless) = self._shape(count), self._table(count)
        waiting = END + 1 + np.arange(places * behind).reshape(places, behind)
        level = np.minimum(self._servers + 1 + np.arange(places)[:, None] + np.arange(behind), births.size - 1)
        births = births if endless else np.append(births[:-1], 0.0)
        moves: _Moves = [
            (waiting[:, :-1], waiting[:, 1:], births[level[:, :-1]]),
            (waiting[1:], waiting[:-1], deaths[level[1:]]),
        ]
        log_start = np.full(waiting.size + 1, -np.inf)
        log_start[waiting[:, 0]] = self._log_places(count)
        log_start = self._serve(moves, log_start, waiting[:1], Rates(births, deaths, endless))
        flat = [[part.ravel() for part in np.broadcast_arrays(*move)] for move in moves]
        sources, targets, rates = map(np.concatenate, zip(*flat, strict=True))
        chain = SparseChain(log_start, sources[rates > 0], targets[rates > 0], rates[rates > 0])
        return chain.log_more_steps(self._speed, count)

    def _log_places(self, count: int) -> Floats:
        found = self._log_found[self._servers :]
        if not self._rates.endless:
            return found
        log_ratio = math.log(self._rates.births[-1] / self._rates.deaths[-1])
        stopping = np.append(np.full(count, math.log(-math.expm1(log_ratio))), 0)
        return np.append(found[:-1], found[-1] + log_ratio * np.arange(count + 1) + stopping)

    def _serve(self, moves: _Moves, log_start: Floats, first: Ints, table: Rates) -> Floats:
        """Add what follows the `first` place in the line, and return where the whole chain starts."""
        moves.append((first, END, table.deaths[self._servers + 1 :]))
        return log_start


class TaggedSojourn(TaggedWait):
    """Without `speeds`, each customer in service is as likely to be the next to leave.

    With them, the first n servers work when n are present, and the last of those hands its customer to any other that
    finishes while nobody waits.
    """

    def __init__(self, rates: Rates, servers: int, log_found: Floats, speeds: Floats | None = None) -> None:
        self._speeds = speeds
        super().__init__(rates, servers, log_found)

    @property
    def _lowest_level(self) -> int:
        return 1

    def _table(self, steps: int) -> Rates:
        """Others may leave first, so the level counts further up: as far as so many departures are not too rare."""
        others = self._servers if self._speeds is None else float(self._speeds.sum() / self._speeds.min())
        more = min(steps, math.ceil(_NEGLIGIBLE * others)) if self._servers > 1 else 0
        return self._rates.lengthened(self._rates.births.size + more)

    def _states(self, steps: int) -> float:
        kinds = 1 if self._speeds is None else self._servers
        return super()._states(steps) + 2.0 * kinds * self._table(steps).births.size

    def _serve(self, moves: _Moves, log_start: Floats, first: Ints, table: Rates) -> Floats:
        s, speeds, (births, deaths, _) = self._servers, self._speeds, table
        n, at_once = np.arange(deaths.size), np.arange(min(s, self._log_found.size))
        if speeds is None:
            own, shares, server = (deaths / np.clip(n, 1, s))[None], np.ones(1), 0 * at_once
        else:
            own, shares, server = np.tile(speeds[:, None], n.size), speeds / speeds.sum(), at_once
        serving, others = log_start.size + np.arange(own.size).reshape(own.shape), np.maximum(deaths - own, 0)
        for last in range(1, len(own)):
            moves.append((serving[last, last + 1], serving[:last, last], own[:last, last + 1]))
            others[last, last + 1] = 0
        possible = np.arange(len(own))[:, None] < n
        moves += [
            (serving, END, own * possible),
            (serving[:, :-1], serving[:, 1:], births[:-1] * possible[:, :-1]),
            (serving[:, 1:], serving[:, :-1], (others * possible)[:, 1:]),
        ]
        if first.size:
            moves.append((first, serving[:, s:-1], shares[:, None] * deaths[s + 1 :]))
        log_start = np.append(log_start, np.full(own.size, -np.inf))
        log_start[serving[server, at_once + 1]] = self._log_found[at_once]
        return log_start
