"""A run as JSON, so that customers can be added to it on another day."""

import json
from typing import Any

import numpy as np

from queuetail.errors import QueueError
from queuetail.models import Queue
from queuetail.results.run import HIGHEST_LEVEL, Run
from queuetail.simulation.line import lindley
from queuetail.simulation.line.count_stream import Bookmark
from queuetail.simulation.line.counts import CountRun
from queuetail.simulation.running.draws import check_seed
from queuetail.simulation.running.plan import BATCHES

_FORMAT = "queuetail run 1"
ONLY_PLAIN = "Only a run of the plain M/G/s queue can be saved and resumed. Simulate again with more customers."


def to_json(run: Run) -> str:
    """The queue, each batch's counts, and where each stream stopped."""
    if not isinstance(run, CountRun):
        raise QueueError(ONLY_PLAIN)
    streams = [
        {
            "batches": bookmark.batches,
            "randoms": [random["state"]["state"].tolist() for random in bookmark.randoms],
            "next": int(bookmark.state[lindley.NEXT]),
            "arrived": int(bookmark.state[lindley.ARRIVED]),
            "arrivals": bookmark.arrivals.tolist(),
            "free": bookmark.free[:-1].tolist(),
        }
        for bookmark in run.bookmarks
    ]
    queue = {"arrival_rate": run.queue.arrival_rate, "service": str(run.queue.service), "servers": run.queue.servers}
    queue |= {"unit": run.queue.unit} if run.queue.unit else {}
    counts = [np.trim_zeros(batch, "b").tolist() for batch in run.batches()]
    return json.dumps({"format": _FORMAT, "queue": queue, "seed": run.seed, "streams": streams, "counts": counts})


def from_json(text: str | bytes) -> Run:
    try:
        saved = json.loads(text)
        _require(saved["format"] == _FORMAT)
        queue = Queue(*(saved["queue"][name] for name in ("arrival_rate", "service", "servers")))
        queue = queue.but(unit=saved["queue"].get("unit", ""))
        bookmarks = tuple(_bookmark(stream, queue) for stream in saved["streams"])
        batches = [np.array(batch, np.int64) for batch in saved["counts"]]
        _require(len(bookmarks) in (1, 2, 4, 8) and sum(mark.batches for mark in bookmarks) == len(batches) <= BATCHES)
        _require(all(b.ndim == 1 and b.size <= HIGHEST_LEVEL + 2 and b.min() >= 0 < b.sum() for b in batches))
        return CountRun.of(queue, check_seed(saved["seed"] + 0), batches, bookmarks)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise QueueError("This is not a saved run, or it is damaged. Simulate again, and save that run.") from None


def _bookmark(stream: dict[str, Any], queue: Queue) -> Bookmark:
    """The kernel checks no index, so everything that becomes one is checked here."""
    arrivals, free = (np.array(stream[name], float) for name in ("arrivals", "free"))
    state = np.zeros(lindley.STATE_SIZE, np.int64)
    state[[lindley.ARRIVED, lindley.NEXT, lindley.STORED]] = stream["arrived"], stream["next"], arrivals.size
    arrived, upcoming = state[lindley.ARRIVED], state[lindley.NEXT]
    _require(free.shape == (queue.servers,) and arrivals.ndim == 1 and 0 < arrivals.size <= queue.servers + 2)
    _require(np.isfinite(free).all() and np.isfinite(arrivals).all() and (np.diff(arrivals, prepend=0) >= 0).all())
    _require(0 <= arrived <= 1 and -(2**60) < upcoming <= min(arrivals.size, arrived + queue.servers))
    free.sort()
    started = arrivals[max(upcoming - queue.servers, 0) : max(upcoming, 0)]
    _require((free[free.size - started.size :] >= started).all())  # no one leaves before arriving
    _require(type(stream["batches"]) is int and stream["batches"] > 0)
    gaps, services = (np.array(words, np.uint64).reshape(4) for words in stream["randoms"])
    rest = {"bit_generator": "SFC64", "has_uint32": 0, "uinteger": 0}
    randoms = rest | {"state": {"state": gaps}}, rest | {"state": {"state": services}}
    return Bookmark(stream["batches"], randoms, state, arrivals, np.append(free, np.inf))


def _require(condition: object) -> None:
    if not condition:
        raise ValueError
