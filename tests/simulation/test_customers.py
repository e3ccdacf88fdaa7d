"""The recursion for any gaps and patience."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from support import assert_near, reference


@pytest.mark.parametrize("row", reference("general_queue")[21:], ids=lambda row: str(row["queue"]["servers"]))
def test_the_rows_that_only_a_simulation_reaches(row):
    run = qt.simulate(qt.Queue(**row["queue"]), 1_500_000, seed=1)
    found = [(getattr(run, name), value) for name, value in row["values"].items()]
    found += [(getattr(run, name)(t), value) for name, values in row["at_times"].items() for t, value in values.items()]
    for estimate, value in found:
        assert_near(value, *estimate[:3])


@pytest.mark.parametrize("gap", [0.1, 1 / 3, 7e5])
def test_at_a_tie_the_exit_comes_first(gap):
    laws = {"interarrival": qt.Deterministic(value=gap), "service": qt.Deterministic(value=3 * gap)}
    just_enough = qt.simulate(qt.Queue(**laws, servers=3, capacity=3), 100_000, seed=1)
    assert (just_enough.blocking.value, just_enough.arrival_pi[2]) == (0, 1)
    assert_allclose(just_enough.pi[3], 1, rtol=1e-9)
    # One in three is served, and is reached at the very end of its patience.
    run = qt.simulate(qt.Queue(**laws, patience=qt.Deterministic(value=2 * gap)), 96_000, seed=1)
    found = run.p_abandon.value, run.mean_wait.value / gap, run.p_served_within(2 * gap).value, run.utilisation.value
    assert_allclose(found, [2 / 3, 2, 1 / 3, 1], rtol=1e-9)


def test_d_d_1_never_waits():
    run = qt.simulate(qt.Queue(interarrival="deterministic(value=1)", service="deterministic(value=0.8)"), 50_000, 1)
    assert (run.p_wait.value, run.wait_quantile(0.99).value) == (0, 0)
    assert_allclose([*run.pi, run.sojourn_quantile(0.5).value], [0.2, 0.8, 0.8], rtol=1e-8)
    assert run.pi_low[0] <= 0.2 <= run.pi_high[0]


def test_a_population_with_patience_is_a_birth_death_chain():
    run = qt.simulate(qt.Queue(0.6, "exponential(mean=1)", 2, 5, 7, patience="exponential(mean=2)"), 400_000, seed=1)
    chain = qt.solve(qt.BirthDeath(0.6 * np.arange(7, 1, -1), [1, 2, 2.5, 3, 3.5], 2))
    assert_near(chain.pi, run.pi, run.pi_low, run.pi_high)
    assert_near(chain.blocking, *run.blocking[:3])


def test_a_first_service_with_endless_patience_is_the_one_without():
    queue = qt.Queue(0.6, "erlang(k=2, mean=1)", first_service="deterministic(value=3)")
    run = qt.simulate(queue.but(patience="deterministic(value=1e3)"), 400_000, seed=1)
    assert_near(qt.solve(queue).mean_wait, *run.mean_wait[:3])


def test_a_seed_gives_one_result_on_any_number_of_workers():
    queue = qt.Queue(
        None, "lognormal(mean=1, scv=2)", 300, 320, None, None, "gamma(mean=0.003, scv=2)", "erlang(k=2, mean=1)"
    )
    one, two = (qt.simulate(queue, 100_000, 3, workers) for workers in (1, 2))
    assert one.summary() == two.summary()


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    queue = qt.Queue(
        None, "erlang(k=2, mean=1)", 2, 8, None, None, "hyperexponential(mean=0.5, scv=3)", "exponential(mean=2)"
    )
    solution, hits = qt.solve(queue), []
    for seed in range(60):
        run = qt.simulate(queue, 20_000, seed, workers=1)
        hits += [seen.low <= getattr(solution, name) <= seen.high for name, seen in run.estimates().items()]
        hits += ((run.pi_low <= solution.pi) & (solution.pi <= run.pi_high)).tolist()
    assert 0.91 < np.mean(hits) < 0.985
