"""An Erlang mixture as a phase-type law."""

import math

import numpy as np
from scipy import linalg, special

from queuetail.compiled import Floats
from queuetail.laws.families.phase_type import PhaseType


class ErlangBranches(PhaseType):
    """Equal to the `PhaseType` of the same numbers, and with the same text. Its survival function is a sum of Poisson
    terms and needs no matrix exponential, which makes a bootstrap with several servers far quicker."""

    @classmethod
    def of(cls, weights: Floats, shapes: tuple[int, ...], rates: Floats) -> "ErlangBranches":
        blocks = (rate * (np.eye(k, k=1) - np.eye(k)) for k, rate in zip(shapes, rates, strict=True))
        firsts = [weight * np.eye(1, k)[0] for weight, k in zip(weights, shapes, strict=True)]
        return cls(alpha=np.concatenate(firsts), T=linalg.block_diag(*blocks))

    def _log_tail(self, start: Floats, t: Floats, end: Floats) -> Floats:
        """After m phases have ended, a service that started in one phase is in the m-th further along its branch."""
        T = self._form[1]
        branches = np.split(np.arange(start.size), np.flatnonzero(np.diag(T, 1) == 0) + 1)
        ended = np.concatenate([np.arange(branch.size) for branch in branches])[:, None]
        weights = [np.correlate(end[branch], start[branch], "full")[branch.size - 1 :] for branch in branches]
        rates, t = -np.diag(T)[:, None], np.clip(t, 1e-300, 1e300 / max(1.0, float(-T.min())))
        constant = np.log(np.concatenate(weights)[:, None]) + ended * np.log(rates) - special.gammaln(ended + 1)
        terms = constant + ended * np.log(t) - rates * t
        top = terms.max(axis=0)
        return np.asarray(np.minimum(top + np.log(np.exp(terms - top).sum(axis=0)), math.log(end.max())))

    def __repr__(self) -> str:
        return PhaseType.__name__ + self.text().removeprefix(self.name)
