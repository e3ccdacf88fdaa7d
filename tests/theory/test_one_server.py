"""M/G/1 against tables, closed forms and a plain recursion in high precision."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import thesis
from queuetail.numerics.renewal import log_renewal
from support import LAWS, assert_matches_table, assert_same_pi, at_load, queue_of, reference, row_id


@pytest.mark.parametrize("row", reference("one_server"), ids=row_id)
def test_the_reference_table(row):
    solution = qt.solve(queue_of(row), max_j=max(map(int, row["log10_pi"])))
    assert solution.exact
    assert_matches_table(solution, row["log10_pi"], rtol=1e-9)
    assert_allclose(solution.p_wait, row["p_wait"], rtol=1e-12)
    assert_allclose(solution.mean_in_queue, row["mean_in_queue"] or np.inf, rtol=1e-10)
    if row["decay_ratio"] is None:
        assert solution.c is solution.decay_ratio is solution.tail_constant is None
        assert ("no root" if "inverse_gaussian" in row["service"] else "heavy-tailed") in solution.tail_note
    else:
        assert_allclose([solution.decay_ratio, 1 / solution.c], row["decay_ratio"], rtol=1e-10)
        assert_allclose(solution.tail_constant, row["tail_constant"], rtol=1e-8)


@pytest.mark.parametrize("row", reference("thesis"), ids=lambda row: row["case"])
def test_the_presets_are_the_thesis_cases_and_pengs_formula_gives_their_printed_ratio(row):
    queue = thesis.CASES[row["case"]]
    assert queue == queue_of(row)
    assert_allclose(qt.solve(queue, method="peng").decay_ratio, row["printed_decay_ratio"], rtol=1e-5)


def test_deterministic_service_is_never_negative():
    solution = qt.solve(qt.Queue(0.5, "deterministic(value=1)"), max_j=500)
    assert_allclose(solution.pi[20], 2.028e-11, rtol=3e-4)
    assert (solution.pi > 0).all()


@pytest.mark.parametrize("load", [1e-30, 0.01, 0.5, 0.9999])
def test_a_disguised_exponential_law_gives_a_geometric_queue_at_the_greatest_depth(load):
    queue = at_load("phase_type(alpha=[0.5, 0.5], T=[[-3, 2], [4, -5]])", load)
    solution = qt.solve(queue, max_j=100_000)
    expected = np.log1p(-queue.load) + np.arange(100_001) * np.log(queue.load)
    assert (np.abs(solution.log10_pi * np.log(10) - expected) <= solution.relative_error).all()
    assert_allclose(solution.decay_ratio, load, rtol=1e-13)
    assert_allclose(solution.tail_constant, 1 - queue.load, rtol=1e-8)


@pytest.mark.parametrize(("shape", "load"), [(0.01, 0.01), (0.5, 0.999), (2.5, 1e-5), (1e5, 0.3)])
def test_gamma_service_against_the_subtractive_recursion_in_many_digits(shape, load):
    queue, depth = at_load(qt.Gamma(shape=shape, rate=1), load), 120
    solution = qt.solve(queue, max_j=depth)
    with mp.workdps(900):
        rate = mp.mpf(queue.arrival_rate)
        a = [(1 + rate) ** -shape]
        for k in range(depth):
            a.append(a[k] * rate / (1 + rate) * (mp.mpf(shape) + k) / (k + 1))
        pi = [1 - rate * shape]
        for j in range(depth):
            pi.append((pi[j] - pi[0] * a[j] - mp.fdot(pi[1 : j + 1], a[j:0:-1])) / a[0])
        expected = np.array([float(mp.log(p)) for p in pi])
    assert (np.abs(solution.log10_pi * np.log(10) - expected) <= solution.relative_error).all()
    assert solution.relative_error.max() < 1e-10


def test_the_tail_constant_holds_when_the_root_is_closer_to_the_abscissa_than_a_double_can_tell():
    with mp.workdps(80):
        shape = mp.mpf(0.01)
        stretch = mp.findroot(lambda y: mp.exp(shape * y) - 2 + mp.exp(-y), 69)
        expected = (1 - shape) * (1 - mp.exp(-stretch)) / (shape * mp.exp((shape + 1) * stretch) - 1)
    assert_allclose(qt.solve(qt.Queue(1, "gamma(shape=0.01, rate=1)")).tail_constant, float(expected), rtol=1e-11)


@pytest.mark.parametrize(
    "law", ["lognormal(mu=0, sigma=0.05)", "weibull(shape=0.95, scale=1)", "pareto(shape=400, minimum=1)"]
)
def test_the_segmented_sum_agrees_with_a_plain_one_where_no_single_scale_would_do(law):
    log_b = qt.parse_law(law).log_arrival_tails(0.001, 2500)
    log_a0, expected = np.log(-np.expm1(log_b[0])), np.empty(2500)
    for n in range(2500):
        expected[n] = np.logaddexp.reduce(np.append(expected[:n] + log_b[n:0:-1], log_b[n])) - log_a0
    assert expected[-1] < -2000
    assert_allclose(log_renewal(log_b, log_b, 0.0), expected, rtol=1e-13)


@pytest.mark.parametrize("law", LAWS)
def test_probabilities_sum_to_one_and_give_the_mean_of_pollaczek_and_khinchine(law):
    solution = qt.solve(at_load(law, 0.7), max_j=20_000)
    assert_allclose(solution.pi.sum(), 1, rtol=1e-12)
    assert_allclose(solution.pi @ np.arange(20_001), solution.mean_in_system, rtol=1e-9)
    assert_allclose(solution.mean_sojourn, solution.mean_wait + solution.queue.service.mean, rtol=1e-14)
    if solution.c:
        assert_same_pi(solution.log10_pi[-1], solution.log10_tail[-1], rtol=1e-9)
        assert_allclose(solution.ratio[-1], solution.decay_ratio, rtol=1e-10)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("mean", [1e-9, 1e12])
def test_neither_the_unit_of_time_nor_the_depth_changes_the_answer(law, mean):
    stretched = qt.solve(at_load(qt.parse_law(law).with_mean(mean), 0.6), max_j=300)
    assert_same_pi(stretched.log10_pi, qt.solve(at_load(law, 0.6), max_j=900).log10_pi[:301], rtol=1e-10)


def test_the_frame_and_the_repr():
    solution = qt.solve(thesis.CASES[1], max_j=0)
    frame = solution.to_frame()
    assert list(frame) == ["j", "pi", "log10_pi", "ratio", "relative_error"]
    assert_allclose(frame.loc[0, ["j", "pi", "ratio"]], [0, 0.2, 1.2**4 - 1], rtol=1e-13)
    assert "decay_ratio=0.7051057" in repr(solution)
