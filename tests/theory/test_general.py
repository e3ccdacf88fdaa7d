"""Any gaps, a finite room and patience: against the reference, a chain written out whole, and each other."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import queuetail as qt
from queuetail.theory.general import exact, fitted
from support import assert_near, assert_same_pi, reference

BURSTS, STEADY = "hyperexponential(mean=0.4, scv=4)", "erlang(k=3, mean=1)"


@pytest.mark.parametrize("row", reference("general_queue")[2:21], ids=lambda row: str(list(row["queue"].values())))
def test_the_reference_rows(row):
    """Erlang A's P(W > 0.4) on 2,000 servers is corrected there, by quadrature in 30 digits."""
    queue = qt.Queue(**row["queue"])
    solution = qt.solve(queue, max(map(int, row["log10_pi"])), seconds=0.2)
    assert solution.exact == ("fit" not in row["source"])
    rtol = max(3 * row["relative_error"], 1e-9)
    for name, value in row["values"].items():
        assert_allclose(getattr(solution, name), value, rtol=rtol, err_msg=name)
    for name, values in row["at_times"].items():
        assert_allclose(getattr(solution, name)(list(values)), list(values.values()), rtol=rtol, err_msg=name)
    for name in {"log10_pi", "log10_arrival_pi"} & row.keys():
        assert_same_pi(getattr(solution, name)[list(map(int, row[name]))], list(row[name].values()), rtol)
    if row.get("decay_ratio"):
        assert_allclose(solution.decay_ratio, row["decay_ratio"], rtol=1e-12)
    assert (solution.c is None) == (not queue.is_open or queue.service.name == "lognormal")


def blocking_by_whole_chain(rate, law, servers, capacity):
    """M/H2/s/K, with the numbers in each branch and in line as its state."""
    states = [
        (a, b, n)
        for a, b, n in itertools.product(range(servers + 1), range(servers + 1), range(capacity - servers + 1))
        if a + b == servers or (a + b < servers and n == 0)
    ]
    Q = np.zeros((len(states), len(states)))

    def move(source, speed, a, b, n):
        starts = n > 0 and a + b < servers
        for p, target in zip(law.probs, [(a + 1, b, n - 1), (a, b + 1, n - 1)], strict=True):
            Q[source, states.index(target if starts else (a, b, n))] += speed * p

    for i, (a, b, n) in enumerate(states):
        for speed, target in (
            (rate, (a, b, n + 1)),
            (a * law.rates[0], (a - 1, b, n)),
            (b * law.rates[1], (a, b - 1, n)),
        ):
            if speed and sum(target) <= capacity:
                move(i, speed, *target)
    pi = linalg.null_space((Q - np.diag(Q.sum(axis=1))).T)[:, 0]
    return pi[[sum(state) == capacity for state in states]].sum() / pi.sum()


def test_the_places_for_a_blocking_by_the_whole_chain():
    law = qt.Hyperexponential(mean=1, scv=2)
    found = qt.fewest_places(8, law, 10, "1%")
    assert found.places == 23
    assert blocking_by_whole_chain(8, law, 10, 22) > 0.01
    assert_allclose(found.blocking, blocking_by_whole_chain(8, law, 10, 23), rtol=1e-10)


@pytest.mark.parametrize("load", [1e-4, 0.5, 1 - 1e-5])
def test_phases_in_disguise_are_the_poisson_queue_at_any_depth(load):
    rate = 3 * load
    gaps = qt.Hyperexponential(probs=[0.3, 0.7], rates=[rate, rate])
    general, plain = (
        qt.solve(q, 5_000) for q in (qt.Queue(None, STEADY, 3, interarrival=gaps), qt.Queue(rate, STEADY, 3))
    )
    t = np.array([0, 0.1, 3, 2_000])
    for name in ("log10_pi", "log10_arrival_pi", "log10_tail"):
        assert_same_pi(getattr(general, name), getattr(plain, name), 1e-8)
    assert_same_pi(general.log10_p_wait_exceeds(t), plain.log10_p_wait_exceeds(t), 1e-8)
    assert_allclose(general.mean_wait, plain.mean_wait, rtol=1e-8)


@pytest.mark.parametrize(("rate", "capacity"), [(2, None), (9, None), (9, 30)])
def test_the_chain_and_the_integrals_agree_at_any_depth(rate, capacity):
    queue = qt.Queue(rate, "exponential(mean=1)", 4, capacity, patience="exponential(mean=2)")
    chain, closed = exact.solve(queue, 400), qt.solve(queue, 400)
    integrals = qt.solve(queue.but(patience="hyperexponential(probs=[0.5, 0.5], rates=[0.5, 0.5])"), 400)
    t = np.array([0, 0.3, 5, 60])
    for other in (chain, integrals):
        assert_same_pi(other.log10_pi, closed.log10_pi, 1e-9)
        for name in ("log10_p_wait_exceeds", "log10_p_not_served_within", "log10_p_sojourn_exceeds"):
            assert_same_pi(getattr(other, name)(t), getattr(closed, name)(t), 1e-8)
        for name in ("mean_wait", "mean_sojourn", "p_abandon", "utilisation", "blocking"):
            assert_allclose(getattr(other, name), getattr(closed, name), rtol=1e-9)


def test_patience_as_long_as_a_service_gives_a_poisson_number_on_10_000_servers():
    solution = qt.solve(qt.Queue(10_100, "exponential(mean=1)", 10_000, patience="exponential(mean=1)"), 12_000)
    assert_allclose([solution.mean_in_system, solution.mean_sojourn], [10_100, 1], rtol=1e-10)
    assert_allclose(solution.ratio, 10_100 / np.arange(1, 12_002), rtol=1e-9)
    assert_allclose(solution.p_sojourn_exceeds([0.5, 20]), np.exp([-0.5, -20]), rtol=1e-8)


def test_the_fit_s_error_is_honest_in_a_seeded_sweep():
    rng = np.random.default_rng(0)
    for case in range(9):
        laws = [qt.Erlang(k=int(rng.integers(2, 7)), mean=1), qt.Hyperexponential(mean=1, scv=rng.uniform(1.5, 9))]
        gaps, service = (laws[rng.integers(2)] for _ in range(2))
        servers = int(rng.integers(1, 4))
        more = [{}, {"capacity": servers + 7}, {"patience": "exponential(mean=2)"}][case % 3]
        rate = servers * rng.uniform(0.2, 1.4 if more else 0.95)
        queue = qt.Queue(None, service, servers, interarrival=gaps.with_mean(1 / rate), **more)
        fit, truth, t = fitted.solve(queue, 40, 0.05), qt.solve(queue, 40), np.array([0, 0.5, 3])
        for name in ("pi", "arrival_pi"):
            assert (np.abs(getattr(fit, name) / getattr(truth, name) - 1) <= 10 * fit.relative_error).all(), queue
        assert (np.abs(fit.p_wait_exceeds(t) / truth.p_wait_exceeds(t) - 1) <= 10 * fit.wait_relative_error(t)).all()
        assert abs(fit.mean_wait / truth.mean_wait - 1) <= 10 * fit.mean_wait_relative_error


def test_the_deep_tail_with_other_gaps():
    queue = qt.Queue(interarrival=BURSTS, service=STEADY, servers=3)
    solution, run = qt.solve(queue, 150), qt.simulate_tail(queue, 150, seed=1, effort=0.3)
    levels = [0, 2, 3, 10, 150]
    assert run.pi_reliable[levels].all()
    assert_near(solution.pi[levels], run.pi[levels], run.pi_low[levels], run.pi_high[levels])
    assert abs(solution.arrival_pi[150] / run.pi[150] - 1) > 0.1


def test_each_assumption_has_its_row():
    queue = qt.Queue(interarrival="erlang(k=2, mean=1)", service="exponential(mean=0.8)")
    rows = {row.name: row.mean_wait for row in qt.assumptions(queue).rows}
    assert_allclose(list(rows.values()), [3.2, 0.75 * 3.2, 0.75 * 3.2])
    (row,) = qt.assumptions(qt.Queue(3, STEADY, 2, patience="exponential(mean=1)")).rows
    assert (row.name, row.mean_wait) == ("If nobody gave up", np.inf)


def test_where_no_solver_reaches_a_named_simulation_answers():
    queue = qt.Queue(3, STEADY, 3, patience="uniform(low=0, high=2)")
    with pytest.raises(qt.NoFormulaError, match="Simulate it"):
        qt.solve(queue)
    assert qt.solve_or_simulate(queue).p_abandon.reliable
    assert qt.service_level(queue, 0.2).method == "simulation of 2,000,000 customers with seed 1"


def test_a_table_that_stands_for_a_longer_one_says_so():
    short, long = (qt.solve(qt.BirthDeath([5] * (n + 1), range(1, n + 1), 4)) for n in (9, 40))
    assert "The table ends at n = 9" in short.description
    assert "ends" not in long.description


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Neither is given"),
        ({"arrival_rate": 1, "interarrival": "exponential(mean=1)"}, "Both are given"),
        ({"interarrival": "discrete(values=[0])"}, "mean of discrete must be greater than 0"),
        ({"interarrival": "erlang(k=2, mean=0.5)"}, "unstable"),
        ({"interarrival": "erlang(k=2, mean=2)", "population": 5}, "no meaning together"),
        ({"arrival_rate": 1e4, "patience": "exponential(mean=1e4)"}, "same unit"),
    ],
)
def test_bad_input_gets_one_message(given, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.Queue(service=STEADY, **given)
