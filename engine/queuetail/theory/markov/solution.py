"""What `solve` returns for a Markov chain."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Floats
from queuetail.framed import Framed
from queuetail.models.markov import Chain, State
from queuetail.numerics import elimination
from queuetail.numerics.elimination import Numbers
from queuetail.theory.markov.approach import Approach, approach
from queuetail.theory.markov.hitting import Hitting, hitting, until_leaving
from queuetail.theory.markov.over_time import Report, Stepper

_BALANCED = 1e-9  # the relative difference below which two flows count as equal


class ChainClass(NamedTuple):
    """States that all lead to each other."""

    states: tuple[str, ...]
    closed: bool  # never left, so its states are recurrent; the others are transient
    period: int | None  # None in continuous time, and for a state that can never be returned to


@dataclass(frozen=True, eq=False, repr=False)
class ChainSolution(Framed):
    """Arrays are indexed by state. Each is worked out when it is first asked for."""

    chain: Chain

    @cached_property
    def classes(self) -> tuple[ChainClass, ...]:
        found, chain = self.chain.classes, self.chain
        return tuple(
            ChainClass(
                tuple(chain.states[i] for i in found.members(k)),
                bool(closed),
                None if chain.continuous else int(period) or None,
            )
            for k, (closed, period) in enumerate(zip(found.closed, found.period, strict=True))
        )

    @property
    def closed_classes(self) -> tuple[ChainClass, ...]:
        return tuple(found for found in self.classes if found.closed)

    @property
    def irreducible(self) -> bool:
        return len(self.classes) == 1

    @property
    def stationary(self) -> Floats:
        """A row for each closed class: the one stationary law that lives on it. Any other is a mixture of these."""
        return np.asarray(self._membership.T * self._within.value)

    @cached_property
    def pi(self) -> Floats:
        """The long-run share of the time in each state, from the chain's start. With one closed class, from any."""
        return np.asarray(self._within.value * (self._membership @ self._ending.value[self._start]))

    @property
    def log10_pi(self) -> Floats:
        return np.asarray(self._within.log10 + self._ending.log10[self._start][self._membership.argmax(axis=1)])

    @property
    def absorption(self) -> Floats:
        """Entry (i, k) is the probability that the chain, from state i, ends in the k-th closed class."""
        return self._ending.value

    @property
    def log10_absorption(self) -> Floats:
        return self._ending.log10

    @cached_property
    def time_to_absorption(self) -> Hitting:
        """Until the chain is in a closed class."""
        return hitting(self.chain, self.chain.classes.recurrent)

    @property
    def log10_mean_return_time(self) -> Floats:
        """From one entry into a state to the next: infinite if it is transient, or absorbing in continuous time."""
        with np.errstate(divide="ignore"):
            entries = np.log10(np.abs(np.diag(self.chain.matrix))) if self.chain.continuous else 0
        return np.asarray(0.0 - self._within.log10 - entries)

    @property
    def mean_return_time(self) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            entries = np.abs(np.diag(self.chain.matrix)) if self.chain.continuous else 1
            return np.asarray(1 / (self._within.value * entries))

    @property
    def reversible(self) -> bool:
        """Whether π_i q_ij = π_j q_ji for all i and j, under every stationary law."""
        return self.unbalanced is None

    @cached_property
    def unbalanced(self) -> tuple[str, str] | None:
        """Two states such that the flow from the first to the second exceeds the flow back by the greatest factor."""
        kept = np.flatnonzero(self.chain.classes.recurrent)
        with np.errstate(divide="ignore", invalid="ignore"):
            flows = np.log10(np.abs(self.chain.matrix[np.ix_(kept, kept)])) + self._within.log10[kept, None]
            excess = np.fmax(flows - flows.T, 0)
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        states = self.chain.states
        return (states[kept[i]], states[kept[j]]) if excess[i, j] * math.log(10) > _BALANCED else None

    def hitting(self, target: State | Iterable[State]) -> Hitting:
        """From each state, the probability of ever reaching `target` (one state, or several), and the mean time."""
        return hitting(self.chain, self.chain.among(target))

    def law_at(self, time: float | str, start: State | None = None) -> Floats:
        """The probability of each state after so many steps, or so much time: a row of Pⁿ, or of exp(Qt)."""
        law = self.chain.among([self.chain.start if start is None else start]).astype(float)
        return np.asarray(Stepper(self.chain).laws(law, self.chain.check_time(time), 1)[1])

    def approach(self, horizon: float | str | None = None, *, progress: Report | None = None) -> Approach:
        """The law at up to 201 even times from 0 to `horizon`; by default, until it has settled."""
        return approach(self.chain, self.pi, horizon, progress)

    def columns(self) -> dict[str, NDArray[Any]]:
        found = self.chain.classes
        periods = np.array([each.period for each in self.classes], object)
        return {
            "state": np.array(self.chain.states),
            "class": found.label + 1,
            "recurrent": found.recurrent,
            **({} if self.chain.continuous else {"period": periods[found.label]}),
            "pi": self.pi,
            "log10_pi": self.log10_pi,
            "stationary_in_class": self._within.value,
            "log10_stationary_in_class": self._within.log10,
            "mean_return_time": self.mean_return_time,
            "log10_mean_return_time": self.log10_mean_return_time,
        }

    def __repr__(self) -> str:
        kind = "irreducible" if self.irreducible else f"{len(self.classes)} classes, {len(self.closed_classes)} closed"
        return f"<ChainSolution of {self.chain!r}: {kind}>"

    @property
    def _start(self) -> int:
        return self.chain.index(self.chain.start)

    @cached_property
    def _membership(self) -> Floats:
        """1 where a state belongs to a closed class."""
        found = self.chain.classes
        return np.asarray(found.label[:, None] == np.flatnonzero(found.closed), float)

    @cached_property
    def _within(self) -> Numbers:
        """Each state's probability under the stationary law of its own class."""
        found, size = self.chain.classes, len(self.chain.states)
        value, log10 = np.zeros(size), np.full(size, -np.inf)
        for members in map(found.members, np.flatnonzero(found.closed).tolist()):
            value[members], log10[members] = elimination.stationary(self.chain.matrix[np.ix_(members, members)])
        return Numbers(value, log10)

    @cached_property
    def _ending(self) -> Numbers:
        if self._membership.shape[1] == 1:
            return Numbers(np.ones_like(self._membership), np.zeros_like(self._membership))
        transient, moves = ~self.chain.classes.recurrent, self.chain.matrix
        value, log10 = self._membership.copy(), np.where(self._membership > 0, 0, -np.inf)
        value[transient], log10[transient] = until_leaving(moves, transient, moves[transient] @ self._membership)
        return Numbers(np.minimum(value, 1), np.minimum(log10, 0))
