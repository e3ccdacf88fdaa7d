"""The service rate at which an M/M/1/K queue earns most.

Each admitted customer pays a fee A, and serving at rate μ costs κμ in a unit of time: the profit is λA(1 − π_K) − κμ.
The throughput λ(1 − π_K) is concave in μ, with a slope that falls from 1 to 0. So there is one optimum, where that
slope is κ/A; and none if κ ≥ A, when every service loses money. The slope is ρ π_K Σ_n (K − n) π_n. Nothing in it
is subtracted, so the optimum is right even where the profit is flat to every digit.
"""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import limits, numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.models.queue import check_capacity
from queuetail.numerics.logarithms import log_sum

_POINTS = 240


@dataclass(frozen=True, eq=False, repr=False)
class ProfitCurve(Framed):
    """Money in a unit of time, for each of `service_rate`. The best rate is 0 if no rate makes a profit."""

    arrival_rate: float
    capacity: int
    fee: float
    rate_cost: float
    best_rate: float
    best_profit: float
    service_rate: Floats
    income: Floats

    @property
    def cost(self) -> Floats:
        return self.rate_cost * self.service_rate

    @property
    def profit(self) -> Floats:
        return self.income - self.cost

    def profit_at(self, service_rate: float | str) -> float:
        rate = _check("The service rate", service_rate)
        return (
            self.fee * float(_throughput(self.arrival_rate, self.capacity, np.array([rate]))[0]) - self.rate_cost * rate
        )

    def columns(self) -> dict[str, Floats]:
        """The arrays, under their names."""
        return {name: getattr(self, name) for name in ("service_rate", "income", "cost", "profit")}

    def __repr__(self) -> str:
        return (
            f"<ProfitCurve of M/M/1/{self.capacity} with arrival_rate={self.arrival_rate:.6g}: "
            f"best_rate={self.best_rate:.6g}, best_profit={self.best_profit:.6g}>"
        )


def profit_curve(
    arrival_rate: float | str,
    capacity: int | str,
    fee: float | str,
    rate_cost: float | str,
    up_to: float | str | None = None,
) -> ProfitCurve:
    """`fee` is paid by each admitted customer; `rate_cost` × μ is spent in each unit of time.

    The curve runs well past the optimum, and past the service rate `up_to`.
    """
    arrival_rate, capacity = _check("The arrival rate", arrival_rate), check_capacity(capacity)
    fee, rate_cost = check_fee(fee), check_rate_cost(rate_cost)
    best = arrival_rate / math.exp(_best_log_load(capacity, rate_cost / fee)) if rate_cost < fee else 0.0
    rates = np.union1d(np.linspace(0, 2.5 * max(best, arrival_rate), _POINTS + 1), [best])
    if up_to is not None and (end := 1.1 * _check("The service rate", up_to)) > rates[-1]:
        rates = np.union1d(rates, np.linspace(rates[-1], end, _POINTS // 4))
    income = fee * np.append(0.0, _throughput(arrival_rate, capacity, rates[1:]))
    best_profit = max(float(income[np.searchsorted(rates, best)]) - rate_cost * best, 0.0)
    return ProfitCurve(arrival_rate, capacity, fee, rate_cost, best, best_profit, rates, income)


def check_fee(value: object) -> float:
    return _check("The fee", value)


def check_rate_cost(value: object) -> float:
    return _check("The cost of a unit of service rate", value)


def _check(name: str, value: object) -> float:
    number = numerals.positive(name, value)
    if not 1 / limits.MAX_MAGNITUDE <= number <= limits.MAX_MAGNITUDE:
        raise QueueError(f"{name} must be from 1e-100 to 1e100, and is {numerals.exact(number)}. Change its unit.")
    return number


def _throughput(arrival_rate: float, capacity: int, rates: Floats) -> Floats:
    """min(λ, μ) (1 − r^K)/(1 − r^(K+1)), with r the smaller of the two rates over the larger."""
    log_r = -np.maximum(np.abs(np.log(rates / arrival_rate)), 1e-200)
    return np.asarray(np.minimum(rates, arrival_rate) * (np.expm1(capacity * log_r) / np.expm1((capacity + 1) * log_r)))


def _best_log_load(capacity: int, slope: float) -> float:
    """log ρ at which the throughput has this slope in μ, by bisection."""
    n = np.arange(capacity + 1.0)
    log_n = np.log(n[1:])
    low, high = -500.0, 50.0
    while high - low > 1e-15 * max(abs(low), 1):
        middle = (low + high) / 2
        log_pi = middle * (n if middle < 0 else n - capacity)
        log_pi -= log_sum(log_pi)
        if log_pi[-1] + log_sum(log_n + log_pi[-2::-1]) + middle < math.log(slope):
            low = middle
        else:
            high = middle
    return (low + high) / 2
