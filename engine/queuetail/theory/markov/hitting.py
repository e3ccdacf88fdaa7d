"""Whether and when a chain first reaches a set of states.

Off the target, the mean time h solves out_i h_i = 1 + Σ_j q_ij h_j, where out_i is the sum of the q_ij over j ≠ i. The
same equation serves for probabilities and for rates. Which states reach the target for certain, and which never, is
read from the pattern of the moves, so that rounding never decides it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuetail.compiled import Bools, Floats
from queuetail.framed import Framed
from queuetail.models import square_table
from queuetail.models.markov import Chain
from queuetail.numerics import elimination
from queuetail.numerics.classes import leading_to


@dataclass(frozen=True, eq=False, repr=False)
class Hitting(Framed):
    """Arrays are indexed by the state that the chain starts in. On the target, the time is 0."""

    chain: Chain
    target: tuple[str, ...]
    certain: Bools
    probability: Floats  # of ever reaching the target
    log10_probability: Floats
    mean: Floats  # infinite unless `certain`; also beyond 1e308, where `log10_mean` still holds it
    log10_mean: Floats

    def columns(self) -> dict[str, NDArray[Any]]:
        names = ("certain", "probability", "log10_probability", "mean", "log10_mean")
        return {"state": np.array(self.chain.states)} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        start = self.chain.index(self.chain.start)
        return (
            f"<Hitting of {square_table.listing(self.target)} from {self.chain.start!r}: "
            f"probability {self.probability[start]:.6g}, mean {self.mean[start]:.6g}>"
        )


def hitting(chain: Chain, target: Bools) -> Hitting:
    moves = np.where(target[:, None], 0, chain.matrix)
    never = ~leading_to(moves, target)
    certain = ~leading_to(moves, never)

    probability, log10_probability = certain.astype(float), np.where(certain, 0, -np.inf)
    open_ = ~certain & ~never
    found = until_leaving(moves, open_, moves[np.ix_(open_, certain)].sum(axis=1))
    probability[open_], log10_probability[open_] = np.minimum(found.value, 1), np.minimum(found.log10, 0)

    mean, log10_mean = np.where(target, 0, np.inf), np.where(target, -np.inf, np.inf)
    on_the_way = certain & ~target
    mean[on_the_way], log10_mean[on_the_way] = until_leaving(moves, on_the_way, np.ones(on_the_way.sum()))
    names = tuple(chain.states[i] for i in np.flatnonzero(target))
    return Hitting(chain, names, certain, probability, log10_probability, mean, log10_mean)


def until_leaving(moves: Floats, inside: Bools, gain: Floats) -> elimination.Numbers:
    """From each state `inside`, the mean total gained before leaving them, at `gain` a step or unit of time."""
    return elimination.solve(moves[np.ix_(inside, inside)], moves[np.ix_(inside, ~inside)].sum(axis=1), gain)
