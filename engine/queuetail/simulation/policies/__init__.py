"""The N-policy and the F-policy, simulated in independent streams."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.models.policies import IDLE, ON, STARTING, NPolicy, Policy
from queuetail.results.estimate import ALWAYS, NEVER, Estimate, Estimates
from queuetail.results.run import Progress, parts
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.measures import Batches, PathRun
from queuetail.simulation.line.path import PathStream
from queuetail.simulation.policies.rules import PolicyWalker, in_service, turns_away
from queuetail.simulation.running.plan import Plan, doubt
from queuetail.simulation.running.threads import run_batches


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolicyRun(PathRun[Policy]):
    """A run with the shares of the time by state too. The start-up counts as off."""

    share_off: Estimate
    share_starting: Estimate
    share_on: Estimate
    mean_idle_period: Estimate
    mean_startup_period: Estimate
    mean_busy_period: Estimate
    mean_cycle: Estimate
    _p_off: Estimates
    _p_starting: Estimates
    _p_on: Estimates

    p_off, p_off_low, p_off_high, p_off_reliable = parts("_p_off")
    p_starting, p_starting_low, p_starting_high, p_starting_reliable = parts("_p_starting")
    p_on, p_on_low, p_on_high, p_on_reliable = parts("_p_on")

    _COLUMNS = ("pi", "ratio", "p_off", "p_starting", "p_on", "arrival_pi")


def simulate(policy: Policy, customers: int, seed: int, workers: int, progress: Progress) -> PolicyRun:
    remembered, instant, switched = memory(policy), policy.startup_rate is None, isinstance(policy, NPolicy)
    bins = Bins(policy.service.mean, [policy.service]) if isinstance(policy, NPolicy) else Bins(1 / policy.service_rate)
    tallies = run_batches(
        lambda index: PathStream(PolicyWalker(policy, seed, index, bins.unit), bins, ON + 1, policy.capacity),
        Plan.for_memory(customers, remembered),
        workers,
        progress,
    )
    batches = Batches(tallies, bins)
    batches.judge(warning := doubt(remembered, customers, "a system that changes so slowly"))
    times, rises, state = batches.by_mode, np.array([tally.rises for tally in tallies]), (batches.levels, batches.modes)
    (idle, starting, on), cycles = times.sum(axis=2).T, rises[:, ON]
    everybody_waits = switched and (policy.threshold > 1 or not instant)
    loss_rates = None if policy.capacity is None else np.where(turns_away(policy, *state), policy.arrival_rate, 0.0)
    fields = batches.fields(in_service(policy, *state) * 1, 1, loss_rates, everybody_waits or policy.capacity != 1)
    if everybody_waits:
        fields["p_wait"] = ALWAYS
    return PolicyRun(
        **fields,
        queue=policy,
        seed=seed,
        warning=warning,
        share_off=batches.per_time(idle + starting, most=1),
        share_starting=NEVER if instant else batches.per_time(starting, most=1),
        share_on=batches.per_time(on, most=1),
        mean_idle_period=batches.mean_time(idle, rises[:, STARTING]),
        mean_startup_period=NEVER if instant else batches.mean_time(starting, cycles),
        mean_busy_period=batches.mean_time(on, cycles),
        mean_cycle=batches.mean_time(batches.time, cycles),
        _p_off=batches.shares(times[:, IDLE] + times[:, STARTING]),
        _p_starting=batches.shares(times[:, STARTING]),
        _p_on=batches.shares(times[:, ON]),
        _again=simulate,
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
