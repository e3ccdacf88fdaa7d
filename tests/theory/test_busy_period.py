"""The busy period: its moments and its distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

import queuetail as qt
from queuetail.errors import NoFormulaError
from queuetail.theory.busy.period import busy_period

UNIT = qt.Exponential(rate=1)


def test_the_moments_are_the_derivatives_of_kendalls_equation():
    rate = mp.mpf(0.25)

    def transform(s, z):
        later = mp.findroot(lambda b: b - z * mp.exp(-2 * (s + rate - rate * b)), 1)
        return z * (1 + (s + rate - rate * later) / 0.5) ** -1.5

    length, served = mp.taylor(lambda s: transform(-s, 1), 0, 2), mp.taylor(lambda u: transform(0, mp.exp(u)), 0, 2)
    period = busy_period(qt.Queue(0.25, "deterministic(value=2)", first_service="gamma(shape=1.5, rate=0.5)"))
    assert_allclose(
        [period.mean, period.variance, period.mean_served, period.variance_served],
        [float(x) for series in (length, served) for x in (series[1], 2 * series[2] - series[1] ** 2)],
        rtol=1e-12,
    )


def test_three_ways_to_one_exponential_server_agree():
    queue = qt.Queue(0.7, UNIT)
    expected = [1 / 0.3, 1.7 / 0.3**3, 1 / 0.3]
    for model in (queue, qt.BirthDeath.of(queue), qt.Queue(0.7, UNIT, capacity=500)):
        period = busy_period(model)
        assert_allclose([period.mean, period.variance, period.mean_served], expected, rtol=1e-12)


def test_a_finite_chain_has_the_moments_of_its_time_to_absorption():
    sojourns = np.linalg.inv([[3 + 1, -3, 0], [-2, 3 + 2, -3], [0, -2, 2]])
    mean, square = sojourns[0].sum(), 2 * (sojourns @ sojourns)[0].sum()
    period = busy_period(qt.Queue(3, UNIT, servers=2, capacity=3))
    assert_allclose([period.mean, period.variance], [mean, square - mean**2], rtol=1e-13)


def test_with_room_for_two_each_service_ends_it_if_nobody_came():
    period = busy_period(qt.Queue(3, "deterministic(value=2)", capacity=2))
    assert_allclose([period.mean_served, period.mean], [math.exp(6), 2 * math.exp(6)], rtol=1e-13)
    assert (period.variance, period.has_distribution) == (None, False)


@pytest.mark.parametrize(("load", "t"), [(0.5, 0), (0.5, 1), (0.5, 2_000), (0.99, 500), (1e-6, 100)])
def test_exponential_service_gives_the_bessel_density(load, t):
    def density(x):
        return special.ive(1, 2 * x * load**0.5) * math.exp(-((1 - load**0.5) ** 2) * x) / (x * load**0.5)

    expected = integrate.quad(density, t, np.inf, epsabs=0, epsrel=1e-11, limit=200)[0]
    assert_allclose(busy_period(qt.Queue(load * 1e3, "exponential(rate=1000)")).p_exceeds(t / 1e3), expected, rtol=1e-9)


def test_the_distributions_have_the_right_means():
    fixed = busy_period(qt.Queue(0.25, "deterministic(value=2)"))
    assert_allclose(2 * fixed.p_exceeds(2 * np.arange(200)).sum(), fixed.mean, rtol=1e-12)
    gamma = busy_period(qt.Queue(0.4, "gamma(shape=2.5, rate=2)"))
    assert_allclose(integrate.quad(gamma.p_exceeds, 0, np.inf)[0], gamma.mean, rtol=1e-8)
    assert gamma.p_exceeds(1e308) == fixed.p_exceeds(1e308) == 0


@pytest.mark.parametrize("capacity", [None, 400])
def test_the_chain_of_phases_agrees_with_takacss_series(capacity):
    phased = qt.Queue(0.8, "phase_type(alpha=[1, 0], T=[[-2, 2], [0, -2]])", capacity=capacity)
    times = [0, 0.1, 5, 400]
    expected = busy_period(qt.Queue(0.8, "erlang(k=2, rate=2)")).p_exceeds(times)
    assert_allclose(busy_period(phased).p_exceeds(times), expected, rtol=1e-11)


@pytest.mark.parametrize(
    "queue",
    [
        qt.Queue(7, "deterministic(value=0.1)"),
        qt.Queue(0.5, "gamma(shape=0.3, rate=0.2)"),
        qt.Queue(1.5, "hyperexponential(mean=1, scv=3)", capacity=4, first_service="erlang(k=2, rate=1)"),
        qt.Queue(0.3, UNIT, population=5),
    ],
    ids=repr,
)
def test_simulated_busy_periods_have_that_distribution(queue):
    run = qt.simulate_events(queue, 200_000, seed=1)
    value, low, high, reliable = run.busy_exceeds
    assert reliable.sum() > 100
    assert (np.abs(busy_period(queue).p_exceeds(run.busy_times) - value) <= high - low)[reliable].all()


def test_several_servers_need_exponential_service():
    assert_allclose(busy_period(qt.Queue(1, UNIT, servers=2)).mean, 2, rtol=1e-14)
    with pytest.raises(NoFormulaError, match="busy period of 2 servers with erlang service"):
        busy_period(qt.Queue(1, "erlang(k=2, rate=2)", servers=2))


def test_a_heavy_tail_has_a_mean_and_no_more():
    period = busy_period(qt.Queue(0.1, "pareto(shape=1.5, minimum=1)"))
    assert (period.mean, period.sd) == (pytest.approx(3 / 0.7), math.inf)
    with pytest.raises(NoFormulaError, match="Its mean is exact"):
        period.p_exceeds(1)
