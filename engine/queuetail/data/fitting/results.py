"""What `fit` returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail import tables
from queuetail.compiled import Floats
from queuetail.data.fitting.families import Family
from queuetail.data.fitting.mixtures import Mixture
from queuetail.data.fitting.observations import Observations
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.laws import Law
from queuetail.laws.families.discrete import Discrete

EMPIRICAL = "empirical"
MOST_ATOMS = 50_000

_COMPARED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One law. The empirical and the deterministic law have no density, so their likelihood and AIC are NaN."""

    name: str
    title: str
    law: Law
    parameters: int = 0
    log_likelihood: float = math.nan
    distance: float = 0.0  # the widest gap between its distribution function and the sample's
    _model: tuple[Family, Floats, float] | None = None  # the family, θ, and the unit of θ's times

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def description(self) -> str:
        """Short, and for people; `str(law)` is for programs."""
        if self.name == EMPIRICAL:
            return "the observed times themselves"
        if self._model and isinstance(self._model[0], Mixture) and self.law.name == "phase_type":
            return self._model[0].describe(*self._model[1:])
        return self.law.text("{:.4g}".format)

    def log_survival(self, t: Floats) -> Floats:
        """As the law's own, and quick for a mixture with many phases."""
        if self._model is None:
            return self.law.log_survival(t)
        family, theta, scale = self._model
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(family.log_survival(theta, t / scale), 0)

    def __repr__(self) -> str:
        return f"<Fit {self.name}: {self.description}, aic={self.aic:.1f}>"


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Framed):
    """The fitted laws, the lowest AIC first. Index it by place or by name."""

    ranked: tuple[Fit, ...]
    times: Floats  # ascending
    unit: str
    resolution: float  # the step to which the times were rounded; 0 for none
    notes: tuple[str, ...]
    _observations: Observations
    assumed: bool = False  # the log has only means, so its one law was not fitted

    @property
    def best(self) -> Fit:
        return self.ranked[0]

    @cached_property
    def empirical(self) -> Fit:
        """Beyond 50,000 different values, close neighbours are merged at their mean."""
        if self.assumed:
            raise QueueError(
                "The log has only the means of its slots, so it has no empirical law. Use the assumed one."
            )
        values, counts = np.unique(self.times, return_counts=True)
        if values.size > MOST_ATOMS:
            merged = Observations(values, counts.astype(float), 1, 0, differenced=False).merged(MOST_ATOMS - 10)
            return Fit(EMPIRICAL, "Empirical", Discrete(values=merged.values, probs=merged.counts / merged.n))
        return Fit(EMPIRICAL, "Empirical", Discrete(values=values, probs=counts / self.times.size))

    def compared(self, law: str | None = None) -> list[Fit]:
        """The best three, and the named law if it is another of the fitted ones."""
        return [fit for place, fit in enumerate(self.ranked) if place < _COMPARED or fit.name == law]

    def __len__(self) -> int:
        return len(self.ranked)

    def __iter__(self) -> Iterator[Fit]:
        return iter(self.ranked)

    def __getitem__(self, key: int | str) -> Fit:
        if not isinstance(key, str):
            return self.ranked[key]
        name = key.strip().lower().replace(" ", "_")
        if name == EMPIRICAL:
            return self.empirical
        if found := [fit for fit in self.ranked if fit.name == name]:
            return found[0]
        names = ", ".join(fit.name for fit in self.ranked)
        raise QueueError(f"No law named {quote(key)} was fitted. Choose among {names} and {EMPIRICAL}.")

    def columns(self) -> tables.Columns:
        aic = np.array([fit.aic for fit in self.ranked])
        return {
            "name": np.array([fit.name for fit in self.ranked]),
            "aic": aic,
            "delta_aic": aic - aic[0],
            **{
                name: np.array([getattr(fit, name) for fit in self.ranked])
                for name in ("log_likelihood", "parameters", "distance")
            },
            **{name: np.array([getattr(fit.law, name) for fit in self.ranked]) for name in ("mean", "scv")},
            "law": np.array([str(fit.law) for fit in self.ranked]),
        }

    def __repr__(self) -> str:
        others = "".join(f", {fit.name} +{fit.aic - self.best.aic:.1f}" for fit in self.ranked[1:])
        return f"<Fits to {self.times.size:,} times, by AIC: {self.best.description}{others}>"
