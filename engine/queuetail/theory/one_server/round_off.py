"""The M/G/1 recursion as textbooks print it: a lesson in round-off, and never an answer.

    a_0 π_(j+1) = π_j − π_0 a_j − Σ_(i=1..j) π_i a_(j+1−i),        a_k = P(k arrivals during one service)

It is right on paper. But a constant satisfies it too, so the rounding of the first terms, about 1e-16, never dies out.
"""

from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.results.solution import Solution
from queuetail.theory.one_server import recursion

_DECADES = 26  # how far the stable solution is followed down
_FEWEST_LEVELS, _MOST_LEVELS = 12, 4_000


@dataclass(frozen=True, eq=False)
class RoundOff:
    stable: Solution
    subtractive: Floats  # π_j by the textbook's recursion; it may be negative

    @property
    def error(self) -> Floats:
        """|subtractive ÷ stable − 1|."""
        return np.abs(self.subtractive / np.maximum(self.stable.pi, 1e-300) - 1)

    @property
    def breaks_at(self) -> int | None:
        """The first j that is wrong by more than 1%."""
        wrong = np.flatnonzero(self.error > 0.01)
        return int(wrong[0]) if wrong.size else None


def round_off(queue: Queue) -> RoundOff:
    """Both recursions, deep enough to see one fail. Several servers are replaced by one at the same load."""
    queue = Queue(queue.arrival_rate / queue.servers, queue.service)
    deep = recursion.solve(queue, _MOST_LEVELS)
    max_j = max(int(np.flatnonzero(deep.log10_pi > -_DECADES).max(initial=0)), _FEWEST_LEVELS)
    log_b = np.append(0.0, queue.service.log_arrival_tails(queue.arrival_rate, max_j + 1))
    a = np.exp(log_b[:-1]) * -np.expm1(np.diff(log_b))
    pi = np.append(1 - queue.load, np.zeros(max_j))
    for j in range(max_j):
        pi[j + 1] = (pi[j] - pi[0] * a[j] - (pi[1 : j + 1] * a[j:0:-1]).sum()) / a[0]
    return RoundOff(recursion.solve(queue, max_j), pi)
