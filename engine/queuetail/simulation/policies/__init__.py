"""The N-policy and the F-policy, simulated in independent streams."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats
from queuetail.models.policies import IDLE, ON, STARTING, NPolicy, Policy
from queuetail.simulation.estimate import NEVER, Estimate
from queuetail.simulation.policies.rules import PolicyWalker
from queuetail.simulation.streams import Plan
from queuetail.simulation.threads import Progress, run_batches
from queuetail.simulation.walk import WalkStream
from queuetail.simulation.walk_run import Batches, WalkRun


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolicyRun(WalkRun):
    """A run with the shares of the time by state too. The start-up counts as off."""

    queue: Policy  # type: ignore[assignment]
    p_off: Floats
    p_off_low: Floats
    p_off_high: Floats
    p_off_reliable: Bools
    p_starting: Floats
    p_starting_low: Floats
    p_starting_high: Floats
    p_starting_reliable: Bools
    p_on: Floats
    p_on_low: Floats
    p_on_high: Floats
    p_on_reliable: Bools
    share_off: Estimate
    share_starting: Estimate
    share_on: Estimate
    mean_idle_period: Estimate
    mean_startup_period: Estimate
    mean_busy_period: Estimate
    mean_cycle: Estimate

    def columns(self) -> dict[str, NDArray[Any]]:
        ends = ("", "_low", "_high", "_reliable")
        names = (state + end for state in ("p_off", "p_starting", "p_on") for end in ends)
        return super().columns() | {name: getattr(self, name) for name in names}


def simulate(policy: Policy, customers: int, seed: int, workers: int, progress: Progress) -> PolicyRun:
    remembered = memory(policy)
    plan = Plan.for_memory(customers, remembered)
    tallies = run_batches(lambda index: WalkStream(PolicyWalker(policy, seed, index)), plan, workers, progress)
    batches = Batches(tallies, policy.capacity, remembered)
    times, cycles, instant = batches.tally.times, batches.tally.rises[:, ON], policy.startup_rate is None
    idle, starting, on = batches.tally.mode_times.T
    return PolicyRun(
        queue=policy,
        seed=seed,
        **batches.common_fields(),
        **batches.shares("p_off", times[:, IDLE] + times[:, STARTING]),
        **batches.shares("p_starting", times[:, STARTING]),
        **batches.shares("p_on", times[:, ON]),
        share_off=batches.estimate(idle + starting, batches.time, most=1),
        share_starting=NEVER if instant else batches.estimate(starting, batches.time, most=1),
        share_on=batches.estimate(on, batches.time, most=1),
        mean_idle_period=batches.estimate(idle, batches.tally.rises[:, STARTING]),
        mean_startup_period=NEVER if instant else batches.estimate(starting, cycles),
        mean_busy_period=batches.estimate(on, cycles),
        mean_cycle=batches.estimate(batches.time, cycles),
    )


def memory(policy: Policy) -> float:
    """Roughly for how many customers the system remembers its state. It sizes the run, and enters no estimate.

    That is the relaxation time of the level while on, and the time to work off what piles up while off.
    """
    if isinstance(policy, NPolicy):
        rate, law, piled = policy.arrival_rate, policy.service, float(policy.threshold)
    else:
        rate, law, piled = policy.service_rate, policy.interarrival, float(policy.capacity - policy.threshold)
    room, events, spread = policy.capacity or math.inf, rate * law.mean, (1 + law.scv) / 2
    piled = room if events > 1 else min(piled + rate / (policy.startup_rate or math.inf), room)
    load = min(events, 1 / events)
    relaxation = load / max(1 - math.sqrt(load), 1 / room) ** 2
    return spread * (relaxation + 1) + piled / max(1 - load, 1 / room)
