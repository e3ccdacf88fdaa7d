"""Laws, loads and sizes from across the limits: always a sound result, and never a warning."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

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


@settings(max_examples=250)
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
    assert 0 <= solution.mean_wait <= solution.mean_sojourn
    assert (solution.relative_error > 0).all() or "unknown error" in solution.description
    assert (solution.tail_note is None) == (solution.tail_constant is not None)
    assert solution.c is None or solution.c >= 1
    for chart in (figures.probabilities(solution), figures.ratio_band(solution)):
        low, high = chart.figure.layout.yaxis.range
        assert -np.inf < low < high < np.inf
    assert "nan" not in figures.shape_svg(law)
