"""What `solve` and `simulate` need of any model."""

from importlib import import_module
from typing import Any, Generic, TypeVar

from queuetail.errors import QueueError, quote

SolutionT = TypeVar("SolutionT")
RunT = TypeVar("RunT")


class Model(Generic[SolutionT, RunT]):
    """A frozen, hashable description of a system, validated when it is built.

    A model whose `topic` is "x" is solved by `solve(model, max_j)` in `theory/x.py`, and simulated by
    `simulate(model, customers, seed, workers, progress)` in `simulation/x.py`. They load on first use.
    """

    @property
    def topic(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def module(self, package: str) -> Any:
        return import_module(f"queuetail.{package}.{self.topic}")


def check_model(value: object) -> None:
    if not isinstance(value, Model):
        raise QueueError(f"{quote(value)} is not a queue. Build one with Queue(arrival_rate=…, service=…, servers=…).")
