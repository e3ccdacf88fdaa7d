"""Importance sampling against the reference tables and the exact solvers, and its honesty where it cannot reach."""

import math
import threading

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail import thesis
from queuetail.simulation.deep import walks, why_no_tilt
from queuetail.simulation.deep.pieces import Pieces
from support import LAWS, at_load, survival


def standard_errors(run, exact):
    """How far each reliable level is from the truth."""
    j = np.flatnonzero(run.pi_reliable)
    return 2 * np.abs(run.log10_pi - exact.log10_pi)[j] / (run.log10_pi - run.log10_pi_low)[j]


@pytest.mark.parametrize(("case", "size"), [(1, "2e-31"), (7, "3e-89"), (10, "8e-160")])
def test_the_default_effort_finds_level_200_within_3_percent(case, size):
    queue = thesis.CASES[case]
    run, exact = qt.simulate_tail(queue, seed=1), qt.solve(queue)
    assert run.warning is None
    assert run.pi_reliable.all()
    assert run.ratio_reliable.all()
    assert f"{run.pi[200]:.0e}" == size
    assert_allclose(run.pi[200], exact.pi[200], rtol=0.03)
    assert run.pi_high[200] / run.pi[200] < 1.03
    if queue.servers > 1:  # the two curves cross below j = 10
        assert (run.ratio_high[10:] < qt.solve(queue, method="peng").ratio[10:]).all()


@pytest.mark.parametrize(
    "queue",
    [
        *(queue for law in LAWS if not why_no_tilt(queue := at_load(law, 0.6))),
        at_load("exponential(rate=1e6)", 1e-40, 4),
        at_load("gamma(shape=3, rate=1e-6)", 0.001),
        at_load("erlang(k=2, rate=1)", 0.05, 5),
        at_load("deterministic(value=1)", 0.6, 3),
        at_load("hyperexponential(mean=1, scv=4)", 0.5, 3),
        at_load("exponential(rate=1)", 0.4, 15),
        at_load("erlang(k=2, rate=1)", 0.8, 20),
    ],
    ids=lambda queue: f"{queue.service}-{queue.servers}",
)
def test_it_agrees_with_the_exact_solution(queue):
    run = qt.simulate_tail(queue, 50, seed=1, effort=0.03)
    assert run.pi_reliable[queue.servers :].mean() > 0.9
    assert standard_errors(run, qt.solve(queue, 50)).max() < 5


@pytest.mark.parametrize("error", [0.7, 1.25])
@pytest.mark.parametrize("case", [1, 7])
def test_a_wrong_tilt_leaves_no_bias(case, error):
    queue = thesis.CASES[case]
    exact = qt.solve(queue, 15)
    tilt = error * queue.arrival_rate * (exact.c - 1) / queue.servers
    run = qt.simulate_tail(queue, 15, seed=1, effort=0.1, tilt=tilt)
    assert run.tilt == tilt
    assert run.pi_high[15] / run.pi[15] < 1.06  # trusting the tilt's own c would be wrong by a factor of 2 or more
    assert standard_errors(run, exact).max() < 4


@pytest.mark.parametrize(
    ("queue", "max_j", "tilt", "words"),
    [
        (thesis.CASES[7], 30, 2.2, "not reliable"),
        (at_load("deterministic(value=1)", 0.3, 50), 100, None, "outweigh all the others"),
        (at_load("deterministic(value=1)", 0.3, 8), 30, None, "outweigh all the others"),
        (thesis.CASES[1], 100_000, None, "an effort of about"),
        (at_load("exponential(rate=1)", 0.5, 1000), 200, None, "raise max_j"),
        (at_load("exponential(rate=1)", 1 - 1e-9), 200, None, "too short for its load"),
    ],
)
def test_what_is_out_of_reach_is_not_called_reliable(queue, max_j, tilt, words):
    run = qt.simulate_tail(queue, max_j, seed=1, effort=0.01, tilt=tilt)
    assert words in run.warning
    assert not run.pi_reliable[-1]
    assert run.customers < 10**7
    assert standard_errors(run, qt.solve(queue, max_j)).max(initial=0) < 5


@pytest.mark.parametrize("seed", range(5))
def test_the_first_levels_of_a_very_light_regular_queue_are_not_trusted(seed):
    """Their arrivals come late in a service, and the tilted ones come early."""
    run = qt.simulate_tail(at_load("deterministic(value=1)", 1e-12), 60, seed, effort=0.01)
    assert not run.pi_reliable[1:5].any()
    assert run.pi_reliable[30:].mean() > 0.8
    assert standard_errors(run, qt.solve(run.queue, 60)).max() < 5


def test_intervals_cover_the_truth_95_times_in_100():
    queue, levels = at_load("deterministic(value=1)", 0.45, 2), [1, 3, 8, 15]
    exact = qt.solve(queue, 15)
    runs = [qt.simulate_tail(queue, 15, seed, workers=1, effort=0.003) for seed in range(200)]
    for name in ("pi", "ratio"):
        low, high = (np.array([getattr(run, f"{name}_{end}")[levels] for run in runs]) for end in ("low", "high"))
        truth = getattr(exact, name)[levels]
        assert 0.92 <= ((low <= truth) & (truth <= high)).mean() <= 0.98


@pytest.mark.parametrize(
    "text", ["gamma(shape=0.3, rate=0.5)", "uniform(low=0.9, high=1.1)", "weibull(shape=3, scale=2)", LAWS[-1]]
)
def test_the_table_holds_the_law_and_its_weights_average_one(text):
    law, theta = qt.parse_law(text), 0.2
    pieces = Pieces.of(law, theta, error=1e-6)
    edges = sorted({0, *law.kinks, law.mean, 20 * law.mean, 400 * law.mean} - {math.inf})
    end = [edge for edge in edges if law.abscissa < math.inf or edge <= 20 * law.mean]
    mgf = 1 + theta / law.mean * mp.quad(lambda t: mp.exp(theta * t / law.mean) * survival(law, t), end)
    assert_allclose(math.exp(pieces.log_mgf), float(mgf), rtol=1e-6)
    hazards = -np.log1p(-(np.arange(20_000) + 0.5) / 20_000)
    services, gains = np.transpose([walks._draw(pieces.table, pieces.guides, walks.TILTED, h) for h in hazards])
    assert_allclose(np.exp(gains - theta * services).mean(), 1, rtol=2e-4)
    assert_allclose(gains, float(mp.log(mgf)), atol=0.02)


def test_a_seed_gives_the_same_result_on_any_number_of_threads():
    queue = at_load("erlang(k=2, rate=1)", 0.3, 8)
    first = qt.simulate_tail(queue, 30, effort=0.01)
    for workers in (1, 5):
        again = qt.simulate_tail(queue, "30", first.seed, workers, effort="1/100")
        for name, column in first.columns().items():
            assert_array_equal(again.columns()[name], column)
    assert list(first.to_frame()) == ["j", *first.columns()]
    assert f"seed={first.seed}, levels 0 to 30" in repr(first)


def test_an_exception_from_progress_ends_the_run():
    def progress(share):
        if share > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        qt.simulate_tail(thesis.CASES[7], effort=10_000, progress=progress)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("queuetail")]


@pytest.mark.parametrize(
    ("queue", "options", "words"),
    [
        (at_load("lognormal(mu=0, sigma=1)", 0.5), {}, "Tilting does not apply.*heavy-tailed"),
        (at_load("inverse_gaussian(mean=1, shape=1)", 0.05), {}, "Tilting does not apply.*no root"),
        (qt.Queue(1, "exponential(rate=2)", capacity=5), {}, "plain G/G/s"),
        ("M/M/1", {}, "not a queue"),
        (thesis.CASES[1], {"effort": 0}, "effort must be from"),
        (thesis.CASES[1], {"tilt": 5}, "tilt must be from"),
        (thesis.CASES[1], {"max_j": 100_001}, "max_j"),
    ],
)
def test_refusals_say_why(queue, options, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.simulate_tail(queue, **options)
