"""The sojourn's tail and P(N > k), against closed forms and sums that share nothing with them."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import queuetail as qt
from support import LAWS, assert_same_pi, at_load, reference, survival


@pytest.mark.parametrize("row", reference("general_queue")[:2], ids=lambda row: row["queue"]["service"])
def test_the_reference_table(row):
    solution = qt.solve(qt.Queue(**row["queue"]))
    for name, table in row["at_times"].items():
        assert_allclose(getattr(solution, name)(list(table)), list(table.values()), rtol=1e-9)
    table = row["log10_arrival_pi"]
    assert_same_pi(solution.log10_arrival_pi[[int(j) for j in table]], list(table.values()), 1e-9)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_the_sojourn_of_mm1_is_exponential_at_any_depth(scale):
    times = np.array([0, 1e-9, 0.3, 40, 3e4])
    for model in (
        qt.Queue(0.7 / scale, qt.Exponential(mean=scale)),
        qt.BirthDeath([0.7 / scale], [1 / scale], repeat_last=True),
        qt.NPolicy(0.7 / scale, qt.Exponential(mean=scale), 1),
    ):
        solution = qt.solve(model)
        assert_allclose(solution.log10_p_sojourn_exceeds(times * scale) * math.log(10), -0.3 * times, 1e-11, 1e-11)
        assert solution.sojourn_relative_error(40 * scale) < 1e-9


def test_a_published_percentile():
    assert qt.solve(qt.Queue(8, "exponential(mean=1)", 10)).sojourn_quantile(0.99) == pytest.approx(4.946, abs=5e-4)


@pytest.mark.parametrize("law", [*LAWS, "gamma(shape=0.05, mean=1)", "gamma(shape=1e6, mean=1)"])
def test_with_one_server_work_crosses_each_level_as_often_up_as_down(law):
    """P(a < W ≤ b) = λ ∫_a^b (P(T > t) − P(W > t)) dt."""
    queue = at_load(law, 0.7)
    solution, (a, b) = qt.solve(queue), queue.service.mean * np.array([4.1, 4.25])
    gap = integrate.fixed_quad(lambda t: solution.p_sojourn_exceeds(t) - solution.p_wait_exceeds(t), a, b, n=6)[0]
    assert queue.arrival_rate * gap == pytest.approx(-np.diff(solution.p_wait_exceeds([a, b]))[0], rel=1e-8)


@pytest.mark.parametrize("law", [law for law in LAWS if qt.parse_law(law).atoms is None])
def test_a_density_is_the_slope_of_the_survival_function(law):
    law = qt.parse_law(law)
    t = law.mean * 1.05
    assert math.exp(law.log_density(np.array(t))) == pytest.approx(-mp.diff(lambda x: survival(law, x), t), rel=1e-11)


def test_the_sojourn_in_a_table_has_the_mean_that_little_gives():
    for model in (
        qt.BirthDeath([4, 3, 4, 3, 2, 2], [1, 3, 3.5, 4, 6], servers=3),
        qt.BirthDeath([1, 1], [3, 2.5], servers=2, repeat_last=True),
        qt.BirthDeath([1, 2], [3, 1], servers=5),
        qt.QueueDependentServers(0.7, [1, 0.5, 0.7], [1, 2, 3]),
    ):
        solution = qt.solve(model)
        mean = integrate.fixed_quad(solution.p_sojourn_exceeds, 0, 45, n=50)[0]
        assert mean == pytest.approx(solution.mean_sojourn, rel=1e-8)


def test_more_than_k_is_geometric_at_any_depth_whatever_max_j_is():
    k = np.array([0, 3, 700, 5_000, 10**9])
    for model in (
        qt.Queue(0.7, "exponential(rate=1)"),
        qt.GM1("exponential(rate=0.7)", 1),
        qt.BirthDeath([0.7], [1], repeat_last=True),
        qt.NPolicy(0.7, "exponential(rate=1)", 1),
    ):
        assert_allclose(qt.solve(model, max_j=2).log10_p_more_than(k), (k + 1) * math.log10(0.7), rtol=1e-8)
    room = qt.solve(qt.Queue(0.5, "exponential(rate=1)", capacity=900), max_j=2)
    assert_allclose(room.p_more_than([899, 900, 5_000]), [0.5**901, 0, 0], rtol=1e-11)


@pytest.mark.parametrize(
    "model",
    [
        at_load("pareto(shape=2.5, minimum=1)", 0.6),
        at_load("lognormal(mean=1, sd=2)", 0.6),
        qt.Queue(0.5, "exponential(rate=1)", first_service="pareto(shape=2.5, minimum=1)"),
        qt.NPolicy(0.3, "pareto(shape=3.5, minimum=1)", 4, startup_rate=0.01),
        at_load("erlang(k=2, mean=1)", 0.99, 3),
    ],
    ids=repr,
)
def test_more_than_k_is_what_the_levels_up_to_k_leave(model):
    solution = qt.solve(model, max_j=100)
    assert_allclose(solution.p_more_than(np.arange(101)), 1 - np.cumsum(solution.pi), rtol=1e-7)
