"""M/G/s, simulated in independent streams."""

import itertools
from dataclasses import replace

import numpy as np

from queuetail.compiled import Ints
from queuetail.models import Queue
from queuetail.simulation.run import Run
from queuetail.simulation.streams import BATCHES, Bookmark, Plan, Stream
from queuetail.simulation.threads import Progress, run_batches


def simulate(queue: Queue, customers: int, seed: int, workers: int, progress: Progress) -> Run:
    plan = Plan.for_run(queue, customers)
    streams = [Stream(queue, seed, index) for index in range(len(plan.batches))]
    batches = run_batches(streams.__getitem__, plan, workers, progress)
    return _resumable(queue, seed, streams, _by_stream(batches, plan))


def resume(run: Run, bookmarks: tuple[Bookmark, ...], total: int, workers: int, progress: Progress) -> Run:
    """Take each stream on from its bookmark, until the run has `total` customers.

    A batch must stay one unbroken stretch of a stream, so neighbours are merged to make room for the new ones.
    """
    queue, rows = run.queue, iter(run.batches())
    old = [list(itertools.islice(rows, bookmark.batches)) for bookmark in bookmarks]
    streams = [Stream.resumed(queue, bookmark) for bookmark in bookmarks]
    fresh = Plan.for_run(queue, total)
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


def _resumable(queue: Queue, seed: int, streams: list[Stream], batches: list[list[Ints]]) -> Run:
    run = Run.from_batches(queue, seed, [batch for own in batches for batch in own])
    return replace(
        run, _bookmarks=tuple(stream.bookmark(len(own)) for stream, own in zip(streams, batches, strict=True))
    )
