"""M/F,G/1: the first customer of a busy period has a service law of its own."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import queuetail as qt
from support import LAWS, assert_matches_table, assert_same_pi, at_load, reference

UNIT = "exponential(rate=1)"


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("row", reference("first_service"), ids=lambda row: row["first_service"])
def test_the_reference_table(row, scale):
    service, first = (qt.parse_law(row[name]) for name in ("service", "first_service"))
    queue = qt.Queue(
        row["arrival_rate"] / scale,
        service.with_mean(service.mean * scale),
        first_service=first.with_mean(first.mean * scale),
    )
    solution = qt.solve(queue)
    assert_matches_table(solution, row["log10_pi"], 1e-11)
    assert_allclose([solution.ratio[-1], solution.decay_ratio], row["ratio_at_end"], rtol=1e-9)
    assert_same_pi(solution.log10_tail[-1], row["log10_pi"]["200"], 1e-9)


@pytest.mark.parametrize("service", LAWS)
def test_a_first_service_like_the_others_changes_nothing(service):
    plain = at_load(service, 0.7)
    solution, expected = qt.solve(qt.Queue(plain.arrival_rate, service, first_service=service)), qt.solve(plain)
    assert_same_pi(solution.log10_pi, expected.log10_pi, 1e-12)
    for name in ("c", "tail_constant", "p_wait", "mean_wait", "mean_in_system"):
        assert_allclose(getattr(solution, name) or np.nan, getattr(expected, name) or np.nan, rtol=1e-11)


@pytest.mark.parametrize(
    "first",
    [
        "deterministic(value=6)",
        "weibull(shape=2, scale=3)",
        "inverse_gaussian(mean=0.5, shape=2)",
        "hyperexponential(probs=[0.999, 0.001], rates=[5, 0.2])",
        "phase_type(alpha=[1, 0], T=[[-1, 0.9], [0.5, -0.6]])",
    ],
)
def test_the_geometric_tail_and_the_means_are_those_of_the_probabilities(first):
    solution = qt.solve(qt.Queue(0.5, "erlang(k=2, rate=2)", first_service=first), 1_000)
    assert_same_pi(solution.log10_tail[-1], solution.log10_pi[-1], 1e-9)
    assert_allclose([solution.pi.sum(), solution.pi @ np.arange(1_001)], [1, solution.mean_in_system], rtol=1e-11)


def test_a_tie_with_c_gives_j_times_a_geometric_sequence():
    solution = qt.solve(qt.Queue(0.5, UNIT, first_service="exponential(rate=0.5)"), 2_000)
    j = np.arange(1, 2_001)
    assert_same_pi(solution.log10_pi[1:], np.log10((j + 2) / 6) - j * math.log10(2), 1e-11)
    assert (solution.c, solution.tail_constant) == (pytest.approx(2), None)
    assert "exactly as fast" in solution.tail_note


@pytest.mark.parametrize("first", ["erlang(k=2, rate=0.1)", "gamma(shape=0.5, rate=0.1)"])
def test_a_first_service_with_a_power_in_its_tail_has_a_c_and_no_k(first):
    solution = qt.solve(qt.Queue(0.5, UNIT, first_service=first), 20_000)
    assert (solution.c, solution.tail_constant) == (pytest.approx(1.2), None)
    assert_allclose(solution.ratio[-1], 1 / 1.2, rtol=1e-4)


def test_a_heavy_first_service_leaves_no_c():
    solution = qt.solve(qt.Queue(0.5, UNIT, first_service="pareto(shape=1.5, minimum=1)"), 20_000)
    assert (solution.c, solution.mean_wait) == (None, math.inf)
    assert "first service is heavy-tailed" in solution.tail_note
    # Far out, the line comes from one first service, and is met 1/(1 − ρ) times at each level.
    assert_allclose(solution.pi[-1], solution.pi[0] * (20_000 / 0.5) ** -1.5 / 0.5, rtol=1e-3)


def test_the_wait_of_exponential_services_is_a_sum_of_two_exponentials():
    solution = qt.solve(qt.Queue(0.5, UNIT, first_service="exponential(rate=0.1)"))
    t = np.array([0, 1e-3, 2, 50, 3_000])
    expected = 10 / 11 * (np.exp(-0.1 * t) + 0.5 * 0.1 / 0.4 * (np.exp(-0.1 * t) - np.exp(-0.5 * t)))
    assert_allclose(solution.p_wait_exceeds(t), expected, rtol=1e-11)


def test_the_wait_of_other_laws_has_the_right_mean():
    solution = qt.solve(qt.Queue(0.3, "uniform(low=0, high=2)", first_service="deterministic(value=3)"))
    edges = [0, 2, 3, 5, 9, 30]
    area = sum(integrate.fixed_quad(solution.p_wait_exceeds, *edges[i : i + 2], n=9)[0] for i in range(5))
    assert_allclose(area, solution.mean_wait, rtol=1e-6)
    assert solution.wait_relative_error(5) < 1e-8
