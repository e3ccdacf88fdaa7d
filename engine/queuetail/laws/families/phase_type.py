"""Laws of the time to absorption in a Markov chain."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats, kernel
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.distribution import Transform
from queuetail.laws.parameters import POSITIVE, PROBABILITY, SIGNED, Matrix, Probabilities, Unit, Vector
from queuetail.limits import MAX_PHASES
from queuetail.numerics import absorbing

_WIDEST_RATES = 1e12
_MOST_MOVES = 10_000  # each costs the simulator a draw, and the solvers a rounding


class _Phased(Law):
    max_stretch = 600.0

    @abstractmethod
    def _as_given(self) -> tuple[Floats, Floats]: ...

    @cached_property
    def _form(self) -> tuple[Floats, Floats]:
        """(α, T) without the phases that are never entered: their rates must not set the tail."""
        alpha, T = self._as_given()
        used = absorbing.reachable(T)[alpha > 0].any(axis=0)
        return alpha[used] / alpha.sum(), T[np.ix_(used, used)]

    @cached_property
    def _sojourns(self) -> Floats:
        """The mean time spent in each phase, by starting phase."""
        return absorbing.dominant_inverse(-self._form[1])

    def phase_form(self) -> tuple[Floats, Floats]:
        return self._form[0].copy(), self._form[1].copy()

    @cached_property
    def mean(self) -> float:
        return float((self._form[0] @ self._sojourns).sum())

    @property
    def scv(self) -> float:
        scaled = self._sojourns / self.mean
        return float(2 * (self._form[0] @ scaled @ scaled).sum() - 1)

    @cached_property
    def abscissa(self) -> float:
        return absorbing.slowest_decay(self._form[1])

    def log_arrival_tails(self, rate: float, count: int) -> Floats:
        alpha, T = self._form
        between_arrivals = absorbing.dominant_inverse(np.eye(alpha.size) - T / rate)
        return absorbing.log_powers(alpha, np.ascontiguousarray(between_arrivals), count)

    def transform(self, stretch: float) -> Transform:
        alpha, T = self._form
        shifted = self.mean * absorbing.shifted(T, self.abscissa, stretch)
        with np.errstate(over="ignore", invalid="ignore"):
            try:
                once = np.linalg.solve(shifted.T, alpha)
                value, slope = once.sum(), np.linalg.solve(shifted.T, once).sum()
            except np.linalg.LinAlgError:
                value = slope = math.inf
        if not (0 < value < math.inf and 0 < slope < math.inf):
            return Transform(math.inf, math.inf)
        return Transform(math.log(value), math.log(slope))

    def _log_density(self, t: Floats) -> Floats:
        return self._log_tail(self._form[0], t, absorbing.exit_rates(self._form[1]))

    def _log_survival(self, t: Floats) -> Floats:
        return self._log_tail(self._form[0], t, np.ones(self.phases))

    def _log_excess_survival(self, t: Floats) -> Floats:
        return self._log_tail(self._form[0] @ self._sojourns / self.mean, t, np.ones(self.phases))

    def _log_tail(self, start: Floats, t: Floats, end: Floats) -> Floats:
        return absorbing.log_exponential_form(start, self._form[1], t, end)

    @property
    def phases(self) -> int:
        return self._form[0].size

    def _check_size(self, rates: Floats) -> None:
        if rates.size > MAX_PHASES:
            raise QueueError(f"{self.name} has {rates.size:,} phases, and the limit is {MAX_PHASES}. Merge some.")
        if rates.max() > _WIDEST_RATES * rates.min():
            raise QueueError(
                f"{self.name}'s rates run from {rates.min():.6g} to {rates.max():.6g}, "
                f"and may differ by a factor of {_WIDEST_RATES:g} at most. Slow the fastest phase."
            )


class Hyperexponential(_Phased):
    """`Hyperexponential(probs=[…], rates=[…])`: one of several exponential laws, chosen at random.

    From `mean=` and `scv=` it is the usual two-branch law with balanced means: each branch brings half the work.
    """

    name, title = "hyperexponential", "Hyperexponential"
    probs = Probabilities(
        "p", "the probability of each branch", PROBABILITY, Unit.PURE, example=(0.8, 0.2), typical=(0, 1)
    )
    rates = Vector("μ", "the rate of each branch", POSITIVE, Unit.RATE, example=(1.6, 0.4), typical=(0.1, 10))
    scv_range = (1, 1e6)

    def _as_given(self) -> tuple[Floats, Floats]:
        return np.array(self.probs), -np.diag(self.rates)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        alpha, T = self._form
        branch = np.searchsorted(np.cumsum(alpha)[:-1], rng.random(size), side="right")
        return rng.standard_exponential(size) * (-1 / np.diag(T))[branch]

    def _log_tail(self, start: Floats, t: Floats, end: Floats) -> Floats:
        return np.asarray(np.logaddexp.reduce(np.log(start * end)[:, None] + np.diag(self._form[1])[:, None] * t))

    def _validate(self) -> None:
        if len(self.probs) != len(self.rates):
            raise QueueError(
                f"hyperexponential has {len(self.probs)} probs and {len(self.rates)} rates. Give one for each branch."
            )
        self._check_size(np.array(self.rates))

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
        return {"probs": [1 - rare, rare], "rates": [2 * (1 - rare) / mean, 2 * rare / mean]}


class PhaseType(_Phased):
    """`PhaseType(alpha=[…], T=[[…]])`: start in a phase drawn from alpha, and move at the rates in T until absorbed."""

    name, title = "phase_type", "Phase-type"
    alpha = Probabilities(
        "α", "the probability of each first phase", PROBABILITY, Unit.PURE, example=(1.0, 0.0), typical=(0, 1)
    )
    T = Matrix(
        "T",
        "the rates between phases, with minus the rate of leaving on the diagonal",
        SIGNED,
        Unit.RATE,
        example=((-2.0, 1.0), (0.0, -0.5)),
        typical=(-10, 10),
    )

    def _as_given(self) -> tuple[Floats, Floats]:
        return np.array(self.alpha), np.array(self.T)

    @property
    def rounding(self) -> float:
        """Every step at the fastest phase's rate adds its rounding to a logarithm that falls at the slowest's."""
        return super().rounding * float(-np.diag(self._form[1]).min()) / self.abscissa

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return _walk(rng, size, *self._jumps)

    @cached_property
    def _jumps(self) -> tuple[Floats, Floats, Floats]:
        alpha, T = self._form
        holding = -1 / np.diag(T)
        return np.cumsum(alpha)[:-1], np.cumsum(np.maximum(T, 0) * holding[:, None], axis=1), holding

    def _validate(self) -> None:
        size = len(self.alpha)
        if len(self.T) != size or any(len(row) != size for row in self.T):
            raise QueueError(f"phase_type's alpha has {size} phases, so T must have {size} rows of {size} numbers.")
        T = np.array(self.T)
        exits = absorbing.exit_rates(T)
        for i, row in enumerate(T):
            if row[i] > -POSITIVE.low or (np.delete(row, i) < 0).any() or exits[i] < 0:
                raise QueueError(
                    f"Row {i + 1} of phase_type's T must be negative on the diagonal and nowhere else, and sum to 0 or "
                    f"less. It has {row[i]:.6g} on the diagonal, and sums to {-exits[i] + 0:.6g}."
                )
        self._check_size(-np.diag(T))
        trapped = np.flatnonzero(~absorbing.reachable(T)[:, exits > 0].any(axis=1))
        if trapped.size:
            raise QueueError(
                f"From phase {trapped[0] + 1} of phase_type's T a service never ends. "
                "Let a row that it leads to sum to less than 0."
            )
        moves = float(self._form[0] @ self._sojourns @ -np.diag(self._form[1]))
        if not moves <= _MOST_MOVES:
            raise QueueError(
                f"A service of this phase_type law changes phase {moves:.3g} times on average, and the limit is "
                f"{_MOST_MOVES:,}. Merge the phases that swap so fast."
            )


@kernel
def _walk(rng: np.random.Generator, size: int, first: Floats, onward: Floats, holding: Floats) -> Floats:
    """Walk the chain itself. `first` and the rows of `onward` are cumulative probabilities."""
    out = np.zeros(size)
    for n in range(size):
        phase = _pick(first, rng.random())
        while phase < holding.size:
            out[n] += holding[phase] * rng.standard_exponential()
            phase = _pick(onward[phase], rng.random())
    return out


@kernel
def _pick(cumulative: Floats, u: float) -> int:
    below = 0
    for cut in cumulative:
        below += cut <= u
    return below
