"""M/G/s by the recursion, which counts what each departure leaves behind.

Departures see what arrivals do, and Poisson arrivals see what the clock does. So the counts give π and every mean, the
mean times by Little's law. The tails of the times need a second run, which is made when they are first asked for.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Ints
from queuetail.models import Queue
from queuetail.results.estimate import Estimate
from queuetail.results.run import Progress
from queuetail.results.time_sample import CustomerTimes
from queuetail.simulation.inference import intervals
from queuetail.simulation.line.count_stream import Bookmark, Stream
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.line.waits import simulate_waits
from queuetail.simulation.running.longer import ExtendableRun
from queuetail.simulation.running.plan import BATCHES, Plan, doubt
from queuetail.simulation.running.threads import run_batches


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountRun(ExtendableRun[Queue]):
    bookmarks: tuple[Bookmark, ...]  # where each stream stopped
    _batches: Ints

    _COLUMNS = ("pi", "ratio")

    @classmethod
    def of(cls, queue: Queue, seed: int, batches: list[Ints], bookmarks: tuple[Bookmark, ...]) -> "CountRun":
        table = intervals.by_level(batches)
        sizes, beyond, j = table.sum(axis=1), int(table[:, -1].sum()), np.arange(table.shape[1], dtype=float)
        customers, servers = int(sizes.sum()), queue.servers
        warning = doubt(memory(queue), customers)
        levels = intervals.levels(table, customers, trusted=not warning)
        in_system, in_queue = (
            Estimate.of((table * height).sum(axis=1), sizes, not (warning or beyond))
            for height in (j, np.maximum(j - servers, 0))
        )
        utilisation = Estimate.of((table * np.minimum(j / servers, 1)).sum(axis=1), sizes, not warning, most=1)
        return cls(
            **levels,
            queue=queue,
            customers=customers,
            seed=seed,
            counts=table[:, :-1].sum(axis=0),
            beyond=beyond,
            warning=warning,
            mean_in_system=in_system,
            mean_in_queue=in_queue,
            mean_wait=in_queue.scaled(1 / queue.arrival_rate),
            mean_sojourn=in_system.scaled(1 / queue.arrival_rate),
            utilisation=utilisation,
            throughput=utilisation.scaled(servers / queue.service.mean),
            p_wait=Estimate.of(table[:, servers:].sum(axis=1), sizes, not warning, most=1),
            bookmarks=bookmarks,
            _arrival_pi=levels["_pi"],
            _batches=table,
        )

    def batches(self) -> Ints:
        return self._batches.copy()

    @cached_property
    def _times(self) -> CustomerTimes:
        return simulate_waits(self.queue, self.customers, self.seed).samples

    @property
    def _memory(self) -> float:
        return memory(self.queue)

    def _with(self, customers: int, workers: int, progress: Progress) -> "CountRun":
        return _resume(self, customers, workers, progress)


def simulate(queue: Queue, customers: int, seed: int, workers: int, progress: Progress) -> CountRun:
    plan = Plan.for_memory(customers, memory(queue), queue.servers)
    streams = [Stream(queue, seed, index) for index in range(len(plan.batches))]
    batches = run_batches(streams.__getitem__, plan, workers, progress)
    return _resumable(queue, seed, streams, _by_stream(batches, plan))


def _resume(run: CountRun, total: int, workers: int, progress: Progress) -> CountRun:
    """Take each stream on from its bookmark, until the run has `total` customers.

    A batch must stay one unbroken stretch of a stream, so neighbours are merged to make room for the new ones.
    """
    queue, bookmarks, rows = run.queue, run.bookmarks, iter(run.batches())
    old = [list(itertools.islice(rows, bookmark.batches)) for bookmark in bookmarks]
    streams = [Stream.resumed(queue, bookmark) for bookmark in bookmarks]
    fresh = Plan.for_memory(total, memory(queue), queue.servers)
    if len(fresh.batches) > len(old) and total // len(fresh.batches) >= run.customers:  # more threads can now help
        streams += [Stream(queue, run.seed, index) for index in range(len(old), len(fresh.batches))]
        old += [[] for _ in range(len(old), len(streams))]
    count, sizes, edges = len(streams), [], []
    for index, batches in enumerate(old):
        done, goal = sum(int(batch.sum()) for batch in batches), total // count + (index < total % count)
        edges.append(np.unique([goal * (k + 1) // (BATCHES // count) for k in range(BATCHES // count)]))
        added = np.diff(edges[-1][edges[-1] > done], prepend=done).tolist()
        sizes.append((0 if batches else fresh.warm_up, *added))
    plan = Plan(tuple(sizes), warm_up=0)
    new = _by_stream(run_batches(streams.__getitem__, plan, workers, progress), plan)
    merged = [_merged(before + after[1:], ends) for before, after, ends in zip(old, new, edges, strict=True)]
    return _resumable(queue, run.seed, streams, merged)


def _by_stream(batches: list[Ints], plan: Plan) -> list[list[Ints]]:
    remaining = iter(batches)
    return [list(itertools.islice(remaining, len(sizes))) for sizes in plan.batches]


def _merged(batches: list[Ints], ends: Ints) -> list[Ints]:
    """Add up the batches whose middles fall before the same one of `ends`."""
    sizes = np.array([batch.sum() for batch in batches])
    table = np.zeros((ends.size, max(np.flatnonzero(batch)[-1] for batch in batches) + 1), np.int64)
    for row, batch in zip(np.searchsorted(ends, np.cumsum(sizes) - sizes / 2), batches, strict=True):
        table[row, : batch.size] += batch[: table.shape[1]]
    return [row for row in table if row.any()]


def _resumable(queue: Queue, seed: int, streams: list[Stream], batches: list[list[Ints]]) -> CountRun:
    bookmarks = tuple(stream.bookmark(len(own)) for stream, own in zip(streams, batches, strict=True))
    return CountRun.of(queue, seed, [batch for own in batches for batch in own], bookmarks)
