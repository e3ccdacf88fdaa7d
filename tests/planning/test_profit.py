"""The profit of M/M/1/K against the service rate."""

import mpmath as mp
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.planning.profit import profit_curve


@pytest.mark.parametrize(
    ("arrival_rate", "capacity", "fee", "cost"), [(2, 5, 3, 1), (1e6, 300, 10, 9.9), (1e-6, 2, 1e12, 1), (1, 3, 8, 3)]
)
def test_the_best_rate_is_where_the_profit_is_flat(arrival_rate, capacity, fee, cost):
    def profit(rate):
        weights = [(arrival_rate / rate) ** n for n in range(capacity + 1)]
        return arrival_rate * fee * (1 - weights[-1] / mp.fsum(weights)) - cost * rate

    curve = profit_curve(arrival_rate, capacity, fee, cost)
    best = mp.mpf(curve.best_rate)
    assert profit(best * (1 - 1e-10)) < profit(best) > profit(best * (1 + 1e-10))
    assert_allclose([curve.best_profit, curve.profit.max()], float(profit(best)), rtol=1e-12)


def test_with_no_waiting_room_the_optimum_has_a_closed_form():
    assert_allclose(profit_curve("3", "1", "8", "1/2").best_rate, 3 * (4 - 1), rtol=1e-14)


@pytest.mark.parametrize("rate", [0.01, 2, 2 + 1e-12, 50])
def test_the_income_is_the_fee_times_the_throughput(rate):
    throughput = qt.solve(qt.Queue(2, qt.Exponential(rate=rate), capacity=7)).throughput
    curve = profit_curve(2, 7, fee=3, rate_cost=1, up_to=rate)
    assert_allclose(curve.profit_at(rate), 3 * throughput - rate, rtol=1e-12)
    assert curve.to_frame()["service_rate"].max() > rate


def test_a_fee_below_the_cost_of_a_service_never_pays():
    curve = profit_curve(2, 5, fee=1, rate_cost=1)
    assert (curve.best_rate, curve.best_profit, curve.profit.max()) == (0, 0, 0)
    with pytest.raises(qt.QueueError, match="The fee must be greater than 0, and is -1"):
        profit_curve(2, 5, fee=-1, rate_cost=1)
