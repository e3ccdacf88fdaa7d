"""A law: a distribution with a name, checked parameters, a text form and a sampler."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from queuetail import numerals, units
from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError, QueueError, quote
from queuetail.laws.distribution import Distribution
from queuetail.laws.parameters import POSITIVE, Parameter, Scalar, Unit, write

LAWS: dict[str, type["Law"]] = {}


class Law(Distribution):
    """Subclass it with a `name` to add a law to the text form, the command and the pages.

    A law is built from its own parameters; or from `mean=` in place of the one that sets its time scale; or from
    `mean=` with `scv=` or `sd=`, where those determine it. Times and rates may name units, as in `mean="4 min"`. The
    law's numbers are then in `unit`: the one given, or else the first that is named.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[dict[str, Parameter[Any]]]
    # The variabilities that `mean=` with `scv=` can give; None if two moments do not determine the law.
    scv_range: ClassVar[tuple[float, float] | None] = None

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            cls.parameters = {name: item for name, item in vars(cls).items() if isinstance(item, Parameter)}
            LAWS[cls.name] = cls

    def __init__(self, /, *unnamed: object, unit: object = "", **given: object) -> None:
        if unnamed:
            raise QueueError(f"The parameters of {self.name} need names, because books disagree. {self.usage()}")
        self.unit, given = self._in_one_unit(units.check_unit(unit), given)
        given = self._own_parameters(given)
        self._values = {
            name: item.check(f"{self.name}'s {name}", given[name]) for name, item in self.parameters.items()
        }
        self._validate()
        if not POSITIVE.low <= self.mean <= POSITIVE.high:
            raise QueueError(
                f"The mean of {self.name} must be greater than 0 (from 1e-100 to 1e100), and is {self.mean:.6g}. "
                "Change its parameters, or the unit of time."
            )

    # What a family supplies

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws."""

    def _log_density(self, t: Floats) -> Floats:
        """log dG/dt, for a flat array of t > 0. A law with `atoms` has none."""
        raise NoFormulaError(f"This needs the density of {self.name}, which the law does not give. Simulate it.")

    def _validate(self) -> None:
        """Refuse parameters that are each allowed but do not fit together."""

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        """The law's own parameters, for an scv within `scv_range`."""
        raise NotImplementedError

    @classmethod
    def _translate(cls, given: dict[str, object]) -> dict[str, object]:
        """Rewrite spellings that only this family accepts."""
        return given

    def phase_form(self) -> tuple[Floats, Floats]:
        """(α, T) with Ḡ(t) = α e^(Tt) 1, for a law that has `phases`."""
        raise NotImplementedError

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The ascending values and their probabilities, if the law takes only finitely many."""
        return None

    # What every law gets

    @property
    def variance(self) -> float:
        return self.scv * self.mean**2

    @property
    def sd(self) -> float:
        return math.sqrt(self.scv) * self.mean

    def log_density(self, t: Floats) -> Floats:
        """For t > 0."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._log_density(np.asarray(t, dtype=float).ravel()).reshape(np.shape(t))

    def with_mean(self, mean: float) -> Self:
        """The same shape on another time scale."""
        return type(self)(unit=self.unit, **self._stretched(numerals.positive(f"{self.name}'s mean", mean)))

    def in_unit(self, unit: str) -> Self:
        """As bare numbers in that unit. A law that names none is taken to be in it already."""
        if not self.unit:
            return self
        mean = self.mean * units.seconds(self.unit) / units.seconds(unit)
        return type(self)(**(self._values if unit == self.unit else self._stretched(mean)))

    @classmethod
    def example(cls) -> Self:
        return cls(**{name: item.example for name, item in cls.parameters.items()})

    @classmethod
    def usage(cls) -> str:
        forms = [f"{cls.name}({', '.join(f'{name}=…' for name in cls.parameters)})"]
        if cls.scv_range is not None:
            low, high = cls.scv_range
            forms.append(f"{cls.name}(mean=…)" if low == high else f"{cls.name}(mean=…, scv=…)")
        return f"Write {' or '.join(forms)}."

    def text(self, style: Callable[[float], str] = numerals.exact) -> str:
        """The text form, with `style` for each number."""
        given = ", ".join(f"{name}={write(value, style)}" for name, value in self._values.items())
        return f"{self.name}({given}{f', unit={self.unit}' * bool(self.unit)})"

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return type(self).__name__ + self.text().removeprefix(self.name).replace(f"={self.unit})", f"={self.unit!r})")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and (self.name, self.unit, self._values) == (
            other.name,
            other.unit,
            other._values,
        )

    def __hash__(self) -> int:
        return hash((self.name, *self._values.values()))

    def _stretched(self, mean: float) -> dict[str, object]:
        return {name: item.stretched(self._values[name], mean, self.mean) for name, item in self.parameters.items()}

    @classmethod
    def _in_one_unit(cls, unit: str, given: dict[str, object]) -> tuple[str, dict[str, object]]:
        kinds = {name: item.unit for name, item in cls.parameters.items()}
        kinds = dict.fromkeys(("mean", "sd", "scale"), Unit.TIME) | kinds
        timed = {name: value for name, value in given.items() if kinds.get(name, Unit.PURE) is not Unit.PURE}
        if not (first := units.unit_in(list(timed.values()))):
            return unit, given
        if not unit and (bare := next((name for name, value in timed.items() if _is_bare(value)), None)):
            raise QueueError(f"{cls.name}'s {bare} has no unit, and another of its numbers has. Give it one too.")
        for name, value in timed.items():
            if kinds[name] is not Unit.LOG_TIME:
                kind: units.Kind = "rate" if kinds[name] is Unit.RATE else "time"
                timed[name] = units.convert(f"{cls.name}'s {name}", value, kind, unit or first)
        return unit or first, given | timed

    @classmethod
    def _own_parameters(cls, given: dict[str, object]) -> dict[str, object]:
        given = cls._translate(given)
        names, own = set(given), set(cls.parameters)
        if names == own:
            return given
        if unknown := sorted(names - own - {"mean", "scv", "sd"}):
            raise QueueError(f"{cls.name} has no parameter {quote(unknown[0])}. {cls.usage()}")
        if "mean" in names:
            mean = numerals.positive(f"{cls.name}'s mean", given["mean"])
            scales = [name for name, item in cls.parameters.items() if item.unit is not Unit.PURE]
            if (
                len(scales) == 1
                and isinstance(cls.parameters[scales[0]], Scalar)
                and names == own - {*scales} | {"mean"}
            ):
                shape = {name: value for name, value in given.items() if name != "mean"}
                return cls(**shape, **{scales[0]: 1.0})._stretched(mean)
            if cls.scv_range is not None and names in ({"mean", "scv"}, {"mean", "sd"}):
                return cls._from_moments(mean, cls._checked_scv(mean, given, *cls.scv_range))
        listed = f"by {' and '.join(given)}" if given else "without parameters"
        cause = "is given too many parameters" if names > own else f"is not determined {listed}"
        raise QueueError(f"{cls.name} {cause}. {cls.usage()}")

    @classmethod
    def _checked_scv(cls, mean: float, given: dict[str, object], low: float, high: float) -> float:
        key = "scv" if "scv" in given else "sd"
        spread = numerals.real(f"{cls.name}'s {key}", given[key])
        if spread < 0:
            raise QueueError(f"{cls.name}'s {key} cannot be negative, and is {numerals.exact(spread)}.")
        scv = spread if key == "scv" else (spread / mean) * (spread / mean)
        if not low * (1 - 1e-12) <= scv <= high * (1 + 1e-12):
            allowed = f"{low:g}" if low == high else f"from {low:.6g} to {high:.6g}"
            way_out = "deterministic has none" if scv == 0 else "gamma allows almost any"
            raise QueueError(
                f"{cls.name}'s scv (variance ÷ mean²) must be {allowed}, and is {scv:.6g}. "
                f"Change the variability, or the law: {way_out}."
            )
        return min(max(scv, low), high)


def _is_bare(value: object) -> bool:
    """0 is the same in any unit."""
    if isinstance(value, list | tuple):
        return any(map(_is_bare, value))
    return not units.is_named(value) and str(value).strip() not in ("0", "0.0")
