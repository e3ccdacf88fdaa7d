"""The law of the wait, against tables, closed forms in high precision, and each method's own π."""

import itertools
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import queuetail as qt
from queuetail.theory import renewal_wait
from support import LAWS, at_load, queue_of, reference, row_id

TABLED = [row for name in ("one_server", "several_servers") for row in reference(name) if "p_wait_exceeds" in row]


def log_wait(solution, t):
    return solution.log10_p_wait_exceeds(t) * np.log(10)


@pytest.mark.parametrize("row", TABLED, ids=row_id)
def test_the_reference_tables(row):
    solution, table = qt.solve(queue_of(row), max_j=0), row["p_wait_exceeds"]
    assert_allclose(solution.p_wait_exceeds(list(table)), list(table.values()), rtol=1e-9)
    assert_allclose(solution.p_wait_exceeds(0), row["p_wait"], rtol=1e-10)


def exceeds_with_atoms(queue, t):
    """Prabhu's alternating sum over the numbers of services of each length that fit into t."""
    rate, (values, probs) = mp.mpf(queue.arrival_rate), (list(map(mp.mpf, part)) for part in queue.service.atoms)
    probs = [p / mp.fsum(probs) for p in probs]
    lengths = [(value, p) for value, p in zip(values, probs, strict=True) if value]
    terms = []
    for counts in itertools.product(*(range(int(t / value) + 1) for value, _ in lengths)):
        left = t - mp.fdot(counts, [value for value, _ in lengths])
        if left >= 0:
            each = [(-rate * p * left) ** n / mp.factorial(n) for n, (_, p) in zip(counts, lengths, strict=True)]
            terms.append(mp.exp(rate * left * mp.fsum(p for _, p in lengths)) * mp.fprod(each))
    return 1 - (1 - rate * mp.fdot(values, probs)) * mp.fsum(terms)


@pytest.mark.parametrize("load", [1e-5, 0.3, 0.999])
@pytest.mark.parametrize(
    "law", ["deterministic(value=0.7)", "discrete(values=[0, 1, 2.718281828], probs=[0.2, 0.7, 0.1])"]
)
def test_laws_with_atoms_at_and_between_their_kinks(law, load):
    solution = qt.solve(at_load(law, load), max_j=0)
    times = np.array([0.3, 0.7, 1, 1.4 - 1e-9, 2.718, 3.72, 9.5, 41])
    with mp.workdps(400):
        expected = np.array([float(mp.log(exceeds_with_atoms(solution.queue, mp.mpf(t)))) for t in times])
    errors = np.abs(log_wait(solution, times) - expected)
    assert (errors <= 10 * solution.wait_relative_error(times)).all()
    assert errors.max() < 1e-7


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.9999])
@pytest.mark.parametrize("mean", [1e-6, 1e6])
def test_a_disguised_exponential_law_gives_an_exponential_wait_at_any_depth(load, mean):
    law = qt.parse_law("phase_type(alpha=[0.5, 0.5], T=[[-3, 2], [4, -5]])").with_mean(mean)
    solution, depths = qt.solve(at_load(law, load), max_j=0), np.array([0, 1e-9, 1, 230, 1e4, 1e12])
    times = depths * mean / (1 - load)
    errors = np.abs(log_wait(solution, times) - (math.log(load) - depths))
    assert (errors <= solution.wait_relative_error(times)).all()
    assert (errors < 1e-10 * (1 + depths)).all()


@pytest.mark.parametrize("law", [law for law in LAWS if not law.startswith("discrete")])
@pytest.mark.parametrize(("servers", "method"), [(1, "auto"), (3, "tijms"), (3, "peng")])
def test_those_waiting_are_those_who_arrived_during_a_wait(law, servers, method):
    """P(more than n waiting) = ∫ P(Poisson(u) = n) P(W > u/λ) du, and the difference of two is π_(s+n)."""
    solution = qt.solve(at_load(law, 0.6, servers), max_j=250 + servers, method=method)
    edges, (points, weights) = np.geomspace(1e-14, 500, 1500), np.polynomial.legendre.leggauss(6)
    edges = np.union1d(edges, np.outer(solution.queue.service.kinks * solution.queue.arrival_rate, [1, 1 / servers]))
    u = (edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2).ravel()
    log_terms = np.log(np.outer(np.diff(edges), weights / 2).ravel()) - u
    log_terms += log_wait(solution, u / solution.queue.arrival_rate)
    for n in (1, 20, 250):
        fewer, more = (special.logsumexp(log_terms + k * np.log(u)) - math.lgamma(k + 1) for k in (n - 1, n))
        log_pi = fewer + np.log(-np.expm1(more - fewer))
        assert_allclose(log_pi, solution.log10_pi[servers + n] * np.log(10), rtol=0, atol=1e-8)


@pytest.mark.parametrize("law", ["pareto(shape=2.5, minimum=1)", "lognormal(mu=0, sigma=1)"])
def test_a_very_long_wait_comes_from_one_very_long_service(law):
    solution, times = qt.solve(at_load(law, 0.8), max_j=0), np.array([1e12, 1e70, 1e250])
    expected = math.log(0.8 / 0.2) + solution.queue.service.log_excess_survival(times)
    assert_allclose(log_wait(solution, times), expected, rtol=2e-6)
    assert_allclose(log_wait(solution, times[0]), expected[0], rtol=0, atol=1e-8)


def test_rounding_that_thousands_of_servers_magnify_does_not_stall_the_solver():
    solution = qt.solve(at_load("inverse_gaussian(mean=1, scv=7.15)", 0.002, 6837), max_j=0, method="tijms")
    times = np.array([1, 3, 5]) / 6837
    first_parts = 6837 * solution.queue.service.log_excess_survival(times)  # at this load there is rarely a second
    assert_allclose(log_wait(solution, times) - log_wait(solution, 0), first_parts, rtol=0.02)
    assert solution._wait.log_exceeds.__self__.error(times).max() < 1e-8


def test_merging_the_atoms_of_a_log_stays_within_the_error_that_is_stated():
    queue = at_load(qt.Discrete(values=np.round(np.random.default_rng(1).gamma(2, 18, 3000))), 0.6)
    assert queue.service.atoms[0].size > 120
    solution, times = qt.solve(queue, max_j=0), np.array([7.0, 30.5, 100, 400])
    whole = renewal_wait.RenewalWait(queue, math.log(queue.load), atoms=1000)
    errors = np.abs(log_wait(solution, times) - whole.log_exceeds(times))
    assert (errors <= 10 * solution.wait_relative_error(times)).all()
    assert errors.max() < 1e-5


@pytest.mark.parametrize("law", ["exponential(rate=2)", "deterministic(value=1e-6)", "pareto(shape=1.5, minimum=1e6)"])
def test_quantiles_invert_the_tail_and_are_0_for_those_who_do_not_wait(law):
    solution, shares = qt.solve(at_load(law, 0.6), max_j=0), np.array([0.41, 0.9, 1 - 1e-12])
    assert_allclose(solution.p_wait_exceeds(solution.wait_quantile(shares)), 1 - shares, rtol=1e-10)
    assert solution.wait_quantile([0, "1/3"]).tolist() == [0, 0]


def test_answers_keep_the_shape_of_the_question_and_do_not_depend_on_earlier_ones():
    queue = at_load("weibull(shape=0.6, scale=1)", 0.7)
    solution, fresh = qt.solve(queue), pickle.loads(pickle.dumps(qt.solve(queue)))
    assert solution.p_wait_exceeds([[1, 2, 500]]).shape == (1, 3)
    assert solution.p_wait_exceeds([]).shape == (0,)
    assert type(solution.p_wait_exceeds("1/2")) is float
    assert solution.p_wait_exceeds(0.5) == fresh.p_wait_exceeds(np.float32(0.5))
    assert math.isnan(qt.solve(at_load("gamma(shape=2, rate=1)", 0.5, 2), method="tijms").wait_relative_error(1))


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("p_wait_exceeds", -1, "cannot be negative, and is -1"),
        ("p_wait_exceeds", np.array([1, np.nan]), "is NaN"),
        ("p_wait_exceeds", [[1], [1, 2]], "must be a number"),
        ("log10_p_wait_exceeds", "soon", '"soon"'),
        ("p_wait_exceeds", None, "must be a number"),
        ("wait_quantile", 95, "give 0.95"),
        ("wait_quantile", [0.5, 1], "below 1, and is 1"),
    ],
)
def test_bad_times_and_shares_are_refused(name, value, words):
    with pytest.raises(qt.QueueError, match=words):
        getattr(qt.solve(qt.Queue(0.5, "exponential(rate=1)")), name)(value)
