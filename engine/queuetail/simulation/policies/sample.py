"""A short stretch of a policy's life, to be drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail import numerals
from queuetail.compiled import Floats, Ints
from queuetail.framed import Framed
from queuetail.models.policies import IDLE, NPolicy, Policy, check_policy
from queuetail.simulation.policies.rules import PolicyWalker

STATES = ("idle", "starting", "on")
_MOST_EVENTS = 10**6
_MOST_DRAWN = 20_000
_STRIDE = 512


@dataclass(frozen=True, eq=False, repr=False)
class SamplePath(Framed):
    """From `times[i]` on, `levels[i]` customers are present and the state is `STATES[modes[i]]`."""

    queue: Policy
    seed: int
    times: Floats
    levels: Ints
    modes: Ints

    def columns(self) -> dict[str, NDArray[Any]]:
        return {"time": self.times, "n": self.levels, "state": np.array(STATES)[self.modes]}

    def __repr__(self) -> str:
        return f"<SamplePath of {self.queue!r}: {self.times.size - 1:,} events, seed={self.seed}>"


def sample_path(policy: Policy, cycles: int = 4, seed: int = 1, most_events: int | None = None) -> SamplePath:
    """That many whole cycles from the start of an idle period, or as much of them as `most_events` events cover.

    By default that is few enough to tell apart in a figure, and enough to go well beyond the first start-up.
    """
    policy = check_policy(policy)
    if most_events is None:
        idle = policy.threshold if isinstance(policy, NPolicy) else policy.capacity - policy.threshold
        most_events = min(600 + 6 * idle, _MOST_DRAWN)
    cycles = numerals.whole("The number of cycles", cycles, 1, _MOST_EVENTS)
    most_events = numerals.whole("The number of events", most_events, 1, _MOST_EVENTS)
    seed = numerals.whole("The seed", seed, 0, 2**128 - 1)
    walker = PolicyWalker(policy, seed, 0)
    parts = [walker.walk(_STRIDE)]
    events = parts[0].durations.size
    while events < most_events:
        parts.append(walker.walk(_STRIDE))
        events += parts[-1].durations.size
    durations = np.concatenate([part.durations for part in parts])
    levels = np.concatenate([parts[0].levels[:1], *(part.levels[1:] for part in parts)])
    modes = np.concatenate([parts[0].modes[:1], *(part.modes[1:] for part in parts)])
    ends = np.flatnonzero((modes[1:] == IDLE) & (modes[:-1] != IDLE)) + 1
    last = min([most_events, *ends[cycles - 1 : cycles]])
    kept = np.append(np.flatnonzero(durations[:last] > 0), last)
    return SamplePath(policy, seed, np.append(0.0, np.cumsum(durations))[kept], levels[kept], modes[kept])
