"""One long run of M/G/s that counts what departures leave behind, and can be stopped and taken up again."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models import Queue
from queuetail.results.run import HIGHEST_LEVEL
from queuetail.simulation.line import lindley
from queuetail.simulation.running.draws import BLOCK, generators


class Stream:
    """Time is measured in mean gaps between arrivals."""

    def __init__(self, queue: Queue, seed: int, index: int) -> None:
        self._queue = queue
        self._gap_rng, self._service_rng = generators(seed, index)
        self._state = np.zeros(lindley.STATE_SIZE, np.int64)
        self._gaps = np.empty(BLOCK)
        self._arrivals = np.empty(BLOCK + queue.servers + 2 * lindley.LOOKAHEAD)
        self._services = np.empty(0)
        self._free = np.append(np.zeros(queue.servers), np.inf)
        self._counts = np.zeros(HIGHEST_LEVEL + 2, np.int64)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Ints:
        """How many of the next departures leave j behind. It returns early, with fewer, once `stop` is set."""
        state, queue = self._state, self._queue
        goal = self.done + customers
        while self.done < goal and not stop.is_set():
            if state[lindley.SERVED] == self._services.size:
                self._services = queue.service.sample(self._service_rng, BLOCK)
                state[lindley.SERVED] = 0
            stored = state[lindley.STORED]
            if state[lindley.ARRIVED] > stored - lindley.LOOKAHEAD or state[lindley.NEXT] == stored:
                self._gap_rng.standard_exponential(out=self._gaps)
                lindley.add_arrivals(state, self._arrivals, self._free, self._gaps)
            self.done += lindley.count_departures(
                state, self._arrivals, self._free, self._services, queue.arrival_rate, self._counts, goal - self.done
            )
        seen = self._counts[: state[lindley.TOP] + 1]
        counts = seen.copy()
        seen[:] = state[lindley.TOP] = 0
        return counts

    def bookmark(self, batches: int) -> "Bookmark":
        """All that the future depends on. Variates that were drawn ahead and never looked at are simply dropped."""
        state = self._state.copy()
        first = max(min(state[lindley.ARRIVED], state[lindley.STORED] - 1), 0)
        end = min(max(state[lindley.ARRIVED], state[lindley.NEXT]) + 1, state[lindley.STORED])
        state[[lindley.ARRIVED, lindley.NEXT]] -= first
        state[lindley.STORED], state[lindley.SERVED] = end - first, 0
        randoms = self._gap_rng.bit_generator.state, self._service_rng.bit_generator.state
        return Bookmark(batches, randoms, state, self._arrivals[first:end].copy(), self._free.copy())

    @classmethod
    def resumed(cls, queue: Queue, bookmark: "Bookmark") -> "Stream":
        stream = cls(queue, 0, 0)
        stream._gap_rng.bit_generator.state, stream._service_rng.bit_generator.state = bookmark.randoms
        stream._state[:], stream._free[:] = bookmark.state, bookmark.free
        stream._arrivals[: bookmark.arrivals.size] = bookmark.arrivals
        return stream


@dataclass(frozen=True, eq=False)
class Bookmark:
    """Where a stream stopped, after how many of a run's batches."""

    batches: int
    randoms: tuple[Mapping[str, Any], Mapping[str, Any]]
    state: Ints
    arrivals: Floats
    free: Floats
