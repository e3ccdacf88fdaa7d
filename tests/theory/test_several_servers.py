"""M/G/s: the exact solutions, the two approximations, and the choice among them."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.theory.approximations import next_departure, peng, tijms
from support import LAWS, assert_matches_table, assert_same_pi, at_load, queue_of, reference, row_id

ROWS = reference("several_servers")


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_the_exact_reference_rows(row):
    solution = qt.solve(queue_of(row), max_j=max(map(int, row["log10_pi"])))
    assert solution.exact
    assert_matches_table(solution, row["log10_pi"], rtol=1e-8)
    assert_allclose([solution.p_wait, solution.mean_in_queue], [row["p_wait"], row["mean_in_queue"]], rtol=1e-8)
    assert_same_pi(solution.log10_tail[-1], list(row["log10_pi"].values())[-1], rtol=1e-8)
    waits = row.get("p_wait_exceeds", {})
    assert_allclose(solution.p_wait_exceeds(list(waits)), list(waits.values()), rtol=1e-9)


@pytest.mark.parametrize(
    ("law", "servers", "load"),
    [
        ("hyperexponential(probs=[1e-7, 0.9999999], rates=[1e-7, 1])", 3, 0.8),
        ("hyperexponential(probs=[1e-5, 0.99999], rates=[1, 10])", 100, 0.8),
        ("erlang(k=2, rate=1)", 120, 0.02),
        ("erlang(k=3, rate=1)", 3, 1e-30),
    ],
)
def test_the_wait_of_phase_type_service_has_littles_mean(law, servers, load):
    solution = qt.solve(at_load(law, load, servers))
    t = np.exp(np.arange(-45, 30, 0.05))
    assert_allclose(0.05 * solution.p_wait_exceeds(t) @ t, solution.mean_wait, rtol=10 * solution.relative_error[0])


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_c_is_the_true_one_whatever_the_method(row):
    assert_allclose(qt.solve(queue_of(row), 1, "tijms").decay_ratio, row["decay_ratio"], rtol=1e-10)


@pytest.mark.parametrize("method", ["peng", "tijms"])
@pytest.mark.parametrize("row", reference("approximations"), ids=row_id)
def test_the_approximations_match_their_table_and_are_named_as_such(row, method):
    solution = qt.solve(queue_of(row), max_j=30, method=method)
    assert_matches_table(solution, row[method]["log10_pi"], rtol=1e-7)
    assert solution.method == f"{method.title()}'s approximation"
    assert not solution.exact
    assert np.isnan(solution.relative_error).all()
    if method == "peng":
        assert_allclose(solution.decay_ratio, row["peng"]["decay_ratio"], rtol=1e-10)


def test_tijms_gives_an_infinite_wait_only_without_a_spare_server():
    law = qt.Pareto(shape=1.8, mean=1)
    assert qt.solve(qt.Queue(2.5, law, 3), method="tijms").mean_wait == np.inf
    spare = qt.solve(qt.Queue(0.5, law, 3), method="tijms")
    assert np.isnan([spare.mean_wait, spare.mean_in_system]).all()
    assert "means are not given" in spare.description


def test_many_busy_servers_do_not_overflow():
    assert_allclose(qt.solve(qt.Queue(143, "exponential(rate=1)", 144)).p_wait, 0.901283301371, rtol=1e-11)


def test_ten_thousand_exponential_servers_against_high_precision():
    a, s = mp.mpf(5000), 10_000
    total = mp.exp(a) * mp.gammainc(s, a, regularized=True) + 2 * a**s / mp.factorial(s)
    levels = [0, 5000, 10_000]
    solution = qt.solve(qt.Queue(5000, "exponential(rate=1)", s), max_j=s)
    assert_same_pi(solution.log10_pi[levels], [float(mp.log10(a**j / mp.factorial(j) / total)) for j in levels], 1e-11)
    assert solution.tail_constant == np.inf
    assert_same_pi(solution.log10_tail[-1], solution.log10_pi[-1], rtol=1e-10)


def stationary(rates, band):
    """GTH elimination, for a chain that moves at most `band` states at a time."""
    for n in range(len(rates) - 1, 0, -1):
        near = slice(max(n - band, 0), n)
        rates[near, n] /= rates[n, near].sum()
        rates[near, near] += np.outer(rates[near, n], rates[n, near])
    p = np.ones(len(rates))
    for n in range(1, len(rates)):
        near = slice(max(n - band, 0), n)
        p[n] = p[near] @ rates[near, n]
    return p / p.sum()


def chain_of_named_servers(queue, depth):
    """π from the whole chain, with each server's phase kept apart and GTH elimination: nothing of the solver's."""
    alpha, T = queue.service.phase_form()
    phases, idle = range(alpha.size), -1
    states = [(state, 0) for state in itertools.product([idle, *phases], repeat=queue.servers)]
    states += [(state, n) for n in range(1, depth) for state in itertools.product(phases, repeat=queue.servers)]
    index = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (state, waiting), i in index.items():

        def move(server, phase, now_waiting, rate, state=state, i=i):
            rates[i, index[(*state[:server], phase, *state[server + 1 :]), now_waiting]] += rate

        if idle in state:
            for phase in phases:
                move(state.index(idle), phase, 0, queue.arrival_rate * alpha[phase])
        elif waiting + 1 < depth:
            move(0, state[0], waiting + 1, queue.arrival_rate)
        for server, now in enumerate(state):
            for phase in phases if now != idle else ():
                move(server, phase, waiting, max(T[now, phase], 0))
                move(server, phase if waiting else idle, max(waiting - 1, 0), -T[now].sum() * alpha[phase])
    p = stationary(rates, len(states))
    return np.bincount([sum(phase != idle for phase in state) + n for state, n in states], p)


@pytest.mark.parametrize(
    ("law", "servers", "load"),
    [
        ("phase_type(alpha=[0.6, 0.4, 0], T=[[-4, 3, 0.5], [0, -2, 2], [1, 0, -1.5]])", 2, 0.4),
        ("hyperexponential(probs=[0.9, 0.1], rates=[100, 1])", 3, 0.05),
        ("erlang(k=2, rate=1)", 3, 0.002),
    ],
)
def test_phase_type_service_against_the_whole_chain(law, servers, load):
    queue = at_load(law, load, servers)
    solution = qt.solve(queue, max_j=25)
    assert (np.abs(solution.pi / chain_of_named_servers(queue, 70)[:26] - 1) <= solution.relative_error).all()
    assert solution.relative_error.max() < 1e-10


def test_a_tail_that_is_set_by_very_rare_states_against_the_whole_chain():
    """Long queues come from nearly all twenty servers being in a branch that one customer in 100,000 takes."""
    servers, depth, slow, fast_rate, arrival_rate = 20, 260, 1e-5, 10.0, 100.0
    width = servers + 1  # state (j, k): j present, and k servers in the slow branch
    rates = np.zeros((depth * width, depth * width))
    for j, k in itertools.product(range(depth), range(width)):
        busy, starts = min(j, servers), [(1, slow), (0, 1 - slow)]
        moves = [(1, more, arrival_rate * p) for more, p in (starts if j < servers else [(0, 1)])]
        for fewer, rate in ((1, k * 1.0), (0, (busy - k) * fast_rate)):
            moves += [(-1, more - fewer, rate * p) for more, p in (starts if j > servers else [(0, 1)])]
        for dj, dk, rate in moves:
            if k <= busy and rate and j + dj < depth:
                rates[j * width + k, (j + dj) * width + k + dk] += rate
    real = np.flatnonzero(rates.any(axis=1))
    expected = np.bincount(real // width, stationary(rates[np.ix_(real, real)], 2 * width))
    law = qt.Hyperexponential(probs=[slow, 1 - slow], rates=[1, fast_rate])
    solution = qt.solve(qt.Queue(arrival_rate, law, servers), max_j=20_000)
    assert_allclose(solution.pi[:70], expected[:70], rtol=1e-10)
    assert_same_pi(solution.log10_pi[-1], solution.log10_tail[-1], rtol=1e-9)


@pytest.mark.parametrize(
    ("law", "servers", "load"),
    [("hyperexponential(probs=[0.001, 0.999], rates=[1, 31])", 50, 0.83), ("erlang(k=2, rate=1)", 300, 0.01)],
)
def test_the_solution_stays_exact_when_the_eigenvectors_span_hundreds_of_decades(law, servers, load):
    solution = qt.solve(at_load(law, load, servers), max_j=100_000)
    assert solution.exact
    assert_allclose(solution.pi.sum(), 1, rtol=1e-12)
    assert_same_pi(solution.log10_pi[-1], solution.log10_tail[-1], rtol=1e-4)


@pytest.mark.parametrize(("servers", "load"), [(3, 1e-6), (150, 0.9), (20, 0.9999)])
def test_a_disguised_exponential_law_gives_erlangs_queue(servers, load):
    disguised = qt.solve(at_load("phase_type(alpha=[0.3, 0.7], T=[[-3, 2], [4, -5]])", load, servers), max_j=5000)
    plain = qt.solve(at_load("exponential(rate=1)", load, servers), max_j=5000)
    assert disguised.method == "exact matrix-geometric"
    assert_same_pi(disguised.log10_pi, plain.log10_pi, rtol=1e-9)
    assert_allclose(disguised.mean_wait, plain.mean_wait, rtol=1e-9)


def test_a_phase_that_is_never_entered_does_not_set_the_tail():
    solution = qt.solve(qt.Queue(1, "hyperexponential(probs=[1, 0], rates=[1, 0.001])", 2))
    assert_allclose(solution.decay_ratio, 0.5, rtol=1e-14)


def test_for_one_server_pengs_formula_has_the_right_ratios_but_the_first():
    queue = at_load("weibull(shape=2, scale=1)", 0.8)
    formula, exact = peng.solve(queue, 100), qt.solve(queue, 100, method="peng")
    assert_allclose(formula.ratio[1:], exact.ratio[1:], rtol=1e-11)
    assert_allclose(exact.pi[0], 1 - queue.load, rtol=1e-14)
    assert formula.pi[0] > 1.2 * exact.pi[0]


@pytest.mark.parametrize(
    ("formula", "law", "servers"),
    [(peng, "exponential(rate=3)", 40), (tijms, "exponential(rate=3)", 40), (tijms, "weibull(shape=2, scale=1)", 1)],
)
def test_a_formula_is_exact_where_it_should_be(formula, law, servers):
    queue = at_load(law, 0.8, servers)
    actual, exact = formula.solve(queue, 400), qt.solve(queue, 400)
    assert_same_pi(actual.log10_pi, exact.log10_pi, rtol=1e-10)
    for name in ("c", "tail_constant", "p_wait", "mean_in_queue", "mean_in_system"):
        assert_allclose(getattr(actual, name), getattr(exact, name), rtol=1e-10)


@pytest.mark.parametrize("method", ["peng", "tijms"])
@pytest.mark.parametrize("servers", [3, 500])
@pytest.mark.parametrize("law", LAWS)
def test_an_approximation_agrees_with_its_own_means_and_tail(law, servers, method):
    solution = qt.solve(at_load(law, 0.85, servers), max_j=4000, method=method)
    j = np.arange(4001)
    assert_allclose(solution.pi.sum(), 1, rtol=1e-10)
    assert_allclose(solution.pi[servers:].sum(), solution.p_wait, rtol=1e-9)
    assert_allclose(solution.pi @ j, solution.mean_in_system, rtol=1e-7)
    assert_allclose(solution.pi @ np.maximum(j - servers, 0), solution.mean_in_queue, rtol=1e-7)
    if solution.c:
        assert_same_pi(solution.log10_pi[-1], solution.log10_tail[-1], rtol=1e-7)


def test_merging_the_values_of_a_huge_discrete_law_hardly_moves_the_formulas(monkeypatch):
    queue = at_load(qt.Discrete(values=np.random.default_rng(1).lognormal(0, 1, 4_000)), 0.8, 4)
    merged = tijms.solve(queue, 30)
    monkeypatch.setattr(next_departure, "_MOST_VALUES", 4_000)
    assert_same_pi(merged.log10_pi, tijms.solve(queue, 30).log10_pi, rtol=1e-5)


def test_pengs_mean_wait_holds_for_a_power_tail_that_barely_has_one():
    law = qt.Pareto(shape=1.51, minimum=1)
    solution = qt.solve(at_load(law, 0.5, 2), method="peng")
    # E[Q²] = E[Y] ∫ Ḡ_e², in closed form. In Peng's formula Lq = P(wait) · λ²E[Q²] / (2ρ(1 − ρ)).
    area = law.mean / 3 * (1 - law.shape**-3) + law.shape**-2 / (2 * law.shape - 3)
    assert_allclose(solution.mean_in_queue, solution.p_wait * 2 * law.mean * area / law.mean**2, rtol=1e-10)


@pytest.mark.parametrize(
    ("law", "servers", "method", "why"),
    [
        ("discrete(values=[2, 2])", 3, "exact M/D/s", "Exact"),
        ("lognormal(mu=0, sigma=1)", 3, "matrix-exponential fit", "estimate of its error"),
        ("erlang(k=50, rate=1)", 10, "matrix-exponential fit", "too many states"),
        ("erlang(k=2, rate=1)", 500, "matrix-exponential fit", "too many states"),
        ("erlang(k=1000000, rate=1)", 10_000, "Tijms's approximation", "too many states"),
        ("lognormal(mu=0, sigma=1)", 10_000, "Tijms's approximation", "time allowed"),
    ],
)
def test_auto_takes_the_best_method_that_it_can_afford_and_says_why(law, servers, method, why):
    solution = qt.solve(at_load(law, 0.9, servers), seconds=0.2)
    assert solution.method == method
    assert why in solution.description
