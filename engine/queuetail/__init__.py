"""How long a queue gets, and how rarely.

>>> import queuetail as qt
>>> queue = qt.Queue(arrival_rate=1, service=qt.Gamma(shape=4, rate=5), servers=1)
>>> round(qt.solve(queue).decay_ratio, 6)
0.705106
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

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
from queuetail.models.queue import NoFormulaError, UnstableError
from queuetail.simulation import Run, simulate
from queuetail.theory import Solution, solve

if TYPE_CHECKING:
    from queuetail.data.fitting import fit
    from queuetail.data.reading import Ambiguous, read_log
    from queuetail.models.day import Day
    from queuetail.models.gm1 import GM1
    from queuetail.models.joining import QueueDependentServers
    from queuetail.models.markov import ContinuousMarkovChain, MarkovChain
    from queuetail.models.network import Network
    from queuetail.models.policies import FPolicy, NPolicy
    from queuetail.models.rate_table import BirthDeath
    from queuetail.planning.control import cheapest, cost_curve
    from queuetail.planning.costs import Costs
    from queuetail.planning.headroom import highest_arrival_rate
    from queuetail.planning.profit import profit_curve
    from queuetail.planning.room import smallest_room
    from queuetail.planning.staffing import staff
    from queuetail.simulation.deep import TailRun, simulate_tail
    from queuetail.simulation.ratio_test import ratio_test
    from queuetail.simulation.thesis_test import thesis_test
    from queuetail.simulation.waits import simulate_waits
    from queuetail.sweeps import read_sweep, sweep
    from queuetail.theory.busy.busy_period import busy_period

__version__ = version("queuetail")

# These load on first use, so that `import queuetail` stays quick.
_MODULES = {
    "Ambiguous": "data.reading",
    "BirthDeath": "models.rate_table",
    "ContinuousMarkovChain": "models.markov",
    "Costs": "planning.costs",
    "Day": "models.day",
    "FPolicy": "models.policies",
    "GM1": "models.gm1",
    "MarkovChain": "models.markov",
    "NPolicy": "models.policies",
    "Network": "models.network",
    "QueueDependentServers": "models.joining",
    "TailRun": "simulation.deep",
    "busy_period": "theory.busy.busy_period",
    "cheapest": "planning.control",
    "cost_curve": "planning.control",
    "fit": "data.fitting",
    "highest_arrival_rate": "planning.headroom",
    "profit_curve": "planning.profit",
    "ratio_test": "simulation.ratio_test",
    "read_log": "data.reading",
    "read_sweep": "sweeps",
    "simulate_tail": "simulation.deep",
    "simulate_waits": "simulation.waits",
    "smallest_room": "planning.room",
    "staff": "planning.staffing",
    "sweep": "sweeps",
    "thesis_test": "simulation.thesis_test",
}

__all__ = [
    "GM1",
    "Ambiguous",
    "BirthDeath",
    "ContinuousMarkovChain",
    "Costs",
    "Day",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "FPolicy",
    "Gamma",
    "Hyperexponential",
    "InverseGaussian",
    "Law",
    "Lognormal",
    "MarkovChain",
    "NPolicy",
    "Network",
    "NoFormulaError",
    "Pareto",
    "PhaseType",
    "Queue",
    "QueueDependentServers",
    "QueueError",
    "Run",
    "Solution",
    "TailRun",
    "Uniform",
    "UnstableError",
    "Weibull",
    "busy_period",
    "cheapest",
    "cost_curve",
    "fit",
    "highest_arrival_rate",
    "parse_law",
    "profit_curve",
    "ratio_test",
    "read_log",
    "read_sweep",
    "simulate",
    "simulate_tail",
    "simulate_waits",
    "smallest_room",
    "solve",
    "staff",
    "sweep",
    "thesis_test",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})


if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'queuetail' has no attribute {name!r}")
        return getattr(import_module(f"queuetail.{_MODULES[name]}"), name)
