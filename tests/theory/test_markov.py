"""Markov chains, against published values, exact arithmetic and each other."""

from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.figures import markov as figures
from queuetail.numerics import elimination, wide_elimination
from queuetail.simulation.markov import sample_hitting, sample_laws
from support import reference

THIRTY = "0 1 0 0; 1/3 1/3 1/3 0; 0 4/9 4/9 1/9; 0 0 0 1"
TWO_CLASSES = "A: 1/2 1/2 0 0 0\nB: 1/4 3/4 0 0 0\nC: 0 1/6 1/2 1/3 0\nD: 0 0 0 0 1\nE: 0 0 0 1 0"
STIFF = "* 1 0 0; 2 * 1e-14 0; 0 3e-14 * 1; 0 0 2 *"


def from_rates(rates, **more):
    rates = rates - np.diag(np.diag(rates))
    return qt.ContinuousMarkovChain(rates - np.diag(rates.sum(axis=1)), **more)


def birth_death(size, up, down):
    return np.eye(size, k=1) * up + np.eye(size, k=-1) * down


def random_chain(seed, continuous):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 10)
    moves = rng.random((size, size)) * (rng.random((size, size)) < rng.uniform(0.1, 0.5))
    if continuous:
        return from_rates(moves * 10 ** rng.uniform(-6, 6))
    moves += np.diag(moves.sum(axis=1) == 0)
    return qt.MarkovChain(moves / moves.sum(axis=1, keepdims=True))


def precise_generator(chain):
    Q = mpmath.matrix(chain.matrix.tolist())
    for i in range(Q.rows):
        Q[i, i] = -mpmath.fsum(Q[i, j] for j in range(Q.rows) if j != i)
    return Q


@pytest.mark.parametrize("row", [row for row in reference("published") if "TMC" in row["model"]])
def test_published_values(row):
    given = row["inputs"]
    solution = qt.solve(qt.MarkovChain(given["P"]) if "P" in given else qt.ContinuousMarkovChain(given["Q"]))
    found = solution.law_at(given["t"], given["start_index0"]) if "t" in given else solution.pi
    assert_allclose(found[8] if row["quantity"].startswith("p[8]") else found, row["value"], 0, row["abs_tol"])


def test_the_example_takes_thirty_steps():
    solution = qt.solve(qt.MarkovChain(THIRTY))
    assert_allclose(solution.hitting(3).mean, [30, 29, 25, 0], rtol=1e-14)
    assert_array_equal(solution.time_to_absorption.mean, solution.hitting("3").mean)
    assert solution.classes == ((("0", "1", "2"), False, 1), (("3",), True, 1))


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("0.75 0.25\n0.5 0.5\n", "01"),
        ("3/4, 1 / 4\r\n1/2, 1/2", "01"),
        ("[[0.75, 0.25],\n [0.5, 0.5]]", "01"),
        ("P = np.array([[0.75\n 0.25] [0.5 0.5]])", "01"),
        ("[0.75 0.25; 0.5 0.5]", "01"),
        ("(3/4, 1/4), (1/2, 1/2)", "01"),
        ("{{3/4, 1/4}, {1/2, 1/2}}", "01"),
        ("0,75\t0,25\n0,5\t0,5", "01"),
        ("0,75;0,25\n0,5;0,5", "01"),
        ("* .25; .5 *", "01"),
        (",1,2\n1,0.75,0.25\n2,0.5,0.5", "12"),
        ("a b\n0.75 0.25\n0.5 0.5", "ab"),
        ("a 0.75 0.25\nb 0.5 0.5", "ab"),
        ("  a b\na 0.75 0.25\nb 0.5 0.5", "ab"),
        ("\tNo rain\tRain\nNo rain\t0.75\t0.25\nRain\t0.5\t0.5", ("No rain", "Rain")),
        ("(0,1): 0.75 0.25\n(1,0): [0.5, 0.5]", ("(0,1)", "(1,0)")),
        ("No rain -> Rain 1/4\nRain → No rain: 0.5", ("No rain", "Rain")),
        ([[Fraction(3, 4), "1/4"], np.array([0.5, 0.5])], "01"),
        (pd.DataFrame([[0.75, 0.25], [0.5, 0.5]], columns=["a", "b"]), "ab"),
    ],
)
def test_a_table_is_read_however_it_is_written(text, states):
    chain, plain = qt.MarkovChain(text), qt.MarkovChain([[0.75, 0.25], [0.5, 0.5]], list(states))
    assert (chain, hash(chain)) == (plain, hash(plain))


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (qt.MarkovChain, "a: 1 0\nb: 0.33 0.66", r'Row 2 \(state "b"\) sums to 0.99, and must sum to 1'),
        (qt.MarkovChain, "0.9 0.5; 0.1 0.5", "transpose"),
        (qt.MarkovChain, "-1 1; 2 -2", "needs continuous time"),
        (qt.MarkovChain, "* 1.5; 0 1", "Row 1 .* sums to 1.5"),
        (qt.MarkovChain, "1 0; 1", "Row 2 has 1 entry"),
        (qt.MarkovChain, "1 0; 0 one", 'row 2, column 2, must be a number.*"one"'),
        (qt.MarkovChain, "1 0; nan 1", "row 2, column 1, must be a finite"),
        (qt.MarkovChain, " ", "0 states"),
        (qt.MarkovChain, "1\n" * 2001, "2,001 states"),
        (qt.MarkovChain, "a: 1 0\na: 0 1", 'name "a" is given to 2'),
        (qt.MarkovChain, "a b\nb 1 0\na 0 1", "same order"),
        (qt.MarkovChain, "a -> b", "is not a move"),
        (qt.MarkovChain, "[] [1]; [1] [1]", "must be square"),
        (qt.ContinuousMarkovChain, "* 1e-200; 1 *", "Row 1 .* longer unit"),
        (qt.MarkovChain, None, "must be a list"),
        (qt.ContinuousMarkovChain, "-1e-14 2e-14; 1 -1", "Row 1 .* sums to 1e-14, and must sum to 0"),
        (qt.ContinuousMarkovChain, "0.9 0.1; 0.5 0.5", "needs discrete time"),
        (qt.ContinuousMarkovChain, "1 -1; 1 -1", "Row 1 .* has -1 in column 2"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named(kind, text, words):
    with pytest.raises(qt.QueueError, match=words):
        kind(text)


@pytest.mark.parametrize("continuous", [False, True])
def test_any_chain_keeps_the_laws_of_chains(continuous):
    for seed in range(60):
        chain = random_chain(seed, continuous)
        solution, size = qt.solve(chain), len(chain.states)
        moves = chain.matrix - np.diag(np.diag(chain.matrix))
        out = moves.sum(axis=1)
        for law in (*solution.stationary, solution.pi):
            assert law.sum() == pytest.approx(1, rel=1e-13)
            assert_allclose(law @ moves, law * out, rtol=1e-12)
        assert_allclose(10**solution.log10_pi, solution.pi, rtol=1e-12)
        assert_allclose(solution.absorption.sum(axis=1), 1, rtol=1e-13)
        # 2,520 is a multiple of every period, so these laws average to the long run.
        late = (
            [1e12 / (out.max() or 1)]
            if continuous
            else 2520 * 10**9 + np.arange(chain.classes.period.prod(where=chain.classes.period > 0))
        )
        assert_allclose(np.mean([solution.law_at(time) for time in late], axis=0), solution.pi, 1e-10, 1e-30)

        hitting = solution.hitting(size - 1)
        assert_allclose((moves @ hitting.probability)[:-1], (out * hitting.probability)[:-1], rtol=1e-12)
        assert_array_equal(np.isfinite(hitting.mean), hitting.probability > 1 - 1e-12)
        on_the_way, mean = hitting.certain & (hitting.mean > 0), np.where(hitting.certain, hitting.mean, 0)
        assert_allclose((1 + moves @ mean)[on_the_way], (out * mean)[on_the_way], rtol=1e-12)
        if solution.irreducible and size > 1:
            again = (1 + moves[-1] @ mean) / (out[-1] if continuous else 1)
            assert solution.mean_return_time[-1] == pytest.approx(again, rel=1e-12)


def test_periods_and_classes_are_those_of_the_powers():
    for seed in range(100):
        chain = random_chain(seed, continuous=False)
        powers = np.array([np.linalg.matrix_power(chain.matrix, n) > 0 for n in range(30)])
        reach = powers.any(axis=0)
        for found in qt.solve(chain).classes:
            members, i = chain.among(found.states), chain.index(found.states[0])
            assert_array_equal(members, reach[i] & reach[:, i])
            assert found.closed == (reach[i] == members).all()
            assert (found.period or 0) == np.gcd.reduce(np.flatnonzero(powers[:, i, i]))


@pytest.mark.parametrize("seed", range(3))
def test_rates_across_fourteen_decades_keep_their_digits(seed):
    rng, size = np.random.default_rng(seed), 28
    pattern = (rng.random((size, size)) < 0.08) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    chain = from_rates(pattern * 10 ** rng.uniform(-14, 0, (size, size)))
    with mpmath.workdps(150):
        Q = precise_generator(chain)
        mean = mpmath.lu_solve(-Q[1:, 1:], mpmath.ones(size - 1, 1))
        weights = np.array([1, *mpmath.lu_solve(-Q[1:, 1:].T, Q[0, 1:].T)], float)
    assert_allclose(qt.solve(chain).pi, weights / weights.sum(), rtol=1e-13)
    assert_allclose(qt.solve(chain).hitting(0).mean[1:], np.array(list(mean), float), rtol=1e-13)


@pytest.mark.parametrize("time", [1e-6, 1, 1e7, 1e14, 1e16])
def test_a_stiff_chain_is_followed_at_every_time_scale(time):
    chain = qt.ContinuousMarkovChain(STIFF)
    with mpmath.workdps(60):
        expected = np.array(list(mpmath.expm(precise_generator(chain) * time)[0, :]), float)
    assert_allclose(qt.solve(chain).law_at(time), expected, rtol=1e-12)


def test_stepping_a_long_chain_gives_the_poisson_law():
    approach = qt.solve(from_rates(birth_death(600, 3, 0))).approach(50)
    expected = [float(mpmath.exp(-150) * mpmath.mpf(150) ** k / mpmath.factorial(k)) for k in range(100, 220)]
    assert_allclose(approach.laws[-1, 100:220], expected, rtol=1e-11)


@pytest.mark.parametrize("transposed", [False, True])
def test_both_eliminations_agree(transposed):
    rng = np.random.default_rng(1)
    rates, exits, right = 10 ** rng.uniform(-90, 0, (70, 70)), 10 ** rng.uniform(-60, -50, 70), rng.random((70, 3))
    found = elimination.solve(rates, exits, right, transposed=transposed)
    assert_allclose(wide_elimination.solve(rates, exits, right, transposed=transposed), found, rtol=1e-13)


@pytest.mark.parametrize(("size", "load"), [(8, 0.5), (30, 1), (700, 0.1), (700, 10)])
def test_a_birth_death_chain_is_its_queue_in_any_order_of_states(size, load):
    order = np.random.default_rng(size).permutation(size)
    solution = qt.solve(from_rates(birth_death(size, load, 1)[np.ix_(order, order)], states=order))
    queue = qt.solve(qt.Queue(load, "exponential(rate=1)", capacity=size - 1), size - 1)
    assert_allclose(solution.log10_pi, queue.log10_pi[order], rtol=0, atol=1e-10)
    assert solution.reversible
    to_fill = mpmath.fsum((size - k) * mpmath.mpf(load) ** -k for k in range(1, size))
    assert solution.hitting(size - 1).log10_mean[order.argmin()] == pytest.approx(mpmath.log10(to_fill), abs=1e-11)


def test_a_gambler_wins_with_a_probability_below_any_double():
    rates = birth_death(501, 1, 10)
    rates[[0, -1]] = 0
    solution = qt.solve(from_rates(rates, start=1))
    assert solution.hitting(500).log10_probability[1] == pytest.approx(np.log10(9) - 500, abs=1e-11)
    assert solution.log10_pi[-1] == pytest.approx(np.log10(9) - 500, abs=1e-11)
    assert solution.hitting(500).mean[1] == np.inf


def test_a_slight_drift_round_a_ring_is_not_reversible():
    ring = np.roll(np.eye(3), 1, axis=1)
    assert qt.solve(from_rates(ring + ring.T)).reversible
    assert qt.solve(from_rates(ring * 1.000001 + ring.T)).unbalanced in {("0", "1"), ("1", "2"), ("2", "0")}


def test_a_periodic_chain_settles_into_its_cycle_and_is_not_drawn_still():
    solution = qt.solve(qt.MarkovChain("0 1; 1 0"))
    assert solution.approach().settled
    assert_array_equal(solution.approach(400).laws[:4, 0], [1, 0, 1, 0])


@pytest.mark.parametrize("chain", [qt.MarkovChain(TWO_CLASSES, start="C"), from_rates(birth_death(5, 1e6, 2e6))])
def test_the_simulated_intervals_cover_the_long_run(chain):
    pi = qt.solve(chain).pi
    runs = [qt.simulate(chain, 20_000, seed) for seed in range(40)]
    assert np.mean([((run.pi_low <= pi) & (pi <= run.pi_high))[pi > 0] for run in runs]) > 0.87
    assert np.mean([run.pi_reliable[pi > 0] for run in runs]) > 0.9
    assert_array_equal(qt.simulate(chain, 20_000, 0, workers=1).pi, runs[0].pi)


@pytest.mark.parametrize("chain", [qt.MarkovChain(THIRTY), from_rates(birth_death(4, 1, 2))])
def test_simulated_paths_agree_with_hitting_times_and_the_approach(chain):
    solution = qt.solve(chain)
    assert_allclose(sample_hitting(chain, 3, seed=1).mean.value[:3], solution.hitting(3).mean[:3], rtol=0.05)
    sampled = sample_laws(chain, [1, 2, 20], seed=1)
    assert_allclose(sampled.laws.value, [solution.law_at(time) for time in (1, 2, 20)], rtol=0, atol=0.02)


def test_a_simulation_owns_up_to_what_it_cannot_reach():
    chain = qt.ContinuousMarkovChain(STIFF)
    run = qt.simulate(chain, 10_000, seed=1)
    assert "too rare" in run.warning
    assert not run.pi_reliable.any()
    mean = sample_hitting(chain, 3, seed=1).mean
    assert np.isnan(mean.value[0])
    assert not mean.reliable[2]  # nine tenths of it come from a move of probability 3e-14
    assert "too short" in qt.simulate(from_rates(birth_death(300, 1, 1)), 50_000, seed=1).warning


def test_a_walk_whose_batches_barely_forget_is_not_trusted():
    """It relaxes in about 730 jumps, so 64 batches need some 470,000."""
    chain = from_rates(birth_death(60, 1, 1))
    assert all(qt.simulate(chain, 100_000, seed).warning for seed in range(10))
    assert qt.simulate(chain, 1_500_000, seed=1).warning is None


@pytest.mark.parametrize(("size", "horizon"), [(400, 300), (5, 1e50)])
def test_a_long_approach_reports_its_progress_by_stepping_and_by_squaring(size, horizon):
    shares = []
    qt.solve(from_rates(birth_death(size, 1, 1))).approach(horizon, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 == shares[0] < 0.5 < shares[-1] < 1


def test_names_stay_text_in_figures_and_tables():
    solution = qt.solve(qt.MarkovChain("0.5 0.5; 1 0", ["<b>x</b>", "=1+1"]))
    hitting = solution.hitting("<b>x</b>")
    for chart in (
        figures.chain_diagram(solution.chain),
        figures.long_run(solution),
        figures.approach(solution.approach()),
        figures.hitting_times(hitting),
    ):
        assert "<b>" not in str(chart.for_slide().to_dict())
        assert "\n=" not in chart.to_csv()


def test_a_diagram_is_drawn_only_where_it_can_be_read():
    labels = figures.chain_diagram(from_rates(birth_death(100, 1, 2))).figure.data[-1].text
    assert labels == ("0", "1", "2", "3", "4", "…", "98", "99")
    assert figures.chain_diagram(from_rates(np.ones((8, 8)))) is None
