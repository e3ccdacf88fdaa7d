"""A finite day against a plain simulation, the exact transient of M/M/1, and the steady state."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import queuetail as qt
from queuetail.figures import day as figures
from queuetail.planning import day as suited
from queuetail.simulation.day import one_day, simulate_days
from queuetail.simulation.day.study import Grid, study
from queuetail.simulation.running.draws import generators
from queuetail.theory.day import steady_curves
from support import LAWS


def plain_day(arrivals, services, servers):
    """The waits, and the time of the last departure."""
    free, waits = [0.0] * servers, []
    for arrival, service in zip(arrivals, services, strict=False):
        start = max(arrival, min(free))
        free[free.index(min(free))] = start + service
        waits.append(start - arrival)
    return np.array(waits), max(free)


@settings(max_examples=20)
@given(st.sampled_from(LAWS[:-2] + LAWS[-1:]), st.integers(1, 12), st.floats(0.2, 3), st.sampled_from([1e-6, 1, 1e6]))
def test_every_day_is_what_a_plain_simulation_makes_of_the_same_draws(law, servers, load, scale):
    law = qt.parse_law(law).with_mean(scale)
    day = qt.Day(load * servers / scale, law, servers, closing_time=6 * scale)
    run = simulate_days(day, days=12, seed=3)
    gap_rng, service_rng = generators(3, 0)
    gaps, services = gap_rng.standard_exponential(8192) / day.arrival_rate, law.sample(service_rng, 8192)
    for row in run.to_frame().itertuples():
        arrivals = np.append(0, np.cumsum(gaps))
        count = int((arrivals <= day.closing_time).sum())
        waits, end = plain_day(arrivals[:count], services, servers)
        used = services[:count].sum() / (servers * end) if end else 0
        assert_allclose(row[2:], [count, waits.mean(), waits.max(), used, end], rtol=1e-9)
        if row.day == 1:
            assert_allclose(one_day(day, seed=3).waits, waits, rtol=1e-9)
        gaps, services = gaps[count:], services[count:]


def test_a_day_goes_on_across_blocks_of_draws():
    one = one_day(qt.Day(40, "lognormal(mean=0.08, scv=2)", 3, closing_time=500), seed=2)
    waits, end = plain_day(one.arrivals, one.services, 3)
    assert one.arrivals[0] == 0
    assert 499 < one.arrivals[-1] <= 500
    assert one.waits.size > 19_000
    assert_allclose([*one.waits, one.last_departure], [*waits, end], rtol=1e-12)


@pytest.mark.parametrize("rate", [2, 4, 5])
def test_the_intervals_cover_the_exact_overtime_of_one_exponential_server(rate):
    """The overtime is the work at closing time: E[N(T)]/μ from one customer at time 0, by uniformisation."""
    law, number = np.eye(1, 400, 1)[0], 0.0
    for weight in stats.poisson.pmf(np.arange(300), (rate + 4) * 10):
        number += weight * (law @ np.arange(400))
        law = (rate * np.append(0, law[:-1]) + 4 * np.concatenate([[law[0] + law[1]], law[2:], [0]])) / (rate + 4)
    day = qt.Day(rate, "exponential(rate=4)", closing_time=10)
    estimates = [simulate_days(day, 250, seed, workers=1).mean_overtime for seed in range(200)]
    assert 0.9 <= np.mean([low <= number / 4 <= high for _, low, high, _ in estimates]) <= 0.99


@pytest.mark.parametrize(("law", "servers"), [("gamma(shape=0.5, mean=1)", 1), ("exponential(rate=1)", 4)])
def test_a_long_day_approaches_the_steady_state(law, servers):
    day = qt.Day(0.6 * servers, law, servers, closing_time=50_000)
    run, steady = qt.simulate(day, customers=4_000_000, seed=1), qt.solve(day)
    assert steady.steady_mean_wait == qt.solve(qt.Queue(day.arrival_rate, law, servers)).mean_wait
    assert run.customers == pytest.approx(4_000_000, rel=0.02)
    for estimate, limit in ((run.mean_wait, steady.steady_mean_wait), (run.utilisation, 0.6)):
        assert abs(estimate.value - limit) < estimate.high - estimate.low < 0.05 * limit


def test_an_overloaded_day_builds_its_waits_at_the_rate_of_the_excess():
    day = qt.Day("15", "erlang(k=2, mean=1/4)", 3, "2000")
    steady, run = qt.solve(day), simulate_days(day, 40)
    assert (steady.stable, steady.steady_mean_wait, steady.steady_utilisation) == (False, math.inf, 1)
    assert steady.wait_growth == pytest.approx(1 / 12 - 1 / 15)
    assert run.mean_wait.value == pytest.approx(steady.wait_growth * 30_000 / 2, rel=0.03)
    assert 0.999 < run.utilisation.low <= run.utilisation.high <= 1


def test_more_days_or_threads_leave_the_days_of_a_seed_as_they_are():
    day = qt.Day(1, "uniform(low=0, high=2)", closing_time=600_000)  # three days a stream
    few, many = simulate_days(day, 4, seed=9, workers=1), simulate_days(day, 7, seed=9, workers=3)
    assert_array_equal(few.mean_waits, many.mean_waits[:4])
    assert np.unique(many.mean_waits).size == 7


def test_the_study_is_each_day_simulated_alone_and_its_figures_show_it():
    result = study("1, 0.2:0.6:0.2", ["1/2", 1], "gamma(shape=2, rate=7)", servers=2, closing_time=100, days=30, seed=4)
    frame = result.to_frame()
    assert frame["arrival_rate"].tolist() == [0.2, 0.4, 0.6, 1] * 2
    alone = simulate_days(qt.Day(0.6, "gamma(shape=2, mean=2)", 2, 100), 30, seed=4)
    assert tuple(frame.loc[2, "mean_wait":"utilisation_reliable"]) == (*alone.mean_wait, *alone.utilisation)
    steady = steady_curves(result.grid.curves)
    waits = figures.mean_wait(result, steady, "min").columns
    assert waits["steady_mean_wait"][2:4].tolist() == [qt.solve(alone.day).steady_mean_wait, math.inf]
    assert_allclose(figures.utilisation(result, steady).columns["steady_utilisation"], frame["load"])


def test_an_approximate_steady_state_says_so():
    result = study("1, 2", 1, "lognormal(mean=1, scv=2)", servers=3, closing_time=5, days=2)
    chart = figures.mean_wait(result, steady_curves(result.grid.curves))
    assert chart.figure.data[-1].name == "Steady state, approximate"


def test_a_long_day_is_drawn_with_few_points_and_its_longest_wait():
    one = one_day(qt.Day(3, "exponential(rate=4)", closing_time=40_000))
    chart = figures.waits(one)
    assert len(chart.figure.data[0].y) <= 4_000
    assert max(chart.figure.data[0].y) == one.waits.max()
    assert chart.columns["wait"].size == one.waits.size


@given(st.floats(-30, 30), st.floats(-20, 20), st.sampled_from([1, 14, 10_000]))
@settings(max_examples=15)
def test_a_suited_day_and_its_study_are_bounded_for_any_queue(log_mean, log_load, servers):
    law = qt.Exponential(mean=10**log_mean)
    rate = 10**log_load * servers / law.mean
    day = qt.Day(rate, law, servers, suited.closing_time(rate, law, servers))
    assert min(800 * day.load, 70_000) < day.expected_customers < 200_002
    grid = Grid.of(suited.arrival_rates(day, 250), suited.service_rates(day), law, servers, day.closing_time)
    assert grid.arrival_rates[-1] >= max(rate, servers / law.mean) * (1 - 1e-8)
    assert 250 * grid.expected_customers < 4e8


def test_the_suited_study_of_a_unit_server_is_the_full_study():
    assert suited.closing_time(5, qt.Exponential(rate=4), 1) == 500
    day = qt.Day(0.9, "exponential(rate=1)")
    assert (suited.arrival_rates(day, 250), suited.service_rates(day)) == ("0.1:1:0.01", "0.5, 0.75, 1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qt.Day(1, "exponential(rate=1)", closing_time=0), "closing time must be greater than 0"),
        (lambda: qt.Day(1e6, "exponential(rate=1)"), "Close at 10 or earlier"),
        (lambda: qt.Day(1e-60, "exponential(rate=1)"), "same unit"),
        (lambda: simulate_days(qt.Queue(0.5, "exponential(rate=1)")), "is not a day"),
        (lambda: simulate_days(qt.Day(1, "exponential(rate=1)"), 0), "number of days"),
        (lambda: study(days=100_000), "fewer days"),
        (lambda: study(service_rates="1:7"), "more than 6 service rates"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(qt.QueueError, match=message):
        call()
