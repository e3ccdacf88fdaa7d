"""How long a queue gets, and how rarely.

>>> import queuetail as qt
>>> queue = qt.Queue(arrival_rate=1, service=qt.Gamma(shape=4, rate=5), servers=1)
>>> round(qt.solve(queue).decay_ratio, 6)
0.705106
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from queuetail import moved
from queuetail.errors import NoFormulaError, QueueError
from queuetail.laws import Law, parse_law
from queuetail.laws.families.discrete import Deterministic, Discrete
from queuetail.laws.families.gamma import Erlang, Exponential, Gamma
from queuetail.laws.families.inverse_gaussian import InverseGaussian
from queuetail.laws.families.lognormal import Lognormal
from queuetail.laws.families.pareto import Pareto
from queuetail.laws.families.phase_type import Hyperexponential, PhaseType
from queuetail.laws.families.uniform import Uniform
from queuetail.laws.families.weibull import Weibull
from queuetail.models import GM1, BirthDeath, Day, FPolicy, Network, NPolicy, Queue, QueueDependentServers, Timetable
from queuetail.models.markov import ContinuousMarkovChain, MarkovChain
from queuetail.models.queue import UnstableError
from queuetail.results.estimate import Estimate
from queuetail.simulation import Run, simulate
from queuetail.simulation.day import one_day, simulate_days
from queuetail.simulation.line.event_run import simulate_events
from queuetail.simulation.line.waits import simulate_waits
from queuetail.simulation.markov import sample_hitting, sample_laws
from queuetail.theory import Solution, solve
from queuetail.theory.day import solve_quickly, steady_curves

if TYPE_CHECKING:
    from queuetail.data.checks import check_assumptions
    from queuetail.data.days.backtest import backtest
    from queuetail.data.days.replay import replay
    from queuetail.data.days.usual import usual_day
    from queuetail.data.fitting import fit, fit_gaps
    from queuetail.data.reading import Ambiguous, read_log
    from queuetail.data.sample import rush_csv, sample_csv
    from queuetail.data.sensitivity import sensitivity
    from queuetail.planning.answers import solve_or_simulate
    from queuetail.planning.control import cheapest, cost, cost_curve
    from queuetail.planning.costs import Costs
    from queuetail.planning.day_plan import staff_timetable
    from queuetail.planning.headroom import highest_arrival_rate
    from queuetail.planning.profit import profit_curve
    from queuetail.planning.room import smallest_room
    from queuetail.planning.service_level import fewest_places, service_level
    from queuetail.planning.staffing import staff
    from queuetail.replication import replicate
    from queuetail.simulation.day.study import study
    from queuetail.simulation.deep import TailRun, simulate_tail, why_no_tilt
    from queuetail.simulation.inference.ratio_test import ratio_test
    from queuetail.simulation.inference.thesis_test import thesis_test
    from queuetail.simulation.policies.sample import sample_path
    from queuetail.sweeps import read_sweep, sweep
    from queuetail.theory.approximations.assumptions import assumptions
    from queuetail.theory.approximations.compared import approximations
    from queuetail.theory.busy.period import BusyPeriod, busy_period
    from queuetail.theory.one_server.round_off import round_off

__version__ = version("queuetail")
moved.install()

# These load on first use, so that `import queuetail` stays quick.
_MODULES = {
    "Ambiguous": "data.reading",
    "BusyPeriod": "theory.busy.period",
    "Costs": "planning.costs",
    "TailRun": "simulation.deep",
    "approximations": "theory.approximations.compared",
    "assumptions": "theory.approximations.assumptions",
    "backtest": "data.days.backtest",
    "busy_period": "theory.busy.period",
    "cheapest": "planning.control",
    "check_assumptions": "data.checks",
    "cost": "planning.control",
    "cost_curve": "planning.control",
    "fewest_places": "planning.service_level",
    "fit": "data.fitting",
    "fit_gaps": "data.fitting",
    "highest_arrival_rate": "planning.headroom",
    "profit_curve": "planning.profit",
    "ratio_test": "simulation.inference.ratio_test",
    "read_log": "data.reading",
    "read_sweep": "sweeps",
    "replay": "data.days.replay",
    "replicate": "replication",
    "round_off": "theory.one_server.round_off",
    "rush_csv": "data.sample",
    "sample_csv": "data.sample",
    "sample_path": "simulation.policies.sample",
    "sensitivity": "data.sensitivity",
    "service_level": "planning.service_level",
    "simulate_tail": "simulation.deep",
    "smallest_room": "planning.room",
    "solve_or_simulate": "planning.answers",
    "staff": "planning.staffing",
    "staff_timetable": "planning.day_plan",
    "study": "simulation.day.study",
    "sweep": "sweeps",
    "thesis_test": "simulation.inference.thesis_test",
    "usual_day": "data.days.usual",
    "why_no_tilt": "simulation.deep",
}

__all__ = [
    "GM1",
    "Ambiguous",
    "BirthDeath",
    "BusyPeriod",
    "ContinuousMarkovChain",
    "Costs",
    "Day",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Estimate",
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
    "Timetable",
    "Uniform",
    "UnstableError",
    "Weibull",
    "approximations",
    "assumptions",
    "backtest",
    "busy_period",
    "cheapest",
    "check_assumptions",
    "cost",
    "cost_curve",
    "fewest_places",
    "fit",
    "fit_gaps",
    "highest_arrival_rate",
    "one_day",
    "parse_law",
    "profit_curve",
    "ratio_test",
    "read_log",
    "read_sweep",
    "replay",
    "replicate",
    "round_off",
    "rush_csv",
    "sample_csv",
    "sample_hitting",
    "sample_laws",
    "sample_path",
    "sensitivity",
    "service_level",
    "simulate",
    "simulate_days",
    "simulate_events",
    "simulate_tail",
    "simulate_waits",
    "smallest_room",
    "solve",
    "solve_or_simulate",
    "solve_quickly",
    "staff",
    "staff_timetable",
    "steady_curves",
    "study",
    "sweep",
    "thesis_test",
    "usual_day",
    "why_no_tilt",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})


if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'queuetail' has no attribute {name!r}")
        return getattr(import_module(f"queuetail.{_MODULES[name]}"), name)
