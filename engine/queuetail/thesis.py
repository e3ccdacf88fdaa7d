"""The ten queues that Hung-Yi Li simulates in *The Tail Probability of the Limiting Distribution of the M/G/1 Queue*
(MSc thesis, National Chiao Tung University, 2006), by their numbers there."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from queuetail.models import Queue

CUSTOMERS = 5_000_000

CASES = {
    1: Queue(1, "gamma(shape=4, rate=5)", 1),
    2: Queue(0.2, "gamma(shape=2, rate=5/11)", 1),
    3: Queue(1, "gamma(shape=2, rate=100/45)", 1),
    4: Queue(1, "exponential(rate=10/9)", 2),
    5: Queue(0.5, "exponential(rate=5/9)", 2),
    6: Queue("1/3", "exponential(rate=5/12)", 2),
    7: Queue(1, "gamma(shape=2, rate=100/45)", 2),
    8: Queue("1/3", "gamma(shape=3, rate=5/4)", 2),
    9: Queue(1, "gamma(shape=2, rate=100/45)", 3),
    10: Queue(1, "gamma(shape=2, rate=100/45)", 4),
}


@dataclass(frozen=True)
class Printed:
    """What the thesis prints for a case."""

    case: int
    decay_ratio: float  # its 1/c; for several servers, Peng's
    counts: list[int]  # of the departures that left j behind
    t_test: dict[str, float] | None  # n, mean, t, p and lilliefors_d; only cases 1 to 3 have one


@cache
def printed(case: int) -> Printed:
    rows = json.loads((files("queuetail") / "thesis_figures.json").read_text(encoding="utf-8"))
    return Printed(**rows[case - 1])
