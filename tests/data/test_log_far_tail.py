"""The far end of the fitted queue's tail, and the quick refit behind its band."""

import numpy as np
import pytest

import queuetail as qt
from queuetail.data.sample import sample_csv
from queuetail.data.sensitivity import sensitivity


@pytest.fixture(scope="module")
def fits():
    return qt.fit(qt.read_log(sample_csv(), start="service start", end="service end"))


def test_the_samples_tail_has_no_floor(fits):
    """Down to 1e-9 this lognormal law has no service long enough to bend the tail, so it falls at one pace."""
    answer = sensitivity(fits, 0.01056957897, 3).chosen
    steps = np.diff(np.log(answer.exceeds[np.isfinite(answer.exceeds)]))[20:]
    assert steps == pytest.approx(steps[0], rel=0.02)
    assert answer.doubtful_from is None


def test_a_quick_refit_finds_the_maximum(fits):
    family, theta, _ = fits["lognormal"]._model
    data = fits._observations.merged(400)
    sample = data.resampled(np.random.default_rng(1))
    assert family.refitter(theta, data)(sample) == pytest.approx(family.estimate(sample), abs=1e-3)
