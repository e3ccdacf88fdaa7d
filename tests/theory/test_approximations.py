"""The heavy-tail asymptote, the textbook's recursion, the picture of c, and the figures that compare."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import figures, thesis
from queuetail.figures import theories
from queuetail.figures.drawing.fading import FADED_NAME
from queuetail.laws import LAWS
from queuetail.replication import replicate
from queuetail.theory.approximations.compared import approximations
from queuetail.theory.one_server.round_off import round_off
from queuetail.theory.tail import heavy_tail
from queuetail.theory.tail.generating_function import generating_curve


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    "text", ["pareto(shape=2.5, mean=1)", "lognormal(mu=0, sigma=2)", "weibull(shape=0.2, mean=1)"]
)
def test_the_solution_nears_the_heavy_tail_asymptote(text, scale):
    queue = qt.Queue(0.3 / scale, qt.parse_law(text).with_mean(scale))
    gap = np.abs(qt.solve(queue, 20_000).log10_pi - heavy_tail.log10_asymptote(queue, 20_000))
    # The next term falls like the hazard rate, at slowest as j^−0.8 here.
    assert gap[20_000] < gap[5000] / 4**0.75
    assert gap[20_000] < np.log10(1.01)


@pytest.mark.parametrize(
    ("text", "servers"),
    [("weibull(shape=0.5, mean=1)", 1), ("gamma(shape=0.1, mean=1)", 1), ("pareto(shape=2.5, mean=1)", 2)],
)
def test_there_is_no_asymptote_where_it_would_be_wrong(text, servers):
    assert heavy_tail.log10_asymptote(qt.Queue(0.5, text, servers), 10) is None


@pytest.mark.parametrize("case", [1, 3, 4, 10])
def test_the_textbooks_recursion_is_right_until_rounding_takes_over(case):
    lesson = round_off(thesis.CASES[case])
    pi = lesson.stable.pi
    assert_allclose(lesson.subtractive[pi > 1e-6], pi[pi > 1e-6], rtol=1e-7)
    assert 1e-18 < pi[lesson.breaks_at] < 1e-11
    assert lesson.stable.load == pytest.approx(thesis.CASES[case].load)


def test_the_curve_for_c_is_the_moment_generating_function():
    x, values, c = generating_curve(thesis.CASES[7])
    assert_allclose(values, (1 - (x - 1) / 2 * 0.45) ** -2, rtol=1e-10)
    assert_allclose(c, 1 / 0.36, rtol=1e-12)


@pytest.mark.parametrize("name", sorted(LAWS))
@pytest.mark.parametrize("load", [1e-9, 0.5, 0.999])
def test_the_curve_lies_below_the_diagonal_between_its_roots_alone(name, load):
    law = LAWS[name].example()
    x, values, c = generating_curve(qt.Queue(load / law.mean, law))
    between = (x > 1) & (x < (c or np.inf))
    assert (values[between] < x[between]).all()
    assert (values[~between] >= x[~between] * (1 - 1e-12)).all()


def test_the_formulas_errors_are_those_that_the_maths_gives_for_case_7():
    columns = theories.formula_errors(approximations(qt.solve(thesis.CASES[7], 30))).columns
    assert_allclose([columns["peng_factor"][30], columns["tijms_factor"][30]], [3.8, 1.03], rtol=0.01)
    exponential = qt.solve(thesis.CASES[4], 30).pi / qt.solve(thesis.CASES[7], 30).pi
    assert_allclose(columns["mms_factor"], exponential, rtol=1e-10)


def test_a_curve_fades_where_its_error_passes_one_percent():
    solution = qt.solve(qt.Queue(3, "pareto(shape=2.5, mean=1)", 4), 5000, seconds=0.02)
    doubtful = solution.relative_error > 0.01
    assert doubtful.any()
    assert not doubtful.all()
    for chart in (figures.probabilities(solution), figures.ratio_band(solution), figures.comparison([solution])):
        solid, faded = chart.figure.data[:2]
        assert (faded.name, faded.opacity) == (FADED_NAME, 0.3)
        assert (np.isnan(solid.y) == doubtful[solid.x]).all()
        assert np.isfinite(faded.y[doubtful[faded.x]]).all()


def test_a_comparison_holds_up_to_six_curves_of_any_length():
    solutions = [qt.solve(qt.Queue(0.5, "exponential(rate=1)", capacity=size), 8) for size in range(3, 10)]
    chart = figures.comparison(solutions[:6])
    assert len({(trace.line.color, trace.line.dash) for trace in chart.figure.data}) == 6
    assert_allclose(chart.columns["pi_A"], [8 / 15, 4 / 15, 2 / 15, 1 / 15, *[np.nan] * 5], rtol=1e-12)
    with pytest.raises(qt.QueueError, match="1 to 6"):
        figures.comparison(solutions)


@pytest.mark.parametrize("case", thesis.CASES)
def test_the_thesis_replicates_in_cases_1_to_6_and_its_limit_is_too_large_after(case):
    found = replicate(case)
    assert found.holds == (case <= 6)
    assert found.holds or 0.05 < found.excess < 0.16
    if printed := found.printed.t_test:
        again = [found.test.n, found.test.mean, found.test.t, found.test.p_value, found.test.lilliefors_d]
        assert_allclose(again, [printed[name] for name in ("n", "mean", "t", "p", "lilliefors_d")], rtol=4e-5)
