"""M/G/1/K."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import queuetail as qt
from queuetail.errors import NoFormulaError
from support import LAWS, assert_same_pi, at_load


def arrivals(law, rate, count):
    """P(A = k), from closed forms."""
    rate = mp.mpf(rate)
    if law.name == "deterministic":
        return [mp.exp(-rate * law.value) * (rate * law.value) ** k / mp.factorial(k) for k in range(count)]
    if law.name == "uniform":
        span = rate * law.low, rate * law.high
        return [mp.gammainc(k + 1, *span) / mp.factorial(k) / (span[1] - span[0]) for k in range(count)]
    if law.name == "pareto":
        start, shape = rate * law.minimum, mp.mpf(law.shape)
        return [shape * start**shape * mp.gammainc(k - shape, start) / mp.factorial(k) for k in range(count)]
    p, shape = law.rate / (law.rate + rate), mp.mpf(law.shape)
    return [mp.binomial(k + shape - 1, k) * p**shape * (1 - p) ** k for k in range(count)]


def textbook(queue, mean):
    """The recursion that subtracts, and π_K = 1 − 1/(x_0 + ρ): sound with enough digits."""
    a, x = arrivals(queue.service, queue.arrival_rate, queue.capacity), [mp.mpf(1)]
    for j in range(queue.capacity - 1):
        x.append((x[j] - a[j] - mp.fsum(x[i] * a[j + 1 - i] for i in range(1, j + 1))) / a[0])
    total = mp.fsum(x)
    cycle = 1 / total + mp.mpf(queue.arrival_rate) * mean
    return [float(mp.log10(p)) for p in [*(each / total / cycle for each in x), 1 - 1 / cycle]]


@pytest.mark.parametrize(
    ("service", "rate", "capacity"),
    [
        ("deterministic(value=1)", 0.125, 90),
        ("deterministic(value=1)", 1, 40),
        ("deterministic(value=1)", 60, 8),
        ("deterministic(value=1)", 2000, 3),
        ("gamma(shape=2.5, rate=2.5)", 0.03125, 80),
        ("gamma(shape=0.25, rate=0.25)", 3, 50),
        ("gamma(shape=64, rate=64)", 500, 6),
        ("uniform(low=0.5, high=1.5)", 0.0625, 30),
        ("pareto(shape=1.5, minimum=1)", 0.125, 12),
        ("pareto(shape=1.5, minimum=1)", 5, 12),
    ],
)
def test_every_level_and_the_blocking_match_high_precision(service, rate, capacity):
    queue = qt.Queue(rate, service, capacity=capacity)
    with mp.workdps(60 if "pareto" in service else 220):
        expected = textbook(queue, queue.service.mean)
    solution = qt.solve(queue)
    assert_same_pi(solution.log10_pi, expected, 1e-11)
    assert_same_pi(solution.log10_blocking, expected[-1], 1e-11)
    assert (np.log(10) * np.abs(solution.log10_pi - expected) <= solution.relative_error).all()


@settings(max_examples=80)
@given(
    st.sampled_from(LAWS),
    st.none() | st.sampled_from(LAWS),
    st.sampled_from([1e-9, 0.1, 1, 3, 1e3, 1e30]),
    st.sampled_from([1, 2, 7, 300]),
    st.sampled_from([1e-6, 1, 1e6]),
)
def test_the_server_is_busy_for_as_long_as_the_admitted_need(service, first, load, capacity, mean):
    law = qt.parse_law(service).with_mean(mean)
    first = first and qt.parse_law(first).with_mean(3 * mean)
    solution = qt.solve(qt.Queue(load / mean, law, capacity=capacity, first_service=first), capacity)
    pi = solution.pi
    assert_allclose(pi.sum(), 1, rtol=1e-12)
    assert_allclose(pi[1:].sum(), load * (pi[0] * (3 if first else 1) + pi[1:-1].sum()), rtol=1e-11)
    assert_allclose(solution.throughput * solution.mean_sojourn, pi @ np.arange(capacity + 1), rtol=1e-12)
    assert np.isfinite(solution.log10_pi).all()
    assert (solution.ratio >= 0).all()


@pytest.mark.parametrize("service", [law for law in LAWS if qt.parse_law(law).abscissa])
def test_a_large_room_is_no_limit_and_its_blocking_falls_by_c(service):
    plain = at_load(service, 0.6)
    small, large = (qt.solve(qt.Queue(plain.arrival_rate, service, capacity=size)) for size in (1_999, 2_000))
    expected = qt.solve(plain)
    assert_same_pi(large.log10_pi, expected.log10_pi, 1e-11)
    assert_allclose(large.mean_wait, expected.mean_wait, rtol=1e-11)
    assert large.log10_blocking < -100
    assert_allclose(10 ** (small.log10_blocking - large.log10_blocking), expected.c, rtol=1e-10)


def test_an_exponential_law_in_disguise_waits_like_the_birth_death_chain():
    disguised = qt.solve(qt.Queue(1.3, "phase_type(alpha=[0.5, 0.5], T=[[-3, 2], [0, -1]])", capacity=40))
    chain = qt.solve(qt.Queue(1.3, "exponential(rate=1)", capacity=40))
    times = [0, 1, 30, 300]
    assert_same_pi(disguised.log10_pi, chain.log10_pi, 1e-12)
    assert_same_pi(disguised.log10_p_wait_exceeds(times), chain.log10_p_wait_exceeds(times), 1e-11)


@pytest.mark.parametrize(
    ("service", "first"),
    [
        ("deterministic(value=1)", None),
        ("erlang(k=3, rate=3)", None),
        ("hyperexponential(mean=1, scv=2)", "erlang(k=2, rate=1)"),
        ("exponential(rate=1)", "exponential(rate=4)"),
    ],
)
@pytest.mark.parametrize("load", [0.2, 2])
def test_the_wait_has_the_mean_that_littles_law_gives(service, first, load):
    solution = qt.solve(qt.Queue(load, service, capacity=5, first_service=first))
    edges = [0, 1, 2, 3, 4, 10, 30, 150]
    area = sum(integrate.fixed_quad(solution.p_wait_exceeds, *edges[i : i + 2], n=24)[0] for i in range(7))
    assert_allclose([solution.p_wait_exceeds(0), area], [solution.p_wait, solution.mean_wait], rtol=1e-10)


def test_a_wait_without_a_formula_is_fitted_or_refused():
    queue = qt.Queue(1, "lognormal(mu=0, sigma=1)", capacity=5)
    solution, t = qt.solve(queue, seconds=0.05), np.linspace(0, 60, 601)
    assert "not exact" in solution.description
    assert_allclose(np.trapezoid(solution.p_wait_exceeds(t), t), solution.mean_wait, rtol=2e-3)
    with pytest.raises(NoFormulaError, match="simulate"):
        qt.solve(queue.but(first_service="exponential(mean=1)")).p_wait_exceeds(1)
    with pytest.raises(NoFormulaError, match="takes too long"):
        qt.solve(qt.Queue(1, "hyperexponential(mean=1, scv=2)", capacity=5)).p_wait_exceeds(1e9)
