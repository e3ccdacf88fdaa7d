"""The N-policy's wait with phase-type service, exactly: the time until a Markov chain ends.

The parts of a wait are independent, so the chain may take them in any order. One who comes while idle has N − 1 stages
after the start-up, gaps and then services, and each place of the change is as likely. So with j stages left and no
service yet, the services begin with probability 1/(j + 1), and the chain needs no state for each pair of counts.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models.policies import IDLE, ON, STARTING, NPolicy
from queuetail.numerics import absorbing
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.uniformisation import END, AbsorptionTime, SparseChain
from queuetail.theory.policies.cycle import arrivals_in_startup


class _Entry(NamedTuple):
    """Where something begins: along the last axis, states and their probabilities."""

    states: Ints
    shares: Floats

    def at(self, rows: Any) -> "_Entry":
        return _Entry(self.states[rows], self.shares[rows])


class _Chain:
    """States and the rates between them, laid down piece by piece."""

    def __init__(self, policy: NPolicy) -> None:
        self.policy, self.size = policy, 1
        self.alpha, self.T = policy.service.phase_form()
        self.exits = absorbing.exit_rates(self.T)
        self.end = _Entry(np.full(self.alpha.size, END), self.alpha)
        self.moves: list[list[Any]] = []
        self.starts: list[list[Any]] = []

    def new(self, *shape: int) -> Ints:
        self.size += math.prod(shape)
        return np.arange(self.size - math.prod(shape), self.size).reshape(shape)

    def link(self, sources: Ints, rates: Floats | float, entry: _Entry) -> None:
        move = np.broadcast_arrays(sources[..., None], entry.states, np.asarray(rates)[..., None] * entry.shares)
        self.moves.append([part[move[2] > 0] for part in move])

    def start(self, log_weights: Floats | float, entry: _Entry) -> None:
        with np.errstate(divide="ignore"):
            logs = np.asarray(log_weights)[..., None] + np.log(entry.shares)
        self.starts.append([part.ravel() for part in np.broadcast_arrays(entry.states, logs)])

    def phases(self, count: int) -> Ints:
        """A row of states for each of that many services, whose ends lead nowhere yet."""
        states, (source, target) = self.new(count, self.alpha.size), np.nonzero(self.T > 0)
        self.link(states[:, source], self.T[source, target], _Entry(states[:, target, None], np.ones(1)))
        return states

    def ladder(self, count: int, onward: _Entry) -> _Entry:
        """Row m begins m services, and then `onward`."""
        states = self.phases(count)
        rows = _Entry(np.vstack([onward.states, states]), np.vstack([onward.shares, np.tile(self.alpha, (count, 1))]))
        self.link(states[:, self.exits > 0], self.exits[self.exits > 0], rows.at(np.s_[:-1, None]))
        return rows

    def loop(self, shares: Floats, odds: float, onward: _Entry) -> _Entry:
        """A service that begins in these phases, repeated with these odds each time, and then `onward`."""
        entry = _Entry(self.phases(1)[0], shares)
        self.link(entry.states, self.exits * (odds / (1 + odds)), entry)
        self.link(entry.states, self.exits / (1 + odds), onward)
        return entry

    def startup(self, onward: _Entry) -> _Entry:
        if self.policy.startup_rate is None:
            return onward
        states = self.new(*onward.states.shape[:-1])
        self.link(states, self.policy.startup_rate, onward)
        return _Entry(states[..., None], np.ones((*states.shape, 1)))

    def idle(self, services: _Entry) -> _Entry:
        """The whole wait of one who comes while the server is idle."""
        left = np.arange(self.policy.threshold)[:, None]
        gaps = np.append(END, self.new(left.size - 1))
        rows = services.at(np.s_[: left.size])
        stages = _Entry(np.hstack([gaps[:, None], rows.states]), np.hstack([left, rows.shares]) / (left + 1))
        self.link(gaps[1:], self.policy.arrival_rate, stages.at(np.s_[:-1]))
        return self.startup(stages.at(-1))


class _PhasedWait(AbsorptionTime):
    def __init__(self, policy: NPolicy, levels: int) -> None:
        T = policy.service.phase_form()[1]
        self._policy, self._moves = policy, levels * float(np.count_nonzero(T) + 2 * len(T) + 2)
        super().__init__(max(float(-T.min()), policy.startup_rate or 0, policy.arrival_rate * (policy.threshold > 1)))

    @abstractmethod
    def _lay_down(self, chain: _Chain) -> None: ...

    def _states(self, steps: int) -> float:
        return self._moves / 2

    @cached_property
    def _chain(self) -> SparseChain:
        chain = _Chain(self._policy)
        self._lay_down(chain)
        logs = np.full(chain.size, -np.inf)
        np.logaddexp.at(logs, *map(np.concatenate, zip(*chain.starts, strict=True)))
        return SparseChain(logs, *map(np.concatenate, zip(*chain.moves, strict=True)))

    def _log_more_steps(self, count: int) -> Floats:
        return self._chain.log_more_steps(self._speed, count)


class EndlessWait(_PhasedWait):
    def __init__(self, policy: NPolicy) -> None:
        super().__init__(policy, 2 * policy.threshold + 2)

    def _lay_down(self, chain: _Chain) -> None:
        threshold, load, late = self._policy.threshold, self._policy.load, arrivals_in_startup(self._policy)
        log_off, log_on = (math.log(share / (threshold + late)) for share in (1 - load, load))
        in_service = chain.alpha @ absorbing.dominant_inverse(-chain.T)
        plain = chain.loop(in_service / in_service.sum(), load / (1 - load), chain.end)
        off, on = chain.ladder(threshold - 1, chain.end), chain.ladder(threshold - 1, plain)
        chain.start(log_off + math.log(threshold), chain.idle(off))
        chain.start(log_on, on)
        if late:
            chain.start(log_off + math.log(late), chain.startup(chain.loop(chain.alpha, late, off.at(-1))))
            chain.start(log_on + math.log(late), chain.loop(chain.alpha, late, on.at(-1)))


class FiniteWait(_PhasedWait):
    def __init__(self, policy: NPolicy, log_found: Floats) -> None:
        self._log_found = log_found
        super().__init__(policy, log_found.shape[1])

    def _lay_down(self, chain: _Chain) -> None:
        found, threshold = self._log_found, self._policy.threshold
        services = chain.ladder(found.shape[1] - 1, chain.end)
        chain.start(log_sum(found[IDLE]), chain.idle(services))
        chain.start(found[STARTING, threshold:], chain.startup(services.at(np.s_[threshold:])))
        chain.start(found[ON, 1:], _Entry(services.states[1:], self._phases_found(chain)))

    def _phases_found(self, chain: _Chain) -> Floats:
        """A row for each n ≥ 1: the law of the phase, given that an arrival finds the server on with n.

        Service goes on at n after an arrival at n − 1. It begins after a departure, which leaves n as often as an
        arrival finds n; and after a start-up, which ends at n ≥ N in 1 − q of the cycles that pass n − 1 while off.
        """
        found, policy = self._log_found, self._policy
        log_off = np.logaddexp(found[IDLE], found[STARTING])[:-1] - math.log1p(arrivals_in_startup(policy))
        log_off[: policy.threshold - 1] = -np.inf
        log_begun = np.logaddexp(np.logaddexp.reduce(found)[1:], log_off)
        between_arrivals = absorbing.dominant_inverse(np.eye(chain.alpha.size) - chain.T / policy.arrival_rate)
        rows = [chain.alpha]
        for log_ratio in (log_begun - found[ON, :-1]).tolist():
            row = math.exp(min(-log_ratio, 0)) * rows[-1] + math.exp(min(log_ratio, 0)) * chain.alpha
            row = row @ between_arrivals
            rows.append(row / row.sum())
        return np.array(rows[1:])
