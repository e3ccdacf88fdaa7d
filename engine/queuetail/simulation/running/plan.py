"""How a run is divided among independent streams and batches, and whether it is long enough.

The division depends on the queue and the number of customers alone, and every stream has its own random numbers.
That is why the counts for a seed are the same on any number of threads.
"""

import math
from dataclasses import dataclass

BATCHES = 64

_MOST_STREAMS = 8
_WARM_UP_MEMORIES = 10
_MEMORIES_A_BATCH = 5


def needed_customers(memory: float) -> float:
    """The shortest run whose batches are nearly independent, if the state is remembered for `memory` customers."""
    return BATCHES * _MEMORIES_A_BATCH * memory


def doubt(memory: float, customers: int, cause: str = "its load", *, at_least: bool = False) -> str | None:
    """Why no interval of a run can be trusted, or None."""
    needed = needed_customers(memory)
    if needed == math.inf:
        return (
            "The service time has infinite variance, so the queue remembers rare long services for a very long time. "
            "The intervals are too narrow, however long the run."
        )
    if customers >= needed:
        return None
    amount = f"{round_up(needed):,.0f}" if needed < 1e15 else f"{needed:.0e}"
    return (
        f"This run is too short for {cause}, so its intervals cannot be trusted. "
        f"It needs {'at least' if at_least else 'about'} {amount} customers, and has {customers:,}."
    )


def round_up(amount: float) -> float:
    """To two digits, for advice on how long a run should be."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return float(f"{math.ceil(amount / unit) * unit:.2g}")


@dataclass(frozen=True)
class Plan:
    """The sizes of each stream's batches, and the departures that each stream discards after its empty start."""

    batches: tuple[tuple[int, ...], ...]
    warm_up: int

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
