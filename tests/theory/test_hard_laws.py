"""Rare long services, tiny shapes and light loads: right, or honest about how wrong."""

import importlib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import queuetail as qt
from queuetail.cli import main
from queuetail.theory.matrix import fit
from support import ROOT, assert_near

OUTLIER = "discrete(values=[1, 1e4], probs=[0.99999, 0.00001])"


@pytest.fixture
def honesty(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("honesty")


def with_servers_away(solution_of):
    """The mean while the Poisson(2) long services leave the other 20 erlangs a stable queue, and stay for ever."""
    return sum(stats.poisson.pmf(k, 2) * solution_of(qt.Queue(20, "deterministic(value=1)", 30 - k)) for k in range(10))


def test_a_rare_long_service_takes_a_server_away():
    solution = qt.solve(qt.Queue(20, "discrete(values=[1, 1000], probs=[0.9999, 0.0001])", 30), seconds=0.3)
    assert solution.mean_wait_relative_error < 0.1
    assert_allclose(solution.mean_wait, with_servers_away(lambda queue: qt.solve(queue, 0).mean_wait), rtol=0.1)
    assert_allclose(solution.p_wait, with_servers_away(lambda queue: qt.solve(queue, 0).p_wait), rtol=0.01)


def test_a_rarer_one_moves_the_mean_but_not_the_percentile_or_the_staff():
    solution = qt.solve(qt.Queue(20, OUTLIER, 30), seconds=0.3)
    # ±3%, by importance sampling of the long services' arrivals. A plain run misses the rare overloads: 0.007.
    assert_allclose(solution.mean_wait, 0.0086, rtol=0.1)
    time = solution.wait_quantile(0.99)
    assert_allclose(with_servers_away(lambda queue: qt.solve(queue, 0).p_wait_exceeds(time)), 0.01, rtol=0.05)
    assert 1e-4 < solution.wait_quantile_relative_error(0.99) < 0.15
    assert qt.staff(20, OUTLIER, 1, 0.01).servers == 27


def test_a_log_with_one_call_that_nobody_closed():
    law = qt.Discrete(values=np.append(np.random.default_rng(0).lognormal(0, 0.5, 9_999), 1_000))
    solution, run = qt.solve(queue := qt.Queue(20, law, 30), seconds=0.3), qt.simulate(queue, 20_000_000, seed=1)
    assert solution.mean_wait_relative_error < 0.1
    assert_near(solution.p_wait, *run.p_wait[:3])
    assert_near(solution.p_wait_exceeds(0.3), *run.p_wait_exceeds(0.3)[:3])
    assert_near(solution.mean_wait, *run.mean_wait[:3])


def test_two_scales_against_the_exact_solution():
    queue = qt.Queue(11, "hyperexponential(probs=[0.5, 0.49998, 0.00002], rates=[2, 0.7, 0.0001])", 17)
    fitted, exact = qt.solve(queue, 2_000, "fit", seconds=0.2), qt.solve(queue, 2_000)
    assert "in two parts" in fitted.description
    assert (np.abs(fitted.pi / exact.pi - 1) <= 10 * fitted.relative_error).all()
    for name in ("mean_wait", "mean_sojourn", "p_wait"):
        assert abs(getattr(fitted, name) / getattr(exact, name) - 1) <= 10 * fitted.error_of(name) < 0.01
    for name in ("wait_quantile", "sojourn_quantile"):
        error = getattr(fitted, f"{name}_relative_error")(0.99)
        assert abs(getattr(fitted, name)(0.99) / getattr(exact, name)(0.99) - 1) <= 10 * error < 0.05


@pytest.mark.parametrize(
    ("queue", "rtol"),
    [
        (qt.Queue(0.005, "gamma(shape=0.05, mean=1)", 50), 0.01),
        (qt.Queue(100 / 1.99, "discrete(values=[1, 100], probs=[0.99, 0.01])", 200), 0.15),
    ],
)
def test_at_a_light_load_the_wait_is_just_above_its_bound(queue, rtol, honesty):
    solution = qt.solve(queue, seconds=0.3)
    t = np.geomspace(1e-9, 1e3, 5_001)
    bound = special.gammainc(queue.servers, queue.offered_load * np.exp(queue.service.log_excess_survival(t)))
    assert 1 - 1e-3 < solution.mean_wait / integrate.simpson(bound * t, x=np.log(t)) < 1 + rtol
    assert honesty.against_bound(solution) <= 1


@pytest.mark.parametrize("kind", ["outliers", "two scales", "tiny shapes", "logs"])
def test_a_seeded_search_of_hard_laws(kind, honesty):
    for queue in honesty.hard_queues(honesty.HARD[kind], count=2, seed=0):
        solution = qt.solve(queue, seconds=0.1)
        assert honesty.against_bound(solution) <= 10, queue
        assert not honesty.against_simulation(solution, 2_000_000) > 10, queue


def test_where_no_fit_follows_two_scales_no_mean_is_given(monkeypatch):
    monkeypatch.setattr(fit, "climb", lambda *arguments: None)
    solution = qt.solve(qt.Queue(20, OUTLIER, 30))
    assert np.isnan(solution.mean_wait)
    assert "mean_wait unknown" in repr(solution)
    assert "many times too long" in solution.description


def test_only_good_digits_are_printed(capsys):
    assert main(["solve", "--arrival-rate", "20", "--service", OUTLIER, "--servers", "30", "--seconds", "0.1"]) == 0
    facts = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.split("\n\n")[0].splitlines())
    assert float(facts["mean_wait_relative_error"]) > 0.005
    assert len(facts["mean_wait"].lstrip("0.")) <= 3
