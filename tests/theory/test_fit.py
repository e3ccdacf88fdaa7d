"""The matrix-exponential fit: its accuracy, the honesty of its error, and what it does where it cannot see."""

import importlib
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import queuetail as qt
from queuetail.theory.matrix import fit
from support import ROOT, assert_matches_table, assert_same_pi, at_load, queue_of, reference, row_id

QUICK = 0.06


def assert_honest(fitted, exact):
    errors = np.expm1(np.minimum(np.log(10) * np.abs(fitted.log10_pi - exact.log10_pi), 690))
    assert (errors <= 10 * (fitted.relative_error + exact.relative_error)).all()


@pytest.mark.parametrize("row", reference("any_law"), ids=row_id)
def test_the_reference_rows(row):
    solution = qt.solve(queue_of(row), seconds=0.3)
    rtol = 1e-6 if row["decay_ratio"] else 1e-3
    assert (solution.method, solution.exact) == ("matrix-exponential fit", False)
    assert_matches_table(solution, row["log10_pi"], rtol)
    assert solution.relative_error[:51].max() < rtol
    assert_allclose(solution.p_wait, row["p_wait"], rtol=rtol)
    if row["decay_ratio"]:
        assert_allclose(solution.decay_ratio, row["decay_ratio"], rtol=1e-12)
        assert_allclose(solution.mean_in_queue, row["mean_in_queue"], rtol=rtol)
        assert_same_pi(solution.log10_tail[200], row["log10_pi"]["200"], rtol)
    else:
        assert solution.c is None


@pytest.mark.parametrize("kind", ["one server", "phase-type", "deterministic"])
def test_the_error_is_honest_in_a_seeded_sweep(kind, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    honesty = importlib.import_module("honesty")
    for queue in honesty.queues(honesty.KINDS[kind], count=8, seed=0):
        _, *quotients = honesty.compare(queue, QUICK)
        assert max(quotients) <= 10, queue


@pytest.mark.parametrize(
    ("law", "load", "servers"),
    [
        ("lognormal(mu=0, sigma=0.2)", 0.23, 1),  # the far tail comes from services rarer than rounding
        ("pareto(shape=8, minimum=1)", 0.94, 1),
        ("gamma(shape=0.11, rate=1)", 0.17, 1),  # and here from services longer than the fit looks
        ("deterministic(value=1)", 0.16, 2),  # every order errs alike
    ],
)
def test_the_error_is_honest_where_all_orders_agree_and_are_wrong(law, load, servers):
    queue = at_load(law, load, servers)
    assert_honest(qt.solve(queue, 400, "fit", seconds=0.15), qt.solve(queue, 400))


def test_the_error_is_honest_where_every_order_is_too_low_for_the_longest_services():
    queue = at_load("lognormal(mu=0, sigma=1.5)", 0.76, 3)
    assert_honest(qt.solve(queue, 300, seconds=0.01), qt.solve(queue, 300, seconds=0.3))


def test_a_few_states_stand_for_thousands():
    queue = at_load("erlang(k=3, rate=1)", 0.9, 20)
    fitted, exact = qt.solve(queue, 5_000, "fit"), qt.solve(queue, 5_000)
    assert_same_pi(fitted.log10_pi, exact.log10_pi, rtol=1e-9)
    assert_allclose([fitted.tail_constant, fitted.mean_wait], [exact.tail_constant, exact.mean_wait], rtol=1e-9)
    t = np.array([0, 0.01, 1, 30, 3_000])
    assert_same_pi(fitted.log10_p_wait_exceeds(t), exact.log10_p_wait_exceeds(t), rtol=1e-8)


def test_a_hundred_servers_against_a_simulation():
    queue = at_load("lognormal(mean=1, scv=1)", 0.9, 100)
    solution, run = qt.solve(queue, seconds=0.3), qt.simulate(queue, customers=12_000_000, seed=1)
    levels = [70, 90, 99, 102, 120]
    assert solution.relative_error[levels].max() < 1e-3
    assert (np.abs(solution.pi[levels] - run.pi[levels]) < (run.pi_high - run.pi_low)[levels]).all()


def test_services_that_take_no_time_hold_nobody_up():
    mixed = qt.solve(qt.Queue(4, "discrete(values=[0, 1], probs=[0.4, 0.6])", 3), 400, seconds=0.1)
    others = qt.solve(qt.Queue(2.4, "deterministic(value=1)", 3))
    assert_allclose([*mixed.pi[:3], mixed.mean_wait], [*others.pi[:3], others.mean_wait], rtol=2e-3)
    assert_allclose(mixed.pi @ np.arange(401), mixed.mean_in_system, rtol=1e-9)
    queue = at_load("discrete(values=[0, 1, 4], probs=[0.5, 0.4, 0.1])", 0.7)
    assert_same_pi(qt.solve(queue, method="fit").log10_pi, qt.solve(queue).log10_pi, rtol=1e-9)


@pytest.mark.parametrize("law", ["weibull(shape=2, scale=1)", "lognormal(mu=0, sigma=1)"])
def test_the_wait_agrees_with_the_line_that_it_leaves(law):
    """Those who wait are the arrivals of one wait: P(more than n wait) = λ ∫ Poisson(n; λt) P(W > t) dt."""
    solution = pickle.loads(pickle.dumps(qt.solve(at_load(law, 0.7, 3), 1_000, seconds=0.15)))
    u = np.linspace(0, 60, 6_001)
    integrand = np.exp(-u) * u**4 / 24 * solution.p_wait_exceeds(u / solution.queue.arrival_rate)
    assert_allclose(integrate.simpson(integrand, x=u), 1 - solution.pi[: 3 + 5].sum(), rtol=1e-6)


def test_past_the_fit_a_power_tail_goes_on_as_one_and_says_that_it_is_rough():
    queue = at_load("pareto(shape=2.5, minimum=1)", 0.6)
    fitted, exact = qt.solve(queue, 20_000, "fit", seconds=0.15), qt.solve(queue, 20_000)
    assert_honest(fitted, exact)
    assert fitted.relative_error[100] < 1e-3 < 0.5 < fitted.relative_error[-1]
    assert_same_pi(fitted.log10_pi, exact.log10_pi, rtol=1)
    assert_allclose(fitted.mean_wait, exact.mean_wait, rtol=1e-9)


def test_means_that_the_fit_cannot_give_are_tijms_s_and_say_so(monkeypatch):
    monkeypatch.setattr(fit, "_WORST_MEAN", 0)
    queue = at_load("weibull(shape=2, scale=1)", 0.8, 3)
    solution = qt.solve(queue, seconds=QUICK)
    assert (solution.method, solution.means_method) == ("matrix-exponential fit", "Tijms's approximation")
    assert np.isnan(solution.mean_wait_relative_error)
    assert repr(solution).endswith(f"mean_wait≈{solution.mean_wait:.2g} (the means by Tijms's approximation)>")


def test_the_mean_wait_is_infinite_only_if_too_few_servers_are_spare():
    law = qt.Pareto(shape=1.8, mean=1)
    assert qt.solve(qt.Queue(2.5, law, 3), seconds=0.1).mean_wait == np.inf
    spare = qt.solve(qt.Queue(0.5, law, 3), 2_000, seconds=0.1)
    assert_allclose(spare.mean_in_queue, spare.pi @ np.maximum(np.arange(2_001) - 3, 0), rtol=0.05)


def test_the_result_depends_on_neither_the_depth_nor_the_unit_of_time():
    law = qt.Gamma(shape=2.5, mean=1)
    short, long = (qt.solve(at_load(law, 0.8, 3), max_j) for max_j in (2, 9_000))
    assert_array_equal(short.log10_pi, long.log10_pi[:3])
    assert (short.mean_wait, short.tail_constant) == (long.mean_wait, long.tail_constant)
    for mean in (1e-60, 1e60):
        assert_same_pi(qt.solve(at_load(law.with_mean(mean), 0.8, 3), 9_000).log10_pi, long.log10_pi, rtol=1e-9)


def test_more_time_gives_a_smaller_error():
    queue = at_load("gamma(shape=0.5, rate=1)", 0.8, 6)
    hasty, patient = (qt.solve(queue, seconds=seconds) for seconds in (1e-9, 0.25))
    assert patient.relative_error.max() < hasty.relative_error.max() / 10
    assert_honest(hasty, patient)


def test_a_fit_that_fails_gives_way_to_tijms_and_says_so(monkeypatch):
    monkeypatch.setattr(fit, "attempt", lambda *arguments: None)
    solution = qt.solve(at_load("weibull(shape=2, scale=1)", 0.8, 3))
    assert solution.method == "Tijms's approximation"
    assert "did not converge" in solution.description


def test_a_witness_that_rings_far_out_does_not_cost_the_tail():
    queue = qt.Queue(0.010569578970255086, qt.Lognormal(mu=5.254207108088031, sigma=0.6782977371510767), 3)
    short, long = (qt.solve(queue, 100, seconds=seconds) for seconds in (0.1, 0.5))
    assert long.relative_error[100] < 0.2
    assert_allclose(long.pi, short.pi, rtol=0.02)


@pytest.mark.parametrize(("servers", "load"), [(5, 0.05), (8, 0.2)])
def test_a_fit_that_holds_every_phase_is_not_damped(servers, load):
    queue = qt.Queue(load * servers / 2, "erlang(k=2, rate=1)", servers)
    fitted, exact = qt.solve(queue, 300, "fit"), qt.solve(queue, 300)
    assert np.abs(fitted.log10_pi - exact.log10_pi).max() < 1e-8
