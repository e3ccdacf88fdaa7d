"""E[exp(λ(x − 1)Y/s)] as a function of x. It meets the diagonal at 1, and again at c."""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law, decay
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_sum

_POINTS = 48


def generating_curve(queue: Queue) -> tuple[Floats, Floats, float | None]:
    """Points x around both roots, the function there (infinite where it diverges), and c."""
    law, rate = queue.service, queue.arrival_rate / queue.servers
    root = decay.find_root(law, queue.load)
    edge = law.abscissa / rate  # of x − 1, beyond which the function is infinite
    reach = math.expm1(root.log_c) if root else edge
    left = np.linspace(-min(0.5 * reach, 1.0) if reach else -1.0, 0, _POINTS // 3)
    # They crowd toward the edge, where the function climbs steeply.
    right = min(1.3 * reach, edge) * (1 - np.linspace(1, 0.02, _POINTS)[1:] ** 2) if reach else np.empty(0)
    x = np.append(left, right)
    values = _values(queue, x)
    if root is None:
        return 1 + x, values, None
    at = np.searchsorted(x, reach)
    return 1 + np.insert(x, at, reach), np.insert(values, at, 1 + reach), 1 + reach


def generating_function(queue: Queue, x: Floats) -> Floats:
    """The function at points where it is finite."""
    return _values(queue, x - 1)


def _values(queue: Queue, beyond_one: Floats) -> Floats:
    thetas = queue.arrival_rate / queue.servers * beyond_one
    return np.array([_mgf(queue.service, theta) for theta in thetas.tolist()])


def _mgf(law: Law, theta: float) -> float:
    if theta == 0:
        return 1.0
    if law.atoms is not None:
        return _exp(log_sum(theta * law.atoms[0] + np.log(law.atoms[1])))
    if theta < 0:
        log_value = law.integrate_survival(theta)[0]
    else:
        stretch = theta * law.mean if law.abscissa == math.inf else -math.log1p(-theta / law.abscissa)
        log_value = law.transform(stretch).log_value
    return 1 + theta * law.mean * _exp(log_value)


def _exp(power: float) -> float:
    return math.exp(power) if power < 600 else math.inf
