"""What the runs that time each level have in common: means with intervals, and a warning when they are too short."""

import math
from dataclasses import dataclass, fields

from queuetail.simulation.estimate import Estimate
from queuetail.simulation.run import Run
from queuetail.simulation.streams import BATCHES, round_up

_MEMORIES_A_BATCH = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasuredRun(Run):
    """`pi` is the share of the time. Each `Estimate` has the name of the solution's attribute that it estimates."""

    blocking: Estimate
    throughput: Estimate
    mean_in_system: Estimate
    mean_in_queue: Estimate
    mean_wait: Estimate
    mean_sojourn: Estimate

    def estimates(self) -> dict[str, Estimate]:
        """Each number that has an interval, under its name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Estimate)}

    def summary(self) -> dict[str, object]:
        facts: dict[str, object] = {"load": self.queue.load} if hasattr(self.queue, "load") else {}
        facts |= {
            name: getattr(self, name) for name in ("customers", "seed", "beyond", "unseen_high", "warning", "shortfall")
        }
        for name, (value, low, high, _) in self.estimates().items():
            facts |= {name: value, f"{name}_low": low, f"{name}_high": high}
        return facts


def doubt(memory: float, customers: int) -> str | None:
    """Why a run cannot be trusted, if the system remembers its state for `memory` customers."""
    needed = BATCHES * _MEMORIES_A_BATCH * memory
    if needed == math.inf:
        return (
            "A service time has infinite variance, so a few rare long services rule any average. "
            "The intervals are too narrow, however long the run."
        )
    if customers >= needed:
        return None
    about = f"{round_up(needed):,.0f}" if needed < 1e15 else f"{needed:.0e}"
    return (
        "This run is too short for a system that changes so slowly, so its intervals cannot be trusted. "
        f"It needs about {about} customers, and has {customers:,}."
    )
