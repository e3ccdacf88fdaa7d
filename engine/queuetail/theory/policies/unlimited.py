"""The N-policy with unlimited room.

The number in the system is the sum of two independent parts: that of plain M/G/1, with the generating function Π(z),
and the number present while the server is off, with U(z). Whichever has the nearer pole sets the tail:

    the queue's own c:      π_j ≈ K U(c) c^(−j)
    a slow start-up:        π_j ≈ Π(1/q) P(j present while off),  with 1/q = 1 + γ/λ
"""

import math

import numpy as np

from queuetail.models.policies import IDLE, ON, STARTING, NPolicy
from queuetail.numerics.logarithms import EPSILON, log_sum
from queuetail.results.solution import Tail
from queuetail.theory.one_server import recursion
from queuetail.theory.policies import cycle, wait
from queuetail.theory.policies.passages import log_overtaking
from queuetail.theory.policies.solution import PolicySolution

# Poles that are nearer than this act as one over any depth that can be asked for, and K would be mostly rounding.
_SAME_POLE = 1e-9
_TIE = (
    "There is no K: the start-up and the queue itself give the same c, so π_j falls like j·c^(−j), "
    "and its ratio comes down to 1/c only slowly."
)
_EDGE = "There is no K: the start-up rate equals the rate at which the service law's own tail falls."


def solve(policy: NPolicy, max_j: int) -> PolicySolution:
    load, threshold, late = policy.load, policy.threshold, cycle.arrivals_in_startup(policy)
    log_plain, plain_tail = recursion.log_probabilities(policy.service, policy.arrival_rate, max_j + 2)
    log_p = cycle.log_stays(policy, log_plain) - math.log(threshold + late)
    log_pi = np.logaddexp.reduce(log_p)
    mean_while_off = (threshold * (threshold - 1) / 2) / (threshold + late) + late
    return PolicySolution(
        queue=policy,
        method=cycle.METHOD,
        description=cycle.DESCRIPTION,
        exact=True,
        p_wait=1.0 if cycle.everybody_waits(policy) else load,
        mean_in_queue=recursion.mean_in_queue(policy.service, load) + mean_while_off,
        throughput=policy.arrival_rate,
        mean_busy_servers=load,
        mean_idle_period=threshold / policy.arrival_rate,
        _log_busy_period=math.log(threshold + late) + math.log(policy.service.mean) - math.log1p(-load),
        _log_pi=log_pi,
        _tail=_tail(policy, plain_tail),
        _error=1e-14 * np.arange(2.0, max_j + 4) + 16 * EPSILON * np.abs(log_pi) + 8 * EPSILON / (1 - load),
        _log_idle=log_p[IDLE, :-1],
        _log_starting=log_p[STARTING, :-1],
        _log_on=log_p[ON, :-1],
        **wait.without_capacity(policy),
    )


def _tail(policy: NPolicy, plain: Tail) -> Tail:
    log_q, threshold = log_overtaking(policy), policy.threshold
    log_off = math.log(threshold + cycle.arrivals_in_startup(policy))
    if plain.log_c is not None and plain.log_constant is not None:
        gap = plain.log_c + log_q
        if abs(gap) <= _SAME_POLE * plain.log_c:
            return Tail(plain.log_c, note=_TIE)
        if gap < 0:
            # Σ u_m c^m, whose term for m = N − 1 stands for the geometric series that begins there
            terms = plain.log_c * np.arange(threshold, dtype=np.float64)
            terms[-1] -= math.log(-math.expm1(gap))
            return Tail(plain.log_c, plain.log_constant + log_sum(terms) - log_off)
    law, rate = policy.service, policy.startup_rate
    if rate is None or (plain.log_c is None and rate > law.abscissa):
        return plain
    if rate == law.abscissa:
        return Tail(-log_q, note=_EDGE)
    # Π(z) = (1 − ρ)(1 + (z − 1) b(z)) / (1 − b(z)), where b(1/q) = λ ∫ e^(γt) Ḡ(t) dt
    stretch = rate * law.mean if law.abscissa == math.inf else -math.log1p(-rate / law.abscissa)
    log_b = math.log(policy.load) + law.transform(stretch).log_value
    if log_b >= 0:
        return Tail(-log_q, note=_TIE)
    log_rise = math.log1p(rate / policy.arrival_rate * math.exp(log_b))
    log_factor = math.log1p(-policy.load) + log_rise - math.log(-math.expm1(log_b))
    return Tail(-log_q, log_factor - (threshold - 1) * log_q - log_off)
