"""Queue-dependent servers, and the costs and optima of all controlled queues."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.planning.control import cheapest, cost, cost_curve
from queuetail.planning.costs import Costs

PRICES = Costs(holding=1, running=3, startup=20, lost=7)


def exact_bill(rate, speeds, thresholds, capacity, costs):
    """Straight from the definitions, in fractions. Unlimited room is cut where the rest is below a rounding."""
    running, startup = (list(map(Fraction, prices)) for prices in costs.by_server(len(speeds)))
    weight, weights, paid = Fraction(1), 0, 0
    for n in range(capacity + 1):
        at_work = sum(threshold <= n for threshold in thresholds)
        weight *= Fraction(rate) / sum(map(Fraction, speeds[:at_work])) if n else 1
        starts = sum(price for price, threshold in zip(startup, thresholds, strict=True) if threshold == n + 1)
        on_arrival = Fraction(costs.lost) if n == capacity else starts
        paid += weight * (Fraction(costs.holding) * n + sum(running[:at_work]) + Fraction(rate) * on_arrival)
        weights += weight
    return float(paid / weights)


def settings(servers, highest):
    for later in itertools.combinations_with_replacement(range(2, highest + 1), servers - 1):
        if all(level >= i for i, level in enumerate(later, 2)):
            yield (1, *later)


def random_costs(rng, servers):
    def prices(size=None):
        return np.round(10 ** rng.uniform(-1, 1.5, size), 2) * (rng.random(size) < 0.8)

    return Costs(holding=10 ** rng.uniform(-1, 0.5), running=prices(servers), startup=prices(servers), lost=prices())


@pytest.mark.parametrize("capacity", [None, 9])
def test_equal_servers_that_join_at_once_are_m_m_s(capacity):
    joining = qt.solve(qt.QueueDependentServers("5/2", "1, 1, 1", [1, 2, 3], capacity))
    plain = qt.solve(qt.Queue(2.5, "exponential(rate=1)", 3, capacity))
    assert_allclose(joining.pi, plain.pi, rtol=1e-12)
    ends = ("blocking",) if capacity else ("c", "tail_constant")
    for name in (*ends, "p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "load"):
        assert getattr(joining, name) == pytest.approx(getattr(plain, name), rel=1e-12)


def test_two_servers_by_hand():
    solution = qt.solve(qt.QueueDependentServers(arrival_rate=2, service_rates=[1, 3], thresholds=[1, 3]), max_j=4)
    assert_allclose(solution.pi, np.array([1, 2, 4, 2, 1]) / 11, rtol=1e-14)
    assert_allclose(solution.p_working, [10 / 11, 4 / 11], rtol=1e-14)
    assert_allclose(solution.start_rates, [2 / 11, 8 / 11], rtol=1e-14)
    assert (solution.mean_in_system, solution.mean_in_queue) == pytest.approx((26 / 11, 12 / 11), rel=1e-14)
    assert (solution.p_wait, solution.c) == pytest.approx((10 / 11, 2), rel=1e-14)
    assert "thresholds=[1, 3]" in repr(solution)


@pytest.mark.parametrize("seed", range(15))
def test_the_best_thresholds_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    servers, capacity = int(rng.integers(2, 5)), int(rng.integers(4, 8))
    rate, speeds, costs = int(rng.integers(1, 9)), rng.integers(1, 6, servers).tolist(), random_costs(rng, servers)
    bills = {each: exact_bill(rate, speeds, each, capacity, costs) for each in settings(servers, capacity + 1)}
    best = cheapest(qt.QueueDependentServers(rate, speeds, range(1, servers + 1), capacity), costs)
    assert (best.total, bills[best.queue.thresholds]) == pytest.approx([min(bills.values())] * 2, rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_thresholds_with_unlimited_room_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    speeds, costs = rng.uniform(0.5, 2, 3), random_costs(rng, 3)
    queue = qt.QueueDependentServers(rng.uniform(0.3, 0.95) * speeds.sum(), speeds, [1, 2, 3])
    best = cheapest(queue, costs)
    near = [each for each in settings(3, best.queue.thresholds[-1] + 6) if each[1] < best.queue.thresholds[1] + 6]
    assert best.total <= min(cost(replace(queue, thresholds=each), costs).total for each in near[-300:]) * (1 + 1e-12)
    assert best.total == pytest.approx(cheapest(replace(queue, capacity=3000), costs).total, rel=1e-12)


def test_a_room_whose_weights_overflow_still_gets_its_best_threshold():
    queue, costs = (
        qt.QueueDependentServers(5, [1, 9], [1, 2], 500),
        Costs(holding=0.001, running=1, startup=50, lost=30),
    )
    totals = [cost(replace(queue, thresholds=(1, level)), costs).total for level in range(2, 502)]
    assert cheapest(queue, costs).total == pytest.approx(min(totals), rel=1e-12)


def test_a_server_that_is_too_dear_never_joins():
    curve = cost_curve(qt.QueueDependentServers(1, [2, 1], [1, 2], capacity=6), Costs(holding=1, running=[1, 100]))
    assert curve.best.queue.thresholds == (1, 7)
    assert curve.thresholds[np.argmin(curve.total)] == curve.best_threshold == 7
    assert qt.solve(curve.best.queue).p_working[1] == 0


@pytest.mark.parametrize("startup_rate", [None, 0.3])
@pytest.mark.parametrize("rate", [0.1, 1, 3])
@pytest.mark.parametrize("capacity", [1, 12, 2000])
def test_the_cost_curve_is_the_cost_of_each_solution(capacity, rate, startup_rate):
    by_server = qt.NPolicy(rate, "gamma(shape=2.5, rate=2.5)", 1, capacity, startup_rate)
    for policy in (by_server, by_server.mirror()):
        curve = cost_curve(policy, PRICES)
        assert curve.thresholds.size == capacity
        assert curve.best.total == cost(curve.best.queue, PRICES).total == pytest.approx(curve.total.min(), rel=1e-12)
        for place in {0, capacity // 3, capacity - 1}:
            solution = qt.solve(replace(policy, threshold=curve.thresholds[place]))
            lost = policy.arrival_rate * solution.blocking
            expected = [solution.mean_in_system, 3 * solution.utilisation, 20 / solution.mean_cycle, 7 * lost]
            parts = [curve.holding, curve.running, curve.startup, curve.lost]
            assert_allclose([part[place] for part in parts], expected, rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("seed", range(20))
def test_with_unlimited_room_the_best_n_is_next_to_the_square_root(seed):
    rng = np.random.default_rng(seed)
    rate, load = 10 ** rng.uniform(-3, 3), rng.uniform(0.05, 0.95)
    costs = Costs(holding=rng.uniform(0.5, 2), running=1, startup=10 ** rng.uniform(0, 4) / rate)
    curve = cost_curve(qt.NPolicy(rate, qt.Lognormal(mean=load / rate, scv=2), 1), costs)
    root = math.sqrt(2 * rate * (1 - load) * costs.startup[0] / costs.holding)
    assert curve.best_threshold in (math.floor(root), math.ceil(root))
    assert curve.best_threshold == curve.thresholds[np.argmin(curve.total)]


def test_unlimited_room_with_a_start_up_costs_what_a_large_room_does():
    policy, costs = (
        qt.NPolicy(0.7, "erlang(k=3, rate=3)", 2, startup_rate=0.2),
        Costs(holding=1, startup=400, running=2),
    )
    endless, large = cost_curve(policy, costs), cost_curve(replace(policy, capacity=1000), costs)
    assert_allclose(endless.total, large.total[: endless.total.size], rtol=1e-11)
    assert endless.best_threshold == large.best_threshold
    assert list(endless.to_frame()) == ["threshold", "total", "holding", "running", "startup", "lost"]


def test_a_server_that_all_but_never_stops_keeps_its_threshold():
    overloaded = qt.NPolicy(3, "exponential(rate=1)", 17, 300)
    assert cheapest(overloaded, PRICES).queue == overloaded


ENDLESS = qt.NPolicy(0.5, "exponential(rate=1)", 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: qt.QueueDependentServers(1, [1, 1], [1]), "2 service rates and 1 thresholds"),
        (lambda: qt.QueueDependentServers(1, [1, 1], [2, 3]), "server 1 is 2, and must be 1"),
        (lambda: qt.QueueDependentServers(1, [1, 1], [1, 1]), "a customer of its own"),
        (lambda: qt.QueueDependentServers(1, "1,1,1", "1,5,4"), "at least 5: the servers join in the order"),
        (lambda: qt.QueueDependentServers(2, [1, 1], [1, 2]), "unstable"),
        (lambda: qt.QueueDependentServers(1, [1, 0], [1, 2]), "rate of server 2 must be greater than 0"),
        (lambda: qt.QueueDependentServers(1, 2, [1]), "must be a list"),
        (lambda: qt.QueueDependentServers(1, [1, 1], [1, 2], 1), "at least the number of servers"),
        (lambda: Costs(lost=-1), "lost customer cannot be negative"),
        (lambda: Costs(running="1, two"), "cost of running must be a number"),
        (lambda: cost(ENDLESS, Costs(running=[1, 2])), "There is one server"),
        (lambda: cost(ENDLESS, {"holding": 1}), "not a set of costs"),
        (lambda: cheapest(qt.Queue(0.5, "exponential(rate=1)"), PRICES), "not a controlled queue"),
        (lambda: cheapest(ENDLESS, Costs(startup=1)), "no cost of holding"),
        (lambda: cheapest(ENDLESS, Costs(holding=1, startup=1e20)), "above 100,000"),
        (lambda: cheapest(qt.NPolicy(0.1, "pareto(shape=1.5, minimum=1)", 1), PRICES), "infinite variance"),
    ],
)
def test_refusals_name_the_value_and_a_way_out(call, words):
    with pytest.raises(qt.QueueError, match=words):
        call()
