"""Laws, loads and sizes from across the limits: always a sound result, and never a warning."""

import math
from contextlib import suppress

import numpy as np
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import figures
from queuetail.laws import LAWS


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def laws(draw):
    family = LAWS[draw(st.sampled_from(sorted(LAWS)))]
    mean = draw(decades(-60, 60))
    if family.scv_range is None or family.scv_range[0] == family.scv_range[1]:
        return family.example().with_mean(mean)
    scv = draw(decades(*map(math.log10, family.scv_range)))
    return family(mean=mean, scv=1 / round(1 / scv) if family is qt.Erlang else scv)


@settings(max_examples=150)
@given(
    laws(),
    st.floats(0.01, 0.99) | decades(-40, -2) | decades(-11, -2).map(lambda gap: 1 - gap),
    st.sampled_from([1, 1, 2, 3, 60, 10_000]),
    st.sampled_from([0, 1, 40, 700]),
    st.sampled_from(["auto", "peng", "tijms", "fit"]),
)
def test_every_queue_within_the_limits_is_solved_and_drawn(law, load, servers, max_j, method):
    solution = qt.solve(qt.Queue(load * servers / law.mean, law, servers), max_j, method, seconds=0.02)
    assert solution.pi.shape == solution.ratio.shape == solution.relative_error.shape == (max_j + 1,)
    assert np.isfinite(solution.log10_pi).all()
    assert solution.pi.sum() <= 1 + 1e-9
    assert 0 <= solution.p_wait <= 1
    assert 0 <= solution.mean_wait <= solution.mean_sojourn or "means are not given" in solution.description
    assert (solution.relative_error > 0).all() or "unknown error" in solution.description
    assert (solution.tail_note is None) == (solution.tail_constant is not None)
    assert solution.c is None or solution.c >= 1
    for chart in (figures.probabilities(solution), figures.ratio_band(solution)):
        low, high = chart.figure.layout.yaxis.range
        assert -np.inf < low < high < np.inf
    assert "nan" not in figures.shape_svg(law)


@settings(max_examples=40)
@given(
    st.tuples(st.none() | laws(), laws(), st.none() | laws()),
    st.floats(0.01, 0.99) | decades(-6, 2),
    decades(-3, 3),
    st.sampled_from([1, 2, 5, 60]),
    st.sampled_from([None, 0, 1, 30]),
)
def test_every_general_queue_is_solved_soundly_or_left_to_the_simulation(three, load, patient, servers, room):
    gaps, law, patience = three
    load = load if patience or room is not None else min(load, 0.999)
    try:
        gaps, patience = (
            gaps and gaps.with_mean(law.mean / load / servers),
            patience and patience.with_mean(patient * law.mean),
        )
        rate = None if gaps else load * servers / law.mean
        queue = qt.Queue(rate, law, servers, None if room is None else servers + room, None, None, gaps, patience)
    except qt.QueueError:
        reject()
    run = qt.simulate(queue, 300, seed=1, workers=1)
    assert_allclose(run.arrival_pi.sum(), 1 - run.beyond / 300 * queue.is_general, atol=1e-9 + run.beyond)
    with suppress(qt.NoFormulaError):
        solution = qt.solve(queue, 40, seconds=0.02)
        assert not np.isnan([solution.log10_pi, solution.log10_arrival_pi, solution.ratio]).any()
        assert (solution.pi * np.maximum(1 - 10 * solution.relative_error, 0)).sum() <= 1 + 1e-9 or not solution.exact
        assert all(0 <= getattr(solution, name) <= 1 for name in ("p_wait", "p_abandon", "blocking", "utilisation"))
        assert (
            0 <= solution.p_wait_exceeds(law.mean / servers) <= 1 - solution.p_served_within(law.mean / servers) + 1e-3
        )
        assert "<" in repr(solution)
        figures.probabilities(solution, run), figures.ratio_band(solution, run)
