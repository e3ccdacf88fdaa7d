"""The quasi-birth–death chain of a fitted law, on one set of states.

The algebra is that of phase-type service, but entries have either sign, and the probability of a level is its entry 0.
So column 0 of each block plays the part of the row sums, and is set from what it is known to be.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from queuetail.compiled import Floats
from queuetail.numerics.logarithms import log_sum
from queuetail.theory.matrix.fit.excitations import Levels

_STRIDE_BITS = 3


@dataclass(frozen=True)
class Chain:
    log_head: Floats  # log π_0..π_s
    log_p_wait: float
    mean_in_queue: float
    at_servers: Floats  # the vector of level s, over π_s
    busy: Floats  # that of all the levels from s on, over their probability
    R: Floats
    rates: Floats  # I − R^(−1)
    reductions: int

    def log_growth(self, log_c: float, count: int) -> Floats:
        """log(π_(s+n) c^n / π_s) for n = 0..count, or as long as it is positive."""
        power, columns = self.R * math.exp(log_c), np.eye(len(self.R), 1)
        for _ in range(_STRIDE_BITS):
            columns, power = np.hstack([columns, power @ columns]), power @ power
        rows, sizes = np.empty((count // columns.shape[1] + 1, len(power))), []
        row = self.at_servers
        for step in range(len(rows)):
            sizes.append(row[0])
            if not 0 < sizes[-1] < math.inf:
                break
            rows[step] = row / sizes[-1]
            row = rows[step] @ power
        else:
            step = len(rows)
        logs = (np.log(rows[:step] @ columns) + np.cumsum(np.log(sizes[:step]))[:, None]).ravel()[: count + 1]
        return np.asarray(logs[: np.append(np.isfinite(logs), False).argmin()])


def solve_chain(blocks: Levels, servers: int, most_reductions: int) -> Chain | None:
    """None if the fit has no stationary law.

    Customers whose service takes no time hold nobody up, and the blocks know nothing of them. They only stand in the
    line, which holds the arrivals of a wait that they do not change.
    """
    lasting = blocks.lasting
    departures = blocks.departures(servers)
    down = _product(departures, blocks.starts[: blocks.size(servers - 1)])
    reduced = fold_upper_levels(blocks.within(servers), down, most_reductions)
    if reduced is None:
        return None
    U, reductions = reduced
    identity = np.eye(len(U))
    U[:, 0] = -departures[:, 0]
    log_head, level = _fold_lower_levels(blocks, servers, U)
    rates = (U + identity) * lasting
    totals = lapack.dgetrf(-rates.T)[:2]  # (I − R)^(−1) = I + (−rates)^(−1)
    busy = level + lasting * lapack.dgetrs(*totals, level)[0]
    if not (np.isfinite(log_head).all() and 0 < busy[0] < math.inf):
        return None
    log_wait = log_head[-1] + math.log(busy[0])
    R = _inverse(identity - rates)
    if lasting < 1:
        level = -(busy @ rates) @ R
        if not level[0] > 0:
            return None
        log_head[-1] += math.log(level[0])
    log_total = log_sum(np.append(log_head[:-1], log_wait))
    busy, log_wait = busy / busy[0], min(log_wait - log_total, 0)
    waiting = math.exp(log_wait) * float(lapack.dgetrs(*totals, busy)[0][0])
    return Chain(log_head - log_total, log_wait, waiting, level / level[0], busy, R, rates, reductions)


def fold_upper_levels(
    within: Floats, down: Floats, most_reductions: int, up: Floats | None = None
) -> tuple[Floats, int] | None:
    """U = A_1 + A_0 G by cyclic reduction, and the rounds it took. Without `up`, A_0 is the identity.

    G's eigenvalue 1 is shifted to 0 beforehand, so heavy traffic takes no more rounds than light.
    """
    known, up = up is None, np.eye(len(within)) if up is None else up
    within[:, 0] += up[:, 0]
    down[:, 0] = 0
    lowest = within.copy()
    for reductions in range(1, most_reductions + 1):
        sojourns = -_inverse(within)
        fall = _product(sojourns, down)
        returns = fall if known else _product(up, fall)
        lowest += returns
        change = float(np.abs(returns).max())
        if not change < 1e12:
            break
        if change < 1e-10:  # the next would be its square
            return lowest, reductions
        rise = sojourns if known else _product(sojourns, up)
        within += returns + _product(down, rise)
        up, down, known = rise if known else _product(up, rise), _product(down, fall), False
        # Only the product of the two matters, and each alone could leave the range of a double.
        balance = math.sqrt((np.abs(up).max() + 1e-300) / (np.abs(down).max() + 1e-300))
        up, down = up / balance, down * balance
    return None


def _fold_lower_levels(blocks: Levels, servers: int, U: Floats) -> tuple[Floats, Floats]:
    """log π_0..π_s but for a constant, and the vector of level s over π_s."""
    factors, departures = [lapack.dgetrf(U)[:2]], blocks.departures(servers)
    for busy in range(servers - 1, 0, -1):
        starts = blocks.starts[: blocks.size(busy), : blocks.size(busy + 1)]
        within = blocks.within(busy) - blas.dgemm(1.0, starts.T, lapack.dgetrs(*factors[-1], departures)[0], trans_a=1)
        departures = blocks.departures(busy)
        within[:, 0] = -departures[:, 0]
        factors.append(lapack.dgetrf(within)[:2])
    level, growth = np.ones(1), [1.0]
    for lu, pivots in reversed(factors):
        started = _product(level[None, :], blocks.starts[: level.size])[0, : pivots.size]
        level = lapack.dgetrs(lu, pivots, started, trans=1)[0]
        growth.append(-level[0])
        level = level / level[0]
    return np.cumsum(np.log(growth)), level


def _product(a: Floats, b: Floats) -> Floats:
    """By SciPy's BLAS, like the factorisations. NumPy has another, and taking turns makes their threads fight."""
    return np.asarray(blas.dgemm(1.0, b.T, a.T).T)


def _inverse(matrix: Floats) -> Floats:
    lu, pivots, _ = lapack.dgetrf(matrix.T)
    return np.asarray(lapack.dgetri(lu, pivots, lwork=64 * len(matrix), overwrite_lu=True)[0].T)
