"""Each policy, event by event, from its own rules. Neither knows of the other, or of the mirror between them.

A clock holds the time left until its event, so no time grows with the length of a run. A start-up that takes no time
is one of length 0.
"""

import math

import numpy as np

from queuetail.compiled import Bools, Floats, Ints, kernel
from queuetail.models.policies import IDLE, ON, STARTING, NPolicy, Policy
from queuetail.simulation.line.path import NO_LIMIT, Path
from queuetail.simulation.running.draws import generators


@kernel
def _n_policy(threshold: int, capacity: int, clocks: Floats, draws: Floats, path: Path) -> int:
    """Arrivals at a full system change nothing, and the gaps have no memory: so their clock stands still then."""
    durations, levels, modes, _, _ = path
    gaps, services, startups = draws[0], draws[1], draws[2]
    level, mode, gap, timer = levels[0], modes[0], clocks[0], clocks[1]
    arrived = served = started = stays = 0
    while max(arrived, served, started) < gaps.size:
        if level < capacity and gap < timer:
            durations[stays] = gap
            level, timer, gap = level + 1, timer - gap, gaps[arrived]
            arrived += 1
            if mode == IDLE and level == threshold:
                mode, timer = STARTING, startups[started]
                started += 1
        else:  # a service ends, or the start-up
            durations[stays] = timer
            gap -= timer if level < capacity else 0.0
            level -= mode == ON
            mode, timer = (ON, services[served]) if level else (IDLE, math.inf)
            served += 1
        stays += 1
        levels[stays], modes[stays] = level, mode
    clocks[0], clocks[1] = gap, timer
    return stays


@kernel
def _f_policy(threshold: int, capacity: int, clocks: Floats, draws: Floats, path: Path) -> int:
    """The service clock holds what is left of the present service, or the whole of the next."""
    durations, levels, modes, _, _ = path
    services, gaps, startups = draws[0], draws[1], draws[2]
    level, door, service, timer = levels[0], modes[0], clocks[0], clocks[1]
    served = begun = started = stays = 0
    while max(served, begun, started) < gaps.size:
        if level > 0 and service < timer:
            durations[stays] = service
            level, timer, service = level - 1, timer - service, services[served]
            served += 1
            if door == IDLE and level == threshold:
                door, timer = STARTING, startups[started]
                started += 1
        else:  # a customer comes in, or the door opens
            durations[stays] = timer
            service -= timer if level > 0 else 0.0
            level += door == ON
            door, timer = (ON, gaps[begun]) if level < capacity else (IDLE, math.inf)
            begun += 1
        stays += 1
        levels[stays], modes[stays] = level, door
    clocks[0], clocks[1] = service, timer
    return stays


class PolicyWalker:
    """It starts where a cycle does: empty with the server off, or full with the door shut. Times are in `unit`s."""

    def __init__(self, policy: Policy, seed: int, index: int, unit: float = 1.0) -> None:
        self._policy, self._capacity, self._unit = policy, policy.capacity or NO_LIMIT, unit
        self._poisson_rng, self._law_rng = generators(seed, index)
        if isinstance(policy, NPolicy):
            self._rules, self._rate, self._law, level = _n_policy, policy.arrival_rate, policy.service, 0
        else:
            self._rules, self._rate, self._law = _f_policy, policy.service_rate, policy.interarrival
            level = policy.capacity
        self._state = level, IDLE
        self._clocks = np.array([self._poisson_rng.standard_exponential() / self._rate, math.inf])
        # When those came who have not started, and who have not left; counted back from now.
        self._unstarted, self._present = np.zeros(max(level - 1, 0)), np.zeros(level)

    def walk(self, customers: int) -> Path:
        """Every event uses a variate, and an admission uses a gap: so the draws admit no more than `customers`."""
        draws = np.zeros((3, customers))
        draws[0] = self._poisson_rng.standard_exponential(customers) / self._rate
        draws[1] = self._law.sample(self._law_rng, customers)
        if self._policy.startup_rate is not None:
            draws[2] = self._poisson_rng.standard_exponential(customers) / self._policy.startup_rate
        path = Path.with_room(2 * customers, *self._state)
        path = path.first(self._rules(self._policy.threshold, self._capacity, self._clocks, draws, path))
        self._state = path.levels[-1], path.modes[-1]
        return self._timed(path._replace(durations=path.durations / self._unit))

    def _timed(self, path: Path) -> Path:
        """With one server, the k-th to come is the k-th to start, and the k-th to leave."""
        clock, change = np.cumsum(path.durations), np.diff(path.levels)
        busy = in_service(self._policy, path.levels, path.modes)
        came, starts, ends = clock[change > 0], clock[busy[1:] & (~busy[:-1] | (change < 0))], clock[change < 0]
        unstarted, present = np.append(self._unstarted, came), np.append(self._present, came)
        self._unstarted, self._present = unstarted[starts.size :] - clock[-1], present[ends.size :] - clock[-1]
        return path._replace(waits=starts - unstarted[: starts.size], sojourns=ends - present[: ends.size])


def in_service(policy: Policy, levels: Ints, modes: Ints) -> Bools:
    return np.asarray(modes == ON if isinstance(policy, NPolicy) else levels > 0)


def turns_away(policy: Policy, levels: Ints, modes: Ints) -> Bools:
    return np.asarray(levels == policy.capacity if isinstance(policy, NPolicy) else modes != ON)
