"""Markov chains on finitely many states, in discrete and in continuous time."""

import copy
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Bools, Floats
from queuetail.errors import QueueError, quote
from queuetail.models import square_table
from queuetail.numerics.classes import Classes, classify

MAX_STATES = square_table.MOST_ROWS
_ROUNDING = 1e-7  # of a row's sum: enough for entries printed to eight decimals
_MOST_IN_REPR = 12

State = str | int


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Chain:
    """What the two kinds of chain share. States are named 0, 1, 2, … unless the table or `states` names them."""

    continuous: ClassVar[bool]
    matrix: Floats
    states: tuple[str, ...]
    start: str
    _digest: bytes  # of the matrix, which may be too large to hash often

    def __init__(
        self, matrix: object, states: Iterable[object] | str | None = None, start: State | None = None
    ) -> None:
        values, names = square_table.read(matrix, "state", MAX_STATES)
        if states is not None:
            names = square_table.check_names(states, len(values), "state")
        object.__setattr__(self, "states", names or tuple(map(str, range(len(values)))))
        object.__setattr__(self, "matrix", self._checked(values))
        object.__setattr__(self, "start", self.states[0 if start is None else self.index(start)])
        object.__setattr__(self, "_digest", hashlib.sha256(self.matrix.data).digest())
        self.matrix.flags.writeable = False

    def starting_in(self, state: State) -> Self:
        """The same chain from another start."""
        chain = copy.copy(self)
        object.__setattr__(chain, "start", self.states[self.index(state)])
        return chain

    def index(self, state: object) -> int:
        return square_table.find(self.states, state, "state")

    def among(self, states: State | Iterable[State]) -> Bools:
        """For each state, whether it is the one given, or one of several."""
        given = square_table.one_or_more(states)
        if not given:
            raise QueueError(f"No state is chosen. Choose one or more of {square_table.listing(self.states)}.")
        return np.isin(np.arange(len(self.states)), [self.index(state) for state in given])

    def check_time(self, value: object) -> float:
        if not self.continuous:
            return numerals.whole("The number of steps", value, 0, 10**18)
        time = numerals.real("The time", value)
        if not 0 <= time <= limits.MAX_MAGNITUDE:
            raise QueueError(f"The time must be from 0 to {limits.MAX_MAGNITUDE:g}, and is {numerals.exact(time)}.")
        return time

    @cached_property
    def classes(self) -> Classes:
        return classify(self.matrix)

    def _checked(self, values: Floats) -> Floats:
        """The diagonal is filled in or corrected, so that each row sums as it should."""
        typed = np.diag(values).copy()
        np.fill_diagonal(values, 0 if self.continuous else np.nan_to_num(typed))
        for i, j in np.argwhere((values < 0) | (values > limits.MAX_MAGNITUDE))[:1]:
            kind = f"rate, from 0 to {limits.MAX_MAGNITUDE:g}" if self.continuous else "probability, from 0 to 1"
            hint = " A table of rates needs continuous time." if i == j else ""
            raise QueueError(
                f"{self._row(i)} has {numerals.exact(values[i, j])} in column {j + 1:,}, which must be a {kind}.{hint}"
            )
        np.fill_diagonal(values, 0)
        leaving = values.sum(axis=1)
        for i in np.flatnonzero((leaving > 0) & (leaving < 1 / limits.MAX_MAGNITUDE) & self.continuous)[:1].tolist():
            raise QueueError(
                f"{self._row(i)} has rates that add up to {leaving[i]:.4g}, which must be 0 or at least "
                f"{1 / limits.MAX_MAGNITUDE:g}. Use a longer unit of time."
            )
        rest = -leaving if self.continuous else np.where(leaving < 1 - 1e-15, 1 - leaving, 0)
        diagonal = np.where(np.isnan(typed), rest, typed)
        sums = leaving + diagonal
        wrong = np.abs(sums) > _ROUNDING * leaving if self.continuous else np.abs(sums - 1) > _ROUNDING
        if wrong.any():
            raise QueueError(self._about_sums(values + np.diag(diagonal), wrong))
        np.fill_diagonal(values, rest if self.continuous else diagonal)
        if not self.continuous:
            values /= np.where(np.abs(sums - 1) > 1e-14, sums, 1)[:, None]
        values += 0.0  # −0 becomes 0
        return values

    def _about_sums(self, values: Floats, wrong: Bools) -> str:
        first, *others = np.flatnonzero(wrong).tolist()
        goal = 0 if self.continuous else 1
        message = f"{self._row(first)} sums to {values[first].sum():.10g}, and must sum to {goal}."
        if others:
            rows = ", ".join(f"{i + 1:,}" for i in others[:5]) + (", …" if len(others) > 5 else "")
            message += f" {'Row' if len(others) == 1 else 'Rows'} {rows} {'is' if len(others) == 1 else 'are'} off too."
        if (np.abs(values.sum(axis=0) - goal) <= _ROUNDING * np.abs(values).sum(axis=0)).all():
            return f"{message} The columns sum to {goal}: transpose the table, so that each row holds the moves out."
        if self.continuous and np.allclose(values.sum(axis=1), 1) and values.min() >= 0:
            return f"{message} A table of probabilities needs discrete time."
        fractions = "" if self.continuous else " (1/3 is exact, and 0.33 is not)"
        return f"{message} Correct an entry{fractions}, or put * on the diagonal to have it worked out."

    def _row(self, i: int) -> str:
        return f"Row {i + 1:,} (state {quote(self.states[i])})"

    @property
    def _key(self) -> tuple[object, ...]:
        return self.continuous, self.states, self.start, self._digest

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chain) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        kind = type(self).__name__
        if len(self.states) > _MOST_IN_REPR:
            return f"<{kind} of {len(self.states):,} states, start={self.start!r}>"
        rows = "; ".join(" ".join(map(numerals.friendly, row)) for row in self.matrix.tolist())
        return f"{kind}({rows!r}, states={list(self.states)!r}, start={self.start!r})"


class MarkovChain(Chain):
    """In discrete time: entry (i, j) is the probability that a step from i goes to j. Each row sums to 1."""

    continuous = False


class ContinuousMarkovChain(Chain):
    """In continuous time: entry (i, j) is the rate of jumps from i to j. The diagonal makes each row sum to 0."""

    continuous = True
