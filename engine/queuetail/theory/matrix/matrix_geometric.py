"""M/PH/s, exactly, as a quasi-birth–death chain.

From level s on the blocks repeat: λI up, A_1 within, A_2 down. Cyclic reduction gives U = A_1 + λG, the moves within a
level once all trips above it are folded in; then R = λ(−U)^(−1) and π_(s+n) = π_s R^n 1. The levels s..1 are folded
in the same way, from the top.

No diagonal is ever computed by subtraction: each is set from the known sum of its row. Otherwise round-off grows by a
factor λE[Y]/k at level k, and with 50 servers π_0 is wrong while every mean still looks right.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law, decay
from queuetail.models import Queue
from queuetail.numerics.absorbing import dominant_inverse, exit_rates, shifted, times_in_states
from queuetail.numerics.logarithms import EPSILON, log_sum
from queuetail.results.solution import Solution, Tail, TimeTail, mean_busy, rounding_error
from queuetail.theory.matrix.states import PhaseStates, state_count
from queuetail.theory.matrix.tail import SETTLED, MatrixTail
from queuetail.theory.matrix.wait import phase_type_wait

_MOST_STATES = 1_100  # in one level
_MOST_WORK = 5.2e10  # multiplications: about a second and a half on two cores
_MOST_REDUCTIONS = 128
_FORGOTTEN = 1e-14  # the difference between two laws that is only rounding
_FLATTEST_TAIL = 1e-12  # with log c below this, I − R is singular but for rounding
_WORST_CHECK = 1e-6  # by how much the two independent checks may fail before the result is dropped
_SAFE_FALL = -570.0  # this far below π_s, in logarithms, states too rare for a double still add nothing
_NO_CONSTANT = "K is not given: π_j nears K·c^(−j) only through states too rare to compute."


def is_affordable(queue: Queue, phases: int) -> bool:
    """Whether the chain can be solved in well under two seconds."""
    servers = queue.servers
    if phases * servers > 2 * _MOST_STATES or state_count(phases, servers) > _MOST_STATES:
        return False
    size, narrow = state_count(phases, servers), servers / (phases + servers - 1)
    first_phases = np.count_nonzero(queue.service.phase_form()[0])
    a_round = float(size**3 * (3 + (3 if first_phases == 1 else 4.5) * narrow + narrow**2))
    # Small matrices run far below the machine's top speed.
    levels = sum(2 * states**3 + 1_000 * states**2 for states in (state_count(phases, k) for k in range(servers)))
    if levels + _MOST_REDUCTIONS * a_round <= _MOST_WORK:
        return True
    # The reduction ends once a rise by so many levels is too rare to matter, or a fall by them forgets its start.
    root = decay.find_root(queue.service, queue.load)
    span = min(45 / root.log_c if root else math.inf, max(45 * queue.arrival_rate / queue.service.abscissa, 500))
    return levels + (1 + math.log2(1 + span)) * a_round <= _MOST_WORK


def solve(queue: Queue, max_j: int) -> Solution | None:
    """None if rounding has spoilt the result."""
    servers = queue.servers
    root = decay.find_root(queue.service, queue.load)
    if root is None or root.log_c < _FLATTEST_TAIL:
        return None
    alpha, T = queue.service.phase_form()
    T = T / queue.arrival_rate  # time in mean gaps, so that λ = 1
    states = PhaseStates(alpha, T, exit_rates(T), servers)
    R, rates = _rate_matrix(states, servers)
    log_head, at_servers = _up_to_servers(states, servers, R)

    totals = dominant_inverse(np.eye(len(R)) - R)
    busy = at_servers @ totals
    log_wait = log_head[-1] + math.log(busy.sum())
    log_total = log_sum(np.append(log_head[:-1], log_wait))
    log_head, log_wait = np.minimum(log_head - log_total, 0), min(log_wait - log_total, 0)

    log_left = states.log_independent(_ages(queue.service, root), servers)
    tail = MatrixTail(at_servers, R * math.exp(root.log_c), log_left)
    # Two checks against what is known without the chain: R's eigenvector, and that λE[Y] servers are busy.
    imbalance = abs(mean_busy(log_head, log_wait) / queue.offered_load - 1)
    drift = 1e-14 if tail.log_limit is None else tail.drift + EPSILON
    if not drift + imbalance < _WORST_CHECK:
        return None

    count = max(max_j + 1 - servers, 0)
    log_terms, steps = tail.log_terms(count)
    log_rest = log_terms - root.log_c * np.arange(1, count + 1)
    if tail.log_limit is None and log_rest.min(initial=0) < _SAFE_FALL:
        return None
    log_pi = np.append(log_head, log_head[-1] + log_rest)[: max_j + 2]
    drifted = np.clip(np.arange(max_j + 2) - servers, 0, steps) + 1 / -math.expm1(-root.log_c)
    return Solution(
        queue=queue,
        method="exact matrix-geometric",
        description=f"Exact: the matrix-geometric solution for phase-type service, with {len(R):,} states a level.",
        exact=True,
        p_wait=math.exp(log_wait),
        mean_in_queue=math.exp(log_head[-1]) * float((busy @ R @ totals).sum()),
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=log_pi,
        _tail=Tail(root.log_c, note=_NO_CONSTANT)
        if tail.log_limit is None
        else Tail(root.log_c, float(log_head[-1]) + servers * root.log_c + tail.log_limit),
        _error=rounding_error(queue, log_pi, per_level=1e-14) + 4 * (SETTLED + imbalance + drift * drifted),
        _wait=TimeTail(phase_type_wait(queue.arrival_rate, log_wait, root.log_c, busy / busy.sum(), rates, log_left)),
    )


def _ages(law: Law, root: decay.Root) -> Floats:
    """The law of one server's phase when the queue is very long: α(−T − θI)^(−1), normalised."""
    alpha, T = law.phase_form()
    # Closer to the abscissa the matrix is singular in doubles, unless it is triangular and shifts without rounding.
    stretch = root.stretch if not np.tril(T, -1).any() else min(root.stretch, 30.0)
    ages = np.abs(np.linalg.solve(shifted(T, law.abscissa, stretch).T * law.mean, alpha))
    return np.asarray(np.maximum(ages / ages.sum(), 1e-300))


def _rate_matrix(states: PhaseStates, servers: int) -> tuple[Floats, Floats]:
    """R and I − R^(−1), by cyclic reduction: each round drops every other level.

    A step down ends with the start of a service, S, and is kept without it, as a narrower matrix. Once a fall forgets
    where it began, so do all longer ones, and the rest is known: heavy traffic takes no more rounds than that.
    """
    departures = down = states.departures(servers)
    within = states.moves(servers)
    returned, up, rising = np.zeros(down.shape), None, np.ones(len(within))
    for _ in range(_MOST_REDUCTIONS):
        sojourns = times_in_states(within, rising + down.sum(axis=1))
        fall = sojourns @ down
        certain = fall / np.maximum(fall.sum(axis=1, keepdims=True), 1e-300)
        memory = np.abs(certain - certain[0]).sum(axis=1).max()
        rising = sojourns @ rising if up is None else up @ (sojourns @ rising)
        if up is not None and rising.max() * (memory - _FORGOTTEN) < 1e-18:
            returned += up @ certain
            break
        rise, returns = (sojourns, fall) if up is None else (sojourns @ up, up @ fall)
        returned += returns
        states.add_then_start(servers, within, returns)
        within += down @ states.after_start(servers, rise)
        up, down = rise if up is None else up @ rise, down @ states.after_start(servers, fall)
    lowest = states.moves(servers)
    states.add_then_start(servers, lowest, returned)
    R = times_in_states(lowest, departures.sum(axis=1))
    np.fill_diagonal(lowest, 0)
    np.fill_diagonal(lowest, 1 - departures.sum(axis=1) - lowest.sum(axis=1))
    return R, lowest


def _up_to_servers(states: PhaseStates, servers: int, R: Floats) -> tuple[Floats, Floats]:
    """log π_0..π_s but for a constant, and the law of the phases at level s."""
    steps = [states.after_start(servers, R)]  # each takes the probabilities of one level to the next
    departures = states.departures(servers)
    for busy in range(servers - 1, 0, -1):
        within = states.moves(busy) + steps[-1] @ departures
        departures = states.departures(busy)
        steps.append(states.after_start(busy, times_in_states(within, departures.sum(axis=1))))
    level, growth = np.ones(1), [1.0]
    for step in reversed(steps):
        level = level @ step
        growth.append(level.sum())
        level /= growth[-1]
    return np.cumsum(np.log(growth)), level
