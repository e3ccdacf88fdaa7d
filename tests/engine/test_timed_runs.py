"""The simulation of queues that are not plain, and of birth–death chains."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.simulation import timed_stream
from queuetail.theory.busy.busy_period import busy_period

UNIT = "exponential(rate=1)"
MODELS = [
    qt.Queue(3e6, "exponential(rate=1e6)", 2, capacity=7),
    qt.Queue(0.3, UNIT, 2, capacity=5, population=9),
    qt.Queue(1.3, "erlang(k=3, rate=3)", capacity=6, first_service="hyperexponential(mean=2, scv=2)"),
    qt.Queue(0.9e-6, "deterministic(value=1e6)", capacity=4),
    qt.Queue(0.5, UNIT, first_service="uniform(low=0, high=10)"),
    qt.Queue(0.4, "discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])", 3, capacity=3, population=8),
    qt.BirthDeath([3, 3, 4, 3], [2, 3, 4, 5], repeat_last=True),
]


def assert_near(expected, value, low, high):
    """Within twice the 95% interval, which chance passes once in ten thousand times."""
    assert np.all(np.abs(expected - value) <= (high - low) + 1e-9 * expected), (expected, value, low, high)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_every_estimate_is_near_the_exact_value(model):
    solution, run = qt.solve(model), qt.simulate(model, 300_000, seed=1)
    assert run.warning is None
    assert run.counts.sum() == 300_000
    j = np.flatnonzero(run.pi_reliable)
    assert solution.pi[j].sum() > 0.99
    assert_near(solution.pi[j], run.pi[j], run.pi_low[j], run.pi_high[j])
    for name, (value, low, high, reliable) in run.estimates().items():
        exact = busy_period(model).mean_served if name == "served_in_busy_period" else getattr(solution, name)
        assert_near(exact, value, low, high)
        assert reliable
        assert high <= 1.2 * low
    some = np.flatnonzero(run.wait_exceeds.reliable)[::-40]
    assert_near(solution.p_wait_exceeds(run.wait_times[some]), *(column[some] for column in run.wait_exceeds[:3]))


def test_the_intervals_cover_as_often_as_they_say():
    queue = qt.Queue(1, "gamma(shape=0.5, rate=0.5)", capacity=6)
    solution, runs = qt.solve(queue), [qt.simulate(queue, 20_000, seed, workers=1) for seed in range(60)]
    for name in ("blocking", "mean_wait", "mean_busy_period"):
        assert sum(getattr(run, name).low <= getattr(solution, name) <= getattr(run, name).high for run in runs) >= 52


def test_several_servers_with_a_large_room_are_the_plain_queue():
    solution = qt.solve(qt.Queue(4, "erlang(k=2, rate=2)", 5))
    run = qt.simulate(qt.Queue(4, "erlang(k=2, rate=2)", 5, capacity=1_000), 400_000, seed=1)
    assert_near(solution.pi[:12], run.pi[:12], run.pi_low[:12], run.pi_high[:12])
    assert_near(solution.mean_wait, *run.mean_wait[:3])
    assert (run.blocking.value, run.blocking.reliable) == (0, False)


def test_a_seed_gives_the_same_run_on_any_number_of_workers():
    one, three = (qt.simulate(MODELS[2], 50_000, seed=7, workers=workers) for workers in (1, 3))
    assert_array_equal(one.pi, three.pi)
    assert one.summary() == three.summary()


@pytest.mark.parametrize("load", [1e-40, 1e40])
def test_an_extreme_load_costs_no_more_and_loses_no_digits(load):
    queue = qt.Queue(load, UNIT, capacity=3)
    run, solution = qt.simulate(queue, 20_000, seed=1), qt.solve(queue)
    for name in ("throughput", "mean_sojourn", "utilisation"):
        assert_near(getattr(solution, name), *getattr(run, name)[:3])


def test_a_huge_room_starts_full_and_a_short_run_says_so():
    run = qt.simulate(qt.Queue(2, UNIT, capacity=20_000), 10_000, seed=1)
    assert_allclose([run.pi[-1], run.mean_wait.value], [0.5, 20_000], rtol=0.05)
    assert "too short" in run.warning
    assert math.isnan(run.mean_busy_period.value)


def test_a_chain_with_two_likely_regions_is_not_trusted():
    chain = qt.BirthDeath([1] * 15 + [4] * 15, [4] * 15 + [1] * 15)
    run = qt.simulate(chain, 100_000, seed=1)
    assert "too short" in run.warning
    assert not run.pi_reliable.any()


def test_the_line_grows_as_needed_up_to_a_limit(monkeypatch):
    queue = qt.Queue(0.5, "deterministic(value=1)", first_service="deterministic(value=10000)")
    assert_allclose(qt.simulate(queue, 400_000, seed=1).mean_wait.value, qt.solve(queue).mean_wait, rtol=0.02)
    monkeypatch.setattr(timed_stream, "_LONGEST_LINE", 2_048)
    with pytest.raises(qt.QueueError, match="Give the queue a capacity"):
        qt.simulate(queue, 1_000, seed=1)


@pytest.mark.parametrize("customers", [1, 2, 70])
def test_a_tiny_run_has_a_table_and_a_warning(customers):
    run = qt.simulate(MODELS[1], customers, seed=1)
    assert run.to_frame()["counts"].sum() == customers
    assert run.warning
