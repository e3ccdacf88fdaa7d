"""How long a queue gets, and how rarely.

>>> import queuetail as qt
>>> queue = qt.Queue(arrival_rate=1, service=qt.Gamma(shape=4, rate=5), servers=1)
>>> round(qt.solve(queue).decay_ratio, 6)
0.705106
"""

from importlib.metadata import version

from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law
from queuetail.laws.families.discrete import Deterministic, Discrete
from queuetail.laws.families.gamma import Erlang, Exponential, Gamma
from queuetail.laws.families.inverse_gaussian import InverseGaussian
from queuetail.laws.families.lognormal import Lognormal
from queuetail.laws.families.pareto import Pareto
from queuetail.laws.families.phase_type import Hyperexponential, PhaseType
from queuetail.laws.families.uniform import Uniform
from queuetail.laws.families.weibull import Weibull
from queuetail.models import Queue
from queuetail.simulation import Run, simulate
from queuetail.theory import Solution, solve

__version__ = version("queuetail")

__all__ = [
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "InverseGaussian",
    "Law",
    "Lognormal",
    "Pareto",
    "PhaseType",
    "Queue",
    "QueueError",
    "Run",
    "Solution",
    "Uniform",
    "Weibull",
    "parse_law",
    "simulate",
    "solve",
]
