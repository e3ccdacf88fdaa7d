"""Birth–death chains: tables of rates, M/M/s/K and finite populations."""

import math
import re
from fractions import Fraction
from itertools import accumulate
from operator import mul

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

import queuetail as qt
from queuetail.errors import NoFormulaError
from queuetail.models.queue import UnstableError
from support import assert_same_pi

UNIT = qt.Exponential(rate=1)
RATES = st.floats(-6, 6).map(lambda power: 10**power)


@settings(max_examples=60)
@given(st.lists(st.tuples(RATES, RATES), min_size=1, max_size=12), RATES, st.integers(1, 14))
def test_a_table_agrees_with_exact_fractions(pairs, lost, servers):
    births, deaths = [birth for birth, _ in pairs] + [lost], [death for _, death in pairs]
    weights = [1, *accumulate((Fraction(birth) / Fraction(death) for birth, death in pairs), mul)]
    pi = [weight / sum(weights) for weight in weights]
    flows = [p * Fraction(birth) for p, birth in zip(pi, births, strict=True)]
    throughput, waiting = sum(flows[:-1]), sum(max(n - servers, 0) * p for n, p in enumerate(pi))
    expected = {
        "throughput": sum(p * Fraction(death) for p, death in zip(pi[1:], deaths, strict=True)),
        "blocking": flows[-1] / sum(flows),
        "p_wait": sum(flows[servers:-1]) / throughput,
        "mean_in_queue": waiting,
        "mean_wait": waiting / throughput,
        "mean_sojourn": sum(n * p for n, p in enumerate(pi)) / throughput,
        "mean_busy_period": (1 - pi[0]) / flows[0],
    }
    solution = qt.solve(qt.BirthDeath(births, deaths, servers))
    assert (np.abs(solution.pi / np.array(pi, dtype=float) - 1) <= solution.relative_error).all()
    assert_allclose([getattr(solution, name) for name in expected], np.array([*expected.values()], float), rtol=1e-12)


@pytest.mark.parametrize(("load", "servers"), [(0.5, 1), (143, 144), (1e-20, 3), (9_990, 10_000)])
def test_a_repeating_last_row_is_the_plain_queue(load, servers):
    queue = qt.Queue(load, UNIT, servers)
    plain, table = qt.solve(queue, servers + 50), qt.solve(qt.BirthDeath.of(queue), servers + 50)
    assert_same_pi(table.log10_pi, plain.log10_pi, 1e-10)
    for name in ("c", "log10_tail_constant", "p_wait", "mean_in_system", "mean_wait", "load"):
        assert_allclose(getattr(table, name), getattr(plain, name), rtol=1e-10)
    assert_allclose(table.p_wait_exceeds([0, 2]), plain.p_wait * np.exp([0, 2 * (load - servers)]), rtol=1e-10)
    assert_allclose(table.wait_quantile(0.999), plain.wait_quantile(0.999), rtol=1e-9)
    assert (table.blocking, table.log10_blocking) == (0, -math.inf)


def test_a_load_of_exactly_one_spreads_evenly():
    solution = qt.solve(qt.Queue(1, UNIT, capacity=100_000), max_j=100_000)
    assert_allclose(solution.pi, 1 / 100_001, rtol=1e-13)
    assert_allclose(solution.mean_in_system, 50_000, rtol=1e-13)


def test_arrays_end_at_the_highest_level_or_the_depth():
    queue = qt.Queue(3, UNIT, 2, capacity=7, population=5)
    whole, cut = qt.solve(queue), qt.solve(queue, max_j=2)
    assert (whole.max_j, whole.ratio[-1], whole.c, whole.blocking) == (5, 0, None, 0)
    assert "never holds more than 5" in whole.tail_note
    assert cut.to_frame().equals(whole.to_frame()[:3])
    assert cut.summary() == whole.summary()


@pytest.mark.parametrize("load", [100, 10_000, 30_000])
def test_ten_thousand_servers_lose_what_erlang_says(load):
    inverse = mp.mpf(1)
    for n in range(1, 10_001):
        inverse = 1 + inverse * n / load
    solution = qt.solve(qt.Queue(load, UNIT, 10_000, capacity=10_000))
    assert_same_pi(solution.log10_blocking, -float(mp.log10(inverse)), 1e-10)
    assert_allclose(solution.mean_sojourn, 1, rtol=1e-11)
    assert (solution.p_wait, solution.p_wait_exceeds(0), solution.wait_quantile(0.99)) == (0, 0, 0)


def test_a_huge_overloaded_queue_keeps_its_logarithms():
    solution = qt.solve(qt.Queue(3, UNIT, capacity=100_000), max_j=100_000)
    assert_allclose(solution.pi[-3:], [2 / 27, 2 / 9, 2 / 3], rtol=1e-13)
    assert_allclose(solution.log10_mean_busy_period, 100_000 * math.log10(3) - math.log10(2), rtol=1e-14)
    assert solution.mean_busy_period == math.inf


def test_sources_that_never_wait_are_binomial_for_any_law():
    solution = qt.solve(qt.Queue(0.5, "pareto(shape=1.5, minimum=1)", servers=40, population=30))
    assert_allclose(solution.pi, stats.binom.pmf(np.arange(31), 30, 0.6), rtol=1e-12)


def test_an_arriving_source_sees_the_system_of_the_others():
    others = qt.solve(qt.Queue(0.4, UNIT, 2, population=8))
    solution = qt.solve(qt.Queue(0.4, UNIT, 2, population=9))
    for t in (0.1, 3, 200):
        assert_allclose(solution.p_wait_exceeds(t), others.pi[2:] @ stats.poisson.cdf(np.arange(7), 2 * t), rtol=1e-12)
    lossy = qt.solve(qt.Queue(0.4, UNIT, 2, capacity=4, population=9))
    assert_allclose(lossy.blocking, qt.solve(qt.Queue(0.4, UNIT, 2, capacity=4, population=8)).pi[4], rtol=1e-13)


def test_the_wait_behind_a_server_who_hurries_matches_the_whole_chain():
    births, deaths = [3, 2, 4, 1, 5], [2, 3, 7, 4, 1]
    solution = qt.solve(qt.BirthDeath(births, deaths))
    states = [(ahead, n) for n in range(2, 6) for ahead in range(1, n)]
    rates, start = np.zeros((len(states), len(states))), np.zeros(len(states))
    for i, (ahead, n) in enumerate(states):
        start[i] = (n == ahead + 1) * solution.pi[ahead] * births[ahead] / solution.throughput
        for following, rate in (((ahead - 1, n - 1), deaths[n - 1]), ((ahead, n + 1), [*births, 0][n])):
            rates[i, i] -= rate
            if following in states:
                rates[i, states.index(following)] = rate
    times = [0, 0.3, 2, 15]
    assert_allclose(solution.p_wait_exceeds(times), [(start @ linalg.expm(rates * t)).sum() for t in times], rtol=1e-11)


@pytest.mark.parametrize("deaths", [[2, 3, 4, 5], [1, 5, 5, 5]])
def test_the_wait_without_an_end_is_that_of_a_very_long_table(deaths):
    endless = qt.solve(qt.BirthDeath([4, 1, 6, 3], deaths, repeat_last=True))
    long = qt.solve(qt.BirthDeath([4, 1, 6] + [3] * 101, deaths + [5] * 100))
    assert_allclose(endless.p_wait_exceeds([0, 0.5, 4]), long.p_wait_exceeds([0, 0.5, 4]), rtol=1e-12)


def test_text_is_read_and_a_birth_rate_of_zero_ends_the_chain():
    chain = qt.BirthDeath(birth_rates="[3, 1/2, 0, 9]", death_rates=np.array([1, 2, 0, 4]), servers="2")
    assert chain == qt.BirthDeath([3, 0.5, 0, 9], (1, 2, 0, 4), 2)
    assert_allclose(qt.solve(chain).pi, np.array([4, 12, 3]) / 19, rtol=1e-14)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("1, x", "1, 1"), 'birth rate λ_1 must be a number, such as 0.5 or 100/45, and is "x"'),
        (([1, 1], [1, -2]), "death rate μ_2 cannot be negative, and is -2"),
        (([1, 1], [0, 1]), "start at μ_1"),
        (([0], [1]), "nobody ever arrives"),
        (([1, 1, 1], [1]), "3 birth rates and 1 death rates"),
        (("", [1]), "0 birth rates"),
        ((3, [1]), "must be a list"),
        ((np.array(3), [1]), "must be a list"),
        (([1e200], [1]), "from 1e-100 to 1e100"),
        (([1], [2], 1, "no"), "True or False"),
    ],
)
def test_a_bad_table(arguments, words):
    with pytest.raises(qt.QueueError, match=re.escape(words)):
        qt.BirthDeath(*arguments)


def test_an_endless_chain_must_come_back():
    with pytest.raises(UnstableError, match="last birth rate, 2, repeats"):
        qt.BirthDeath([1, 2], [3, 2], repeat_last=True)


@pytest.mark.parametrize(
    "options",
    [
        {"population": 5},
        {"servers": 2, "first_service": UNIT},
        {"servers": 2, "capacity": 2, "first_service": UNIT},
    ],
)
def test_where_there_is_no_formula_the_way_out_is_to_simulate(options):
    queue = qt.Queue(0.5, "uniform(low=0, high=2)", **options)
    with pytest.raises(NoFormulaError, match=r"has no formula here\. Simulate it"):
        qt.solve(queue)
    assert_allclose(qt.simulate(queue, 1000, seed=1).pi.sum(), 1, rtol=1e-12)
