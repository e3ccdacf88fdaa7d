"""One server under control: the N-policy switches the server, and the F-policy the door."""

from dataclasses import dataclass, fields

from queuetail import limits, numerals
from queuetail.errors import QueueError, quote
from queuetail.laws import Law, parse_law
from queuetail.laws.families.gamma import Exponential
from queuetail.models.queue import UnstableError, check_arrival_rate, check_capacity

# Beyond this many Poisson events in one service or gap, the rounding of the load decides the small probabilities.
_MOST_EVENTS = 1e9

IDLE, STARTING, ON = range(3)  # the states of what is switched


class _OneServer:
    capacity: int | None

    @property
    def servers(self) -> int:
        return 1

    @property
    def highest_level(self) -> int | None:
        return self.capacity

    def __repr__(self) -> str:
        texts = {name: numerals.exact(x) if isinstance(x, float) else repr(x) for name, x in vars(self).items()}
        return f"{type(self).__name__}({', '.join(f'{name}={x}' for name, x in texts.items() if x != 'None')})"


@dataclass(frozen=True, init=False, repr=False)
class NPolicy(_OneServer):
    """M/G/1/K whose server switches off when the system empties.

    Once `threshold` customers are present, an exponential start-up of rate `startup_rate` begins (None: it takes no
    time). Then the server works until the system is empty. `capacity` is the most that the system holds (None: no
    limit); an arrival that finds it full is lost.
    """

    arrival_rate: float
    service: Law
    threshold: int
    capacity: int | None
    startup_rate: float | None

    def __init__(
        self,
        arrival_rate: float | str,
        service: Law | str,
        threshold: int | str,
        capacity: int | str | None = None,
        startup_rate: float | str | None = None,
    ) -> None:
        rate, law = check_arrival_rate(arrival_rate), parse_law(service)
        room = None if capacity is None else check_capacity(capacity)
        name = "The threshold N" if room is None else f"With a capacity of {room:,}, the threshold N"
        level = numerals.whole(name, threshold, 1, room or limits.MAX_J)
        _fill(self, rate, law, level, room, _check_startup(startup_rate, rate, "arrival"))
        if room is None and self.load > limits.MAX_LOAD:
            state = "unstable" if self.load >= 1 else "too nearly unstable to compute"
            raise UnstableError(
                f"The queue is {state}: with unlimited room the load (arrival rate × mean service time) must be below "
                f"1, and is {self.load:.6g}. Give a capacity, shorten the service, or bring the arrival rate below "
                f"{1 / law.mean:.6g}."
            )
        check_range("The load (arrival rate × mean service time)", self.load, limits.MIN_LOAD, _MOST_EVENTS)

    @property
    def load(self) -> float:
        """ρ, the arrival rate × the mean service time."""
        return self.arrival_rate * self.service.mean

    def mirror(self) -> "FPolicy":
        """The F-policy whose free places behave as this queue's customers do."""
        if self.capacity is None:
            raise QueueError("With unlimited room the N-policy has no mirror image. Give it a capacity.")
        return FPolicy(
            self.arrival_rate, self.service, self.capacity - self.threshold, self.capacity, self.startup_rate
        )


@dataclass(frozen=True, init=False, repr=False)
class FPolicy(_OneServer):
    """G/M/1/K whose door shuts when the system holds `capacity` customers.

    Once their number has fallen to `threshold`, an exponential start-up of rate `startup_rate` begins (None: it takes
    no time), while service goes on. Then the door opens, and a fresh gap between arrivals starts.
    """

    service_rate: float
    interarrival: Law
    threshold: int
    capacity: int
    startup_rate: float | None

    def __init__(
        self,
        service_rate: float | str,
        interarrival: Law | str,
        threshold: int | str,
        capacity: int | str,
        startup_rate: float | str | None = None,
    ) -> None:
        rate, law = numerals.positive("The service rate", service_rate), parse_law(interarrival)
        if capacity is None:
            raise QueueError("The F-policy needs a capacity: its door shuts when the system is full. Give one.")
        room = check_capacity(capacity)
        level = numerals.whole(f"With a capacity of {room:,}, the threshold F", threshold, 0, room - 1)
        _fill(self, rate, law, level, room, _check_startup(startup_rate, rate, "service"))
        check_range("The service rate × the mean gap", rate * law.mean, limits.MIN_LOAD, _MOST_EVENTS)

    @property
    def arrival_rate(self) -> float:
        """The rate at which customers come while the door is open."""
        return 1 / self.interarrival.mean

    @property
    def service(self) -> Law:
        return Exponential(rate=self.service_rate)

    @property
    def load(self) -> float:
        """ρ, the arrival rate ÷ the service rate."""
        return 1 / (self.service_rate * self.interarrival.mean)

    def mirror(self) -> NPolicy:
        """The N-policy whose customers behave as this queue's free places do."""
        return NPolicy(
            self.service_rate, self.interarrival, self.capacity - self.threshold, self.capacity, self.startup_rate
        )


Policy = NPolicy | FPolicy


def check_policy(value: object) -> Policy:
    if not isinstance(value, Policy):
        raise QueueError(f"{quote(value)} is not a policy. Build one with NPolicy(…) or FPolicy(…).")
    return value


def _fill(policy: Policy, *values: object) -> None:
    for field, value in zip(fields(policy), values, strict=True):
        object.__setattr__(policy, field.name, value)


def _check_startup(value: object, rate: float, kind: str) -> float | None:
    if value is None:
        return None
    try:
        startup_rate = numerals.positive("The start-up rate", value)
    except QueueError as refusal:
        raise QueueError(f"{refusal} For a start-up that takes no time, leave it out.") from None
    check_range(f"The start-up rate ÷ the {kind} rate", startup_rate / rate, limits.MIN_LOAD, 1 / limits.MIN_LOAD)
    return startup_rate


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise QueueError(
            f"{name} is {value:.4g}, and must be from {low:g} to {high:g}. "
            "Check that all rates and times use the same unit of time."
        )
