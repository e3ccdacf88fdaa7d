"""Phase-type gaps and service, with or without a capacity or exponential patience, exactly."""

import math
from functools import cached_property, partial

import numpy as np

from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.laws import decay
from queuetail.models import Queue
from queuetail.numerics.logarithms import EPSILON
from queuetail.results.solution import Solution, Tail, TimeTail, to_depth
from queuetail.theory.general import assembly
from queuetail.theory.general.blocks import Phases
from queuetail.theory.general.chain import Chain, solve_to, top_for
from queuetail.theory.general.waits import Curve, TaggedWait, endless_wait
from queuetail.theory.matrix.fit.attempt import levels_to_settle
from queuetail.theory.matrix.states import state_count

_MOST_STATES = 1_200  # in one level
_MOST_SECONDS = 2.5  # by a model of the work, to the usual depth
_MOST_STORED = 1e8  # numbers
_USUAL_DEPTH = 200
_MOST_REDUCTIONS = 128
_WORST_CHECK = 1e-6  # by how much an independent check may fail before the result is dropped
_NO_CONSTANT = "K is not given: π_j nears K·c^(−j) too late to compute."


def solve(queue: Queue, max_j: int) -> Solution | None:
    """None if the laws are not phase-type, the states are too many, or rounding has spoilt the result."""
    if not _is_affordable(queue):
        return None
    blocks, root = Phases(queue), assembly.root_of(queue)
    level = max(max_j + 1, queue.capacity or 0)
    if (top_for(queue, level) or 0) * blocks.server_states(queue.servers) ** 2 > _MOST_STORED:
        raise NoFormulaError(f"With so many phases, the depth {level - 1:,} needs too much memory. Ask for less.")
    with np.errstate(all="ignore"):
        chain = solve_to(queue, blocks, level, _MOST_REDUCTIONS)
    if chain is None or (queue.is_open and root is None) or np.isnan(chain.log_pi).any():
        return None
    return _endless(queue, chain, root, max_j) if root else _limited(queue, chain, max_j)


def _is_affordable(queue: Queue) -> bool:
    phases, gap_phases, servers = queue.service.phases, queue.gaps.phases, queue.servers
    if phases is None or gap_phases is None or (phases - 1) * servers * gap_phases > _MOST_STATES:
        return False
    if (size := state_count(phases, servers) * gap_phases) > _MOST_STATES:
        return False
    # An endless line takes about as much work as forty levels of a limited one.
    above = 40 if queue.is_open else (top_for(queue, max(_USUAL_DEPTH, queue.capacity or 0)) or 0) - servers
    levels = above + servers / (1 + 3 * (phases - 1)) * 2
    return levels * (2e-8 * size**2 + 1.5e-10 * size**3) < _MOST_SECONDS and above < 2e5


def _description(chain: Chain) -> str:
    size = chain.blocks.size(chain.blocks.servers)
    return f"Exact: the Markov chain of the phases of the gap and of the services, with {size:,} states a level."


def _rounding(log_pi: Floats, chain: Chain) -> Floats:
    steps = np.arange(log_pi.size) + chain.mean_in_queue + chain.blocks.servers + 10
    return np.asarray(1e-14 * steps + 16 * EPSILON * np.abs(log_pi))


def _endless(queue: Queue, chain: Chain, root: decay.Root, max_j: int) -> Solution | None:
    s, log_c = queue.servers, root.log_c
    count = max(max_j + 1 - s, levels_to_settle(s))
    curve, found, settled = chain.beyond(count, log_c)
    # Two checks against what is known without the chain: the decay, and that λE[Y] servers are busy.
    drift = abs(found[settled] - found[settled - 1]) if settled < count else 0.0
    imbalance = abs(chain.mean_busy / queue.offered_load - 1)
    if not (drift + imbalance < _WORST_CHECK and np.isfinite(curve).all()):
        return None
    if settled < count:
        curve[settled:], found[settled:] = curve[settled], found[settled]
    fall = log_c * np.arange(1, count + 1)
    log_pi = np.append(chain.log_pi, curve - fall)[: max_j + 2]
    drifted = np.clip(np.arange(max_j + 2) - s, 0, settled) + 1 / -math.expm1(-log_c)
    error = _rounding(log_pi, chain) + 4 * (imbalance + (drift + EPSILON) * drifted)
    wait = endless_wait(chain, queue.arrival_rate, assembly.decay_in_gaps(queue, root))
    return Solution(
        **assembly.measures(queue, chain, None),
        method="exact matrix-geometric",
        description=_description(chain),
        exact=True,
        _log_pi=log_pi,
        _log_arrival_pi=np.append(chain.log_found, found - fall)[: max_j + 2],
        _tail=Tail(log_c, float(curve[-1]) + s * log_c) if settled < count else Tail(log_c, note=_NO_CONSTANT),
        _error=error,
        _wait=TimeTail(wait, partial(_wait_error, wait, 1e-11 + float(error[0]))),
        _deeper=partial(_deeper, queue, chain, root),
    )


def _deeper(queue: Queue, chain: Chain, root: decay.Root, max_j: int) -> Solution:
    if solution := _endless(queue, chain, root, max_j):
        return solution
    raise NoFormulaError(f"The depth {max_j:,} loses too many digits to rounding. Ask about a lower level.")


def _wait_error(wait: Curve, least: float, t: Floats) -> Floats:
    return least + 1e-13 * np.abs(np.nan_to_num(wait(t), neginf=0))


def _limited(queue: Queue, chain: Chain, max_j: int) -> Solution | None:
    wait, log_pi = _Wait(queue, chain), to_depth(chain.log_pi, max_j)
    values = assembly.measures(queue, chain, wait.log_served_late)
    if not (imbalance := abs(chain.mean_busy / values["mean_busy_servers"] - 1)) < _WORST_CHECK:
        return None
    return Solution(
        **values,
        method="exact Markov chain",
        description=_description(chain),
        exact=True,
        _log_pi=log_pi,
        _log_arrival_pi=None if queue.is_poisson else to_depth(chain.log_found, max_j),
        _tail=assembly.without_c(queue),
        _error=_rounding(np.nan_to_num(log_pi, neginf=0), chain) + 4 * imbalance,
        _wait=TimeTail(wait.log_exceeds, wait.error),
    )


class _Wait:
    """With patience, the longest waits come with more in line than π needs: as many as if nobody were served."""

    def __init__(self, queue: Queue, chain: Chain) -> None:
        self._queue, self._chain = queue, chain

    @cached_property
    def _tagged(self) -> TaggedWait:
        queue, chain = self._queue, self._chain
        if queue.patience is not None and queue.capacity is None:
            busiest = -float(np.diag(queue.gaps.phase_form()[1]).min()) if queue.gaps.scv > 1 else queue.arrival_rate
            crowd, size = busiest * queue.patience.mean, chain.blocks.size(queue.servers)
            level = queue.servers + int(min(crowd + 9 * math.sqrt(crowd), 3e9 / size**3, 1_000))
            with np.errstate(all="ignore"):
                chain = solve_to(queue, chain.blocks, level, _MOST_REDUCTIONS) or chain
        return TaggedWait(chain, queue.arrival_rate)

    def log_exceeds(self, t: Floats) -> Floats:
        return self._tagged.log_exceeds(t)

    def log_served_late(self, t: Floats) -> Floats:
        return self._tagged.log_served_late(t)

    def error(self, t: Floats) -> Floats:
        queue, error = self._queue, _wait_error(self.log_exceeds, 1e-11, t)
        if queue.patience is None or queue.capacity is not None:
            return error
        return error + np.expm1(np.minimum(self._tagged.log_cut_off(t, queue.servers * queue.service.abscissa), 600))
