"""The N-policy and the F-policy, against tables, their own Markov chains, and high precision."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from support import LAWS, assert_same_pi, reference


def policy_of(row):
    given = {name: value for name, value in row.items() if name not in ("policy", "p_off", "p_on")}
    return (qt.NPolicy if row["policy"] == "N" else qt.FPolicy)(**given)


def stationary(moves):
    """The long-run law of a chain given as {(from, to): rate}, by GTH elimination."""
    states = sorted({state for move in moves for state in move})
    rates = np.zeros((len(states), len(states)))
    for (source, target), rate in moves.items():
        rates[states.index(source), states.index(target)] += rate
    for k in range(len(states) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    weights = np.ones(len(states))
    for k in range(1, len(states)):
        weights[k] = weights[:k] @ rates[:k, k]
    return dict(zip(states, weights / weights.sum(), strict=True))


def erlang_chain(policy):
    """The probabilities of (idle, starting, on) by n, from each policy's own rules. A state is (n, mode, phase)."""
    by_server = isinstance(policy, qt.NPolicy)
    law, K, moves = policy.service if by_server else policy.interarrival, policy.capacity, {}

    def off(n, mode):
        reached = mode == 1 or n == policy.threshold
        return (n, 0, 0) if not reached else (n, 1, 0) if policy.startup_rate else (n, 2, 0)

    def leaving(n, mode, phase):
        if mode == 1:
            yield (n, 2, 0), policy.startup_rate
        if by_server and n < K:
            yield ((n + 1, 2, phase) if mode == 2 else off(n + 1, mode)), policy.arrival_rate
        if not by_server and n > 0:
            yield ((n - 1, 2, phase) if mode == 2 else off(n - 1, mode)), policy.service_rate
        if mode == 2 and phase < law.k - 1:
            yield (n, 2, phase + 1), law.rate
        elif mode == 2:
            after = n - 1 if by_server else n + 1
            yield (after, 0 if after == (0 if by_server else K) else 2, 0), law.rate

    unseen = [(0 if by_server else K, 0, 0)]
    for state in unseen:
        for target, rate in leaving(*state):
            moves[state, target] = rate
            unseen += [target] * (target not in unseen)
    p = np.zeros((3, K + 1))
    for (n, mode, _), share in stationary(moves).items():
        p[mode, n] += share
    return p


@pytest.mark.parametrize("row", reference("policies"), ids=lambda row: f"{row['policy']}-{row['capacity']}")
def test_the_reference_table(row):
    solution = qt.solve(policy_of(row))
    # The table has 14 decimals.
    assert_allclose(solution.p_off, row["p_off"], rtol=1e-10, atol=1e-14)
    assert_allclose(solution.p_on, row["p_on"], rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize("seed", range(24))
def test_each_policy_agrees_with_its_own_markov_chain(seed):
    rng = np.random.default_rng(seed)
    scale, K = 10 ** rng.uniform(-6, 6), int(rng.integers(1, 14))
    law, rate = qt.Erlang(k=int(rng.integers(1, 4)), mean=scale), 10 ** rng.uniform(-2, 2) / scale
    startup = 10 ** rng.uniform(-2, 2) / scale if seed % 3 else None
    level = int(rng.integers(K))
    policy = qt.NPolicy(rate, law, level + 1, K, startup) if seed % 2 else qt.FPolicy(rate, law, level, K, startup)
    solution, (idle, starting, on) = qt.solve(policy), erlang_chain(policy)
    pi, n = idle + starting + on, np.arange(K + 1)
    assert_allclose(
        [solution.p_off, solution.p_starting, solution.p_on, solution.pi], [idle + starting, starting, on, pi], 1e-11
    )
    if seed % 2:
        serving, lost, starts = on, pi[-1], rate * idle[0]
        throughput, waiting = on.sum() / law.mean, (idle + starting) @ n + on[1:] @ n[:-1]
    else:
        serving, lost, starts = pi[1:], (idle + starting).sum(), rate * idle[-1]
        throughput, waiting = rate * serving.sum(), pi[1:] @ n[:-1]
    expected = {
        **{"mean_in_system": pi @ n, "mean_in_queue": waiting, "mean_wait": waiting / throughput},
        **{"blocking": lost, "throughput": throughput, "utilisation": serving.sum()},
        **{"share_off": (idle + starting).sum(), "share_starting": starting.sum(), "share_on": on.sum()},
        **{"mean_idle_period": idle.sum() / starts, "mean_startup_period": starting.sum() / starts},
        **{"mean_busy_period": on.sum() / starts, "mean_cycle": 1 / starts},
    }
    assert {name: getattr(solution, name) for name in expected} == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("load", [0.05, 0.999, 1, 3, 60])
def test_deterministic_service_matches_the_textbook_equations_in_high_precision(load):
    K, N, startup = 40, 7, 0.4
    with mp.workdps(400):
        rho, q = mp.mpf(load), mp.mpf(load) / (mp.mpf(load) + mp.mpf(startup))
        a = [mp.exp(-rho) * rho**k / mp.factorial(k) for k in range(K)]
        first = [0 if i < N else (1 - q) * q ** (i - N) for i in range(K)]
        left = [mp.mpf(1)]  # departures in a cycle that leave j behind
        for j in range(K - 1):
            known = mp.fsum((first[i] + left[i]) * a[j + 1 - i] for i in range(1, j + 1))
            left.append((left[j] - known) / a[0] - first[j + 1])
        cycle = N + rho / startup + rho * mp.fsum(left)
        expected = [float(mp.log10(x / cycle)) for x in [*left, cycle - mp.fsum(left)]]
    solution = qt.solve(qt.NPolicy(load, "deterministic(value=1)", N, K, startup))
    assert_same_pi(solution.log10_pi, expected, 1e-11)
    assert (np.abs(solution.log10_pi - expected) * math.log(10) <= solution.relative_error).all()


@pytest.mark.parametrize("law", LAWS)
def test_a_large_room_conserves_work_at_any_load(law):
    mean = qt.parse_law(law).mean
    for load in (0.1, 0.999, 1, 3):
        solution = qt.solve(qt.NPolicy(load / mean, law, 700, 2000, startup_rate=0.01 / mean))
        assert np.isfinite(solution.log10_pi).all()
        assert np.isfinite(solution.log10_p_on[1:]).all()
        assert solution.p_off.sum() + solution.p_on.sum() == pytest.approx(1, rel=1e-12)
        assert solution.p_on.sum() == pytest.approx(solution.throughput * mean, rel=1e-10)


@pytest.mark.parametrize("law", LAWS)
def test_unlimited_room_is_the_limit_of_a_large_one(law):
    mean = qt.parse_law(law).mean
    endless = qt.solve(qt.NPolicy(0.5 / mean, law, 4, startup_rate=0.7 / mean), max_j=60)
    large = qt.solve(qt.NPolicy(0.5 / mean, law, 4, 3000, 0.7 / mean))
    assert_allclose([endless.p_off, endless.p_on], [large.p_off[:61], large.p_on[:61]], rtol=1e-9)
    for name in ("mean_in_system", "mean_wait", "mean_busy_period", "mean_cycle", "share_starting", "throughput"):
        assert getattr(endless, name) == pytest.approx(getattr(large, name), rel=1e-7)


def test_a_threshold_of_one_without_a_start_up_is_the_plain_queue():
    controlled, plain = (
        qt.solve(qt.NPolicy(1, "gamma(shape=4, rate=5)", 1)),
        qt.solve(qt.Queue(1, "gamma(shape=4,rate=5)")),
    )
    assert_same_pi(controlled.log10_pi, plain.log10_pi, 1e-13)
    for name in ("c", "tail_constant", "p_wait", "mean_sojourn"):
        assert getattr(controlled, name) == pytest.approx(getattr(plain, name), rel=1e-13)


@pytest.mark.parametrize(
    ("law", "startup_rate", "slow"),
    [
        ("erlang(k=3, rate=3)", None, False),
        ("erlang(k=3, rate=3)", 5, False),
        ("erlang(k=3, rate=3)", 0.1, True),
        ("deterministic(value=1)", 0.3, True),
        ("uniform(low=0, high=2)", 0.05, True),
        ("hyperexponential(mean=1, scv=4)", 0.02, True),
        ("inverse_gaussian(mean=1, shape=0.1)", 0.01, True),  # the plain queue has no c
    ],
)
def test_the_geometric_tail_is_the_limit_whether_the_queue_or_the_start_up_sets_it(law, startup_rate, slow):
    rate = 0.2 if law.startswith("inverse") else 0.5
    solution = qt.solve(qt.NPolicy(rate, law, 5, startup_rate=startup_rate), max_j=1500)
    assert solution.c == pytest.approx(1 + startup_rate / rate if slow else qt.solve(qt.Queue(rate, law)).c, rel=1e-13)
    assert_same_pi(solution.log10_pi[-3:], solution.log10_tail[-3:], 1e-9)


def test_a_start_up_with_the_queues_own_c_leaves_no_constant():
    solution = qt.solve(qt.NPolicy(0.5, "exponential(rate=1)", 1, startup_rate=0.5), max_j=500)
    j = np.arange(501)
    assert_same_pi(solution.log10_pi, np.log10(j + 1) - (j + 2) * np.log10(2), 1e-11)
    assert solution.c == pytest.approx(2)
    assert solution.tail_constant is None
    assert "j·c^(−j)" in solution.tail_note


def test_a_heavy_tail_outlasts_any_start_up():
    solution = qt.solve(qt.NPolicy(0.2, "lognormal(mu=0, sigma=1)", 3, startup_rate=1e-3))
    assert solution.c is None
    assert "heavy-tailed" in solution.tail_note


def test_an_f_policy_that_reopens_at_once_is_m_m_1_k():
    controlled = qt.solve(qt.FPolicy("1", "exponential(rate=9/10)", "5", "6"))
    plain = qt.solve(qt.Queue(0.9, "exponential(rate=1)", capacity=6))
    assert_allclose(controlled.pi, plain.pi, rtol=1e-13)
    assert controlled.p_wait_exceeds(2) == pytest.approx(plain.p_wait_exceeds(2), rel=1e-13)
    for name in ("p_wait", "blocking", "mean_wait", "load"):
        assert getattr(controlled, name) == pytest.approx(getattr(plain, name), rel=1e-13)


def test_a_busy_period_beyond_a_double_keeps_its_logarithm():
    solution = qt.solve(qt.NPolicy(3, "exponential(rate=1)", 1, 2000))
    assert solution.mean_busy_period == solution.mean_cycle == math.inf
    assert solution.log10_mean_busy_period == pytest.approx(2000 * math.log10(3) - math.log10(2), rel=1e-13)
    assert solution.log10_share_off == pytest.approx(math.log10(2) - 2001 * math.log10(3), rel=1e-13)
    assert (solution.share_off, solution.share_starting, solution.share_on) == (0, 0, 1)
    assert "mean_cycle=8.73936e+953 (too long for a double" in repr(solution)


def test_policies_are_values_with_tables():
    policy = qt.NPolicy(arrival_rate="4/5", service="erlang(k=3, rate=3)", threshold="2", capacity=3, startup_rate=2)
    assert {policy, policy.mirror().mirror()} == {policy}
    assert repr(policy.mirror()) == (
        "FPolicy(service_rate=0.8, interarrival=Erlang(k=3, rate=3), threshold=1, capacity=3, startup_rate=2)"
    )
    solution = qt.solve(policy)
    assert repr(policy) in repr(solution)
    assert {"j", "pi", "p_off", "p_starting", "p_on"} <= set(solution.to_frame())
    assert solution.summary()["mean_idle_period"] == 2.5


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda law: qt.NPolicy(0.5, law, 0), "threshold N must be a whole number from 1"),
        (lambda law: qt.NPolicy(0.5, law, 4, 3), "capacity of 3, the threshold N .* from 1 to 3, and is 4"),
        (lambda law: qt.NPolicy(1, law, 4), "unstable.*Give a capacity"),
        (lambda law: qt.NPolicy(0.5, law, 1, 3, 0), "start-up rate must be greater than 0.*leave it out"),
        (lambda law: qt.NPolicy(0.5, law, 1, 3, 1e-80), "start-up rate ÷ the arrival rate"),
        (lambda law: qt.NPolicy(1e12, law, 1, 3), "same unit of time"),
        (lambda law: qt.NPolicy(0.5, law, 1).mirror(), "no mirror image"),
        (lambda law: qt.FPolicy(1, law, 3, 3), "threshold F .* from 0 to 2, and is 3"),
        (lambda law: qt.FPolicy(1, law, 1, None), "needs a capacity"),
        (lambda law: qt.FPolicy("fast", law, 1, 3), "service rate must be a number"),
    ],
)
def test_refusals_name_the_value_and_a_way_out(build, words):
    with pytest.raises(qt.QueueError, match=words):
        build("exponential(rate=1)")
