"""Independent streams of customers, and how a run is divided among them.

The division depends on the queue and the number of customers alone, and every stream has its own random numbers.
That is why the counts for a seed are the same on any number of threads.
"""

import math
import secrets
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints
from queuetail.models import Queue
from queuetail.simulation import departures
from queuetail.simulation.draws import FastGenerator

BATCHES = 64
HIGHEST_LEVEL = limits.MAX_J + 1
_MOST_STREAMS = 8
BLOCK = 16_384  # variates drawn at once: they stay in the cache, and the GIL changes hands rarely
_WARM_UP_MEMORIES = 10
_MEMORIES_A_BATCH = 5


def memory(queue: Queue) -> float:
    """Roughly for how many customers the queue remembers its state.

    The first term is the relaxation time of the diffusion that the queue resembles. The second is the arrivals during
    what is left of a service, which rules when the servers are many.
    """
    spread = (1 + queue.service.scv) / 2
    return queue.load * spread / (1 - math.sqrt(queue.load)) ** 2 + queue.offered_load * spread + 1


def needed_customers(queue: Queue) -> float:
    """The shortest run whose batches are long enough to be nearly independent."""
    return BATCHES * _MEMORIES_A_BATCH * memory(queue)


def round_up(amount: float) -> float:
    """To two digits, for advice on how long a run should be."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return float(f"{math.ceil(amount / unit) * unit:.2g}")


def check_seed(value: object) -> int:
    """The seed given, or a new one for None."""
    return secrets.randbits(32) if value is None else numerals.whole("The seed", value, 0, 2**128 - 1)


@dataclass(frozen=True)
class Plan:
    """The sizes of each stream's batches, and the departures that each stream discards after its empty start."""

    batches: tuple[tuple[int, ...], ...]
    warm_up: int

    @classmethod
    def for_run(cls, queue: Queue, customers: int) -> "Plan":
        return cls.for_memory(customers, memory(queue), queue.servers)

    @classmethod
    def for_memory(cls, customers: int, memory: float, servers: int = 1) -> "Plan":
        """For any model that remembers its state for about `memory` customers."""
        count = min(BATCHES, customers)
        sizes = [customers // count + (batch < customers % count) for batch in range(count)]
        # The first s departures are not real: they are the servers falling free at time 0.
        wanted = servers + _WARM_UP_MEMORIES * memory
        warm_up = math.ceil(min(wanted, max(customers / 4, 20 * servers + 10_000)))
        streams = _MOST_STREAMS
        while streams > 1 and (streams > count or streams * warm_up > customers / 2):
            streams //= 2
        return cls(tuple(tuple(sizes[stream::streams]) for stream in range(streams)), warm_up)

    @property
    def work(self) -> int:
        return sum(self.warm_up + sum(sizes) for sizes in self.batches)


def generators(seed: int, index: int) -> list[np.random.Generator]:
    """The random numbers of one stream: one generator for its gaps, and one for its services."""
    children = np.random.SeedSequence(seed, spawn_key=(index,)).spawn(2)
    return [np.random.Generator(np.random.SFC64(child)) for child in children]


class Stream:
    """One long run of the queue. Time is measured in mean gaps between arrivals."""

    def __init__(self, queue: Queue, seed: int, index: int) -> None:
        self._queue = queue
        self._gap_rng, self._service_rng = (FastGenerator(rng.bit_generator) for rng in generators(seed, index))
        self._state = np.zeros(departures.STATE_SIZE, np.int64)
        self._gaps = np.empty(BLOCK)
        self._arrivals = np.empty(BLOCK + queue.servers + 2 * departures.LOOKAHEAD)
        self._services = np.empty(0)
        self._free = np.append(np.zeros(queue.servers), np.inf)
        self._counts = np.zeros(HIGHEST_LEVEL + 2, np.int64)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Ints:
        """How many of the next departures leave j behind. It returns early, with fewer, once `stop` is set."""
        state, queue = self._state, self._queue
        goal = self.done + customers
        while self.done < goal and not stop.is_set():
            if state[departures.SERVED] == self._services.size:
                self._services = queue.service.sample(self._service_rng, BLOCK)
                state[departures.SERVED] = 0
            stored = state[departures.STORED]
            if state[departures.ARRIVED] > stored - departures.LOOKAHEAD or state[departures.NEXT] == stored:
                self._gap_rng.standard_exponential(out=self._gaps)
                departures.add_arrivals(state, self._arrivals, self._free, self._gaps)
            self.done += departures.serve(
                state, self._arrivals, self._free, self._services, queue.arrival_rate, self._counts, goal - self.done
            )
        seen = self._counts[: state[departures.TOP] + 1]
        counts = seen.copy()
        seen[:] = state[departures.TOP] = 0
        return counts

    def bookmark(self, batches: int) -> "Bookmark":
        """All that the future depends on. Variates that were drawn ahead and never looked at are simply dropped."""
        state = self._state.copy()
        first = max(min(state[departures.ARRIVED], state[departures.STORED] - 1), 0)
        end = min(max(state[departures.ARRIVED], state[departures.NEXT]) + 1, state[departures.STORED])
        state[[departures.ARRIVED, departures.NEXT]] -= first
        state[departures.STORED], state[departures.SERVED] = end - first, 0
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
