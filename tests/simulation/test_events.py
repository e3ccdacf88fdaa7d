"""The simulation of queues that are not plain, and of birth–death chains."""

import math
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.simulation.line import event_run, rules
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.path import PathStream
from queuetail.simulation.running.draws import generators
from support import assert_near

UNIT = "exponential(rate=1)"
SLOW_START = qt.Queue(1.3, "erlang(k=3, rate=3)", capacity=6, first_service="hyperexponential(mean=2, scv=2)")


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
    one, three = (qt.simulate(SLOW_START, 50_000, seed=7, workers=workers) for workers in (1, 3))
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
    for module in (rules, event_run):
        monkeypatch.setattr(module, "LONGEST_LINE", 2_048)
    run = qt.simulate(queue, 4_000_000, seed=1)
    assert "too long to keep" in run.warning
    assert run.mean_wait.reliable
    assert not run.p_wait_exceeds(100).reliable


@pytest.mark.parametrize(
    "model", [qt.GM1("gamma(shape=0.5, rate=1)", 2.5), qt.Queue(5, "uniform(low=0, high=1)", 3, capacity=500)], ids=repr
)
def test_the_kernel_tallies_what_keeping_every_customer_does(model):
    (gap_rng, service_rng), customers, own = generators(7, 0), 600, rules.Rules.of(model)
    first, first_service = gap_rng.standard_exponential() / model.arrival_rate, service_rng.standard_exponential()
    gaps = own.interarrival or qt.Exponential(rate=model.arrival_rate)
    arrivals = np.cumsum(np.append(first, gaps.sample(gap_rng, customers - 1)))
    services = model.service.sample(service_rng, customers)
    services = services if own.service else np.append(first_service * own.unit, services[:-1])
    free, departures = np.zeros(model.servers), np.empty(customers)
    for n in range(customers):
        departures[n] = free[free.argmin()] = max(arrivals[n], free.min()) + services[n]
    events = np.sort(np.concatenate([[0], arrivals, departures[departures < arrivals[-1]]]))
    levels = np.searchsorted(arrivals, events, "right") - np.searchsorted(np.sort(departures), events, "right")

    bins = Bins(own.unit)
    tally = PathStream(rules.LineWalker(own, 0, 7, 0), bins, 1, None).count(customers, threading.Event())
    found = np.arange(customers) - np.searchsorted(np.sort(departures), arrivals, "right")
    assert_array_equal(np.trim_zeros(tally.counts), np.bincount(found))
    assert_allclose(np.trim_zeros(tally.times[0]) * own.unit, np.bincount(levels[:-1], np.diff(events)), rtol=1e-8)
    sample = bins.sample([tally.sojourns], trusted=True)
    sojourns = (departures - arrivals)[: sample.sizes[0]]
    assert sojourns.size > 550
    assert_array_equal(sample.longer[0], (sojourns > sample.times[:, None]).sum(axis=1))


@pytest.mark.parametrize("customers", [1, 2, 70])
def test_a_tiny_run_has_a_table_and_a_warning(customers):
    run = qt.simulate(qt.Queue(0.3, UNIT, 2, capacity=5, population=9), customers, seed=1)
    assert run.to_frame()["counts"].sum() == customers
    assert run.warning
