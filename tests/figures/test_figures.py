"""The figures, and the CSV behind them."""

import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail import figures, numerals, thesis

DEEP = qt.Queue(0.01, "gamma(shape=2.5, rate=2.5)")


def traces(chart):
    return {trace.name: trace for trace in chart.figure.data}


def rows(chart):
    return list(csv.DictReader(io.StringIO(chart.to_csv())))


def test_the_csv_holds_what_is_plotted_to_the_last_digit():
    queue = thesis.CASES[7]
    results = qt.solve(queue, 40), qt.simulate(queue, 500_000, seed=1), qt.solve(queue, 40, "peng")
    for chart, name in ((figures.probabilities(*results), "pi"), (figures.ratio_band(*results), "ratio")):
        table = rows(chart)
        for column, result, label in (
            (name, results[0], "Exact solution"),
            (f"peng_{name}", results[2], "Peng's approximation"),
        ):
            assert_array_equal([float(row[column]) for row in table], getattr(result, name))
            assert_allclose(traces(chart)[label].y, getattr(result, name), rtol=1e-13)
        assert float(table[3][f"simulated_{name}_low"]) == getattr(results[1], f"{name}_low")[3]
        assert (table[40]["simulated_counts"], table[40][f"simulated_{name}"]) == ("0", "")


def test_a_probability_below_the_smallest_double_is_drawn_and_exported():
    chart = figures.probabilities(qt.solve(DEEP, 300))
    assert_allclose(traces(chart)["Exact solution"].y[-1], -702.951289196694, rtol=1e-13)
    assert chart.figure.layout.yaxis.range[0] < -703
    assert traces(chart)["Exact solution"].text[-1] == "1.11869e-703"
    assert_allclose(float(Decimal(rows(chart)[-1]["pi"]).log10()), -702.951289196694, rtol=1e-13)


def test_a_mantissa_that_rounds_up_carries_into_the_exponent():
    assert numerals.from_log10(-400 - 1e-9, digits=3) == "1.00e-400"


def test_doubtful_ratios_are_marked_and_leave_the_axis_alone():
    run = qt.simulate(thesis.CASES[1], 5_000_000, seed=1)
    chart = figures.ratio_band(qt.solve(thesis.CASES[1], 60), run)
    low, high = chart.figure.layout.yaxis.range
    doubtful, outside = traces(chart)["Too few counts"], traces(chart)["Off the scale"]
    assert run.ratio[-1] == 0 < low
    assert doubtful.marker.symbol == "circle-open"
    assert outside.marker.symbol[-1] == "triangle-down-open"
    assert all(low < y < high for y in (*doubtful.y, *outside.y))
    assert_array_equal(traces(chart)["Simulation"].x, np.flatnonzero(run.ratio_reliable))


def test_an_approximation_is_never_drawn_as_exact_and_a_missing_c_has_no_line():
    solution = qt.solve(qt.Queue(1, "lognormal(mu=0, sigma=1)", 3), method="tijms")
    for chart in (figures.probabilities(solution), figures.ratio_band(solution)):
        assert list(traces(chart)) == ["Tijms's approximation"]


@pytest.mark.parametrize("case", range(4, 11))
def test_pengs_curve_has_its_own_name_and_dash_also_where_it_is_exact(case):
    solution, peng = (qt.solve(thesis.CASES[case], 30, method) for method in ("auto", "peng"))
    for chart in (figures.probabilities(solution, peng=peng), figures.ratio_band(solution, peng=peng)):
        assert [trace.line.dash for trace in chart.figure.data] == ["solid", "dash", "dot"]
        assert chart.figure.data[-1].name == "Peng's approximation"


def test_a_very_deep_figure_is_thinned_but_its_csv_is_whole():
    chart = figures.probabilities(qt.solve(thesis.CASES[1], 100_000))
    x = traces(chart)["Exact solution"].x
    assert (x[0], x[-1], len(x)) == (0, 100_000, 1500)
    assert chart.to_csv().count("\n") == 100_002
