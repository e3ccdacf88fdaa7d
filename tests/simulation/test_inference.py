"""The thesis's test against the figures that it prints, and the sound test's power and false alarms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import thesis
from queuetail.simulation.inference.ratio_test import ratio_test
from queuetail.simulation.inference.thesis_test import thesis_test
from support import reference

ROWS = {row["case"]: row for row in reference("thesis")}


@pytest.mark.parametrize(
    ("case", "options", "sd", "gap"),
    [
        (1, {"decimals": 5}, 0.006203, 0.13985),
        (2, {}, 0.008913, 0.19613),
        (3, {"decimals": 5, "n": 31}, 0.010308, 0.13065),
    ],
)
def test_the_printed_counts_give_every_printed_digit(case, options, sd, gap):
    row, printed = ROWS[case], ROWS[case]["printed_t_test"]
    result = thesis_test(row["counts"], row["printed_decay_ratio"], **options)
    assert result.n == printed["n"]
    figures = [result.mean, result.t, result.p_value, result.sd]
    assert [round(figure, 6) for figure in figures] == [printed["mean"], printed["t"], printed["p"], sd]
    assert round(result.lilliefors_d, 5) == gap


def test_lilliefors_p_agrees_with_dallal_and_wilkinsons_formula():
    result = thesis_test(ROWS[2]["counts"], 0.844297)
    d, n = result.lilliefors_d, result.n
    exponent = -7.01256 * d**2 * (n + 2.78019) + 2.99587 * d * np.sqrt(n + 2.78019) - 0.122119
    assert_allclose(result.lilliefors_p, np.exp(exponent + 0.974598 / np.sqrt(n) + 1.67997 / n), rtol=0.2)


@pytest.mark.parametrize(
    ("counts", "words"),
    [([], "only 0"), ([9000] * 6, "only 1"), ([9000] * 9, "no scatter"), ([0.5, 2], "whole counts"), ("abc", "whole")],
)
def test_the_thesis_test_refuses_what_it_cannot_test(counts, words):
    with pytest.raises(qt.QueueError, match=words):
        thesis_test(counts, 0.5)


def test_on_case_7_the_sound_test_rejects_peng_and_keeps_the_exact_curve():
    queue = thesis.CASES[7]
    exact, peng = qt.solve(queue), qt.solve(queue, method="peng")
    plain, deep = qt.simulate(queue, thesis.CUSTOMERS, seed=1), qt.simulate_tail(queue, seed=1, effort=0.05)
    for run in (plain, deep):
        assert not ratio_test(run, exact).rejected
        assert ratio_test(run, peng.ratio).p_value < 1e-12
    assert not ratio_test(deep, exact.decay_ratio).rejected
    limit = ratio_test(deep, peng.decay_ratio)
    assert limit.p_value < 1e-12
    assert limit.levels[0] >= 95
    assert_allclose(limit.to_frame()["simulated"], 0.36, rtol=0.005)
    assert thesis_test(plain, 0.36).levels.tolist() == [4, 5, 6, 7]


def test_false_alarms_come_5_times_in_100():
    exact = qt.solve(thesis.CASES[3])
    runs = (qt.simulate(exact.queue, 150_000, seed, workers=1) for seed in range(300))
    assert 0.02 <= np.mean([ratio_test(run, exact).rejected for run in runs]) <= 0.08


@pytest.mark.parametrize(
    ("customers", "expected", "start", "words"),
    [
        (100, 0.36, None, "too short"),
        (10**5, 0.36, 50, "from j = 50 on"),
        (10**5, [0.9, 0, 0.4], None, "at j = 1 is 0"),
        (10**5, None, None, "Give a solution"),
        (10**5, -1, None, "greater than 0"),
    ],
)
def test_the_sound_test_refuses_what_it_cannot_test(customers, expected, start, words):
    with pytest.raises(qt.QueueError, match=words):
        ratio_test(qt.simulate(thesis.CASES[7], customers, seed=1), expected, start)
