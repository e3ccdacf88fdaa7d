"""Fits against SciPy's, and the queue's tail under them against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import queuetail as qt
from queuetail.data import rounding
from queuetail.data.sensitivity import sensitivity
from queuetail.figures import fits as fit_figures
from queuetail.figures import fitted_queue

SCIPY = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "inverse_gaussian": stats.invgauss,
    "pareto": stats.pareto,
}


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_each_fit_is_the_maximum_that_scipy_finds(scale):
    times = scale * (1 + np.random.default_rng(1).gamma(2, 1, 45))
    fits = qt.fit(times, resolution=0)
    for name, family in SCIPY.items():
        law = family(*family.fit(times / scale, floc=0))
        log_likelihood = law.logpdf(times / scale).sum() - times.size * np.log(scale)
        assert fits[name].aic == pytest.approx(2 * (family.numargs + 1) - 2 * log_likelihood, abs=1e-5)
        assert fits[name].law.mean == pytest.approx(scale * law.mean(), rel=1e-4)
        assert fits[name].distance == pytest.approx(stats.kstest(times / scale, law.cdf).statistic, abs=1e-4)
    assert fits["uniform"].log_likelihood == pytest.approx(-times.size * np.log(np.ptp(times)))
    assert fits.to_frame().aic.is_monotonic_increasing


def test_rounded_times_are_fitted_as_intervals():
    times = np.random.default_rng(2).gamma(2, 0.7, 600).round()
    fits = qt.fit(times)
    shape, _, scale = stats.gamma.fit(
        stats.CensoredData.interval_censored(np.maximum(times - 0.5, 0), times + 0.5), floc=0
    )
    assert fits.resolution == 1
    assert (fits["gamma"].law.shape, fits["gamma"].law.rate) == pytest.approx((shape, 1 / scale), rel=1e-3)
    assert any("0 are kept" in note for note in fits.notes)


def test_differences_of_stamps_in_whole_minutes_give_back_the_law():
    rng = np.random.default_rng(3)
    starts = rng.uniform(0, 1, 100_000)
    lengths = np.floor(starts + rng.gamma(4, 0.4, starts.size))
    log = replace(qt.read_log("a,b\n1,2\n", start="a", end="b"), durations=60 * lengths)
    law = qt.fit(log)["gamma"].law
    assert (law.mean, law.shape) == pytest.approx((96, 4), rel=0.03)  # as intervals of one minute, the shape is 3.3


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([60, 180, 0], 60),
        ([0.3, 1.7, 2], 0.1),
        ([1 / 60, 7 / 60, 1], 1 / 60),
        ([np.pi, np.e, 1], 0),
        ([15, 45, 30], 15),
    ],
)
def test_the_rounding_is_found(values, step):
    assert rounding.resolution(np.array(values)) == pytest.approx(step)


def test_a_hyperexponential_is_recovered_from_many_values():
    true = qt.Hyperexponential(probs=[0.8, 0.2], rates=[2, 0.1])
    times = true.sample(np.random.default_rng(4), 60_000)
    fits = qt.fit(times)
    found = fits["hyperexponential"]
    assert found.log_likelihood >= np.log(1.6 * np.exp(-2 * times) + 0.02 * np.exp(-0.1 * times)).sum()
    assert found.aic < fits.best.aic + 4
    assert (found.law.mean, found.law.scv) == pytest.approx((true.mean, true.scv), rel=0.05)
    assert len(fits.empirical.law.values) <= 50_000
    assert (fits.empirical.law.mean, fits.empirical.law.scv) == pytest.approx(
        (times.mean(), stats.variation(times) ** 2)
    )


@pytest.fixture(scope="module")
def two_humps():
    rng = np.random.default_rng(5)
    times = np.append(rng.gamma(3, 1 / 3, 700), rng.gamma(12, 0.5, 300))
    return times, qt.fit(times, unit="min")


def test_an_erlang_mixture_wins_on_two_humps_and_is_an_ordinary_phase_type_law(two_humps):
    times, fits = two_humps
    true = np.log(0.7 * stats.gamma.pdf(times, 3, scale=1 / 3) + 0.3 * stats.gamma.pdf(times, 12, scale=0.5)).sum()
    assert fits.best.name == "erlang_mixture"
    assert true <= fits.best.log_likelihood < true + 12
    law, t = fits.best.law, np.geomspace(0.01, 2000, 30)
    plain = qt.parse_law(str(law))
    assert (plain, repr(plain)) == (law, repr(law))
    for curve in ("log_survival", "log_excess_survival"):
        assert_allclose(getattr(law, curve)(t), getattr(plain, curve)(t), rtol=1e-10, atol=1e-13)


def test_the_figures_hold_what_they_claim(two_humps):
    times, fits = two_humps
    bars = fit_figures.histogram(fits, "exponential").columns
    assert_allclose(bars["data"], np.histogram(times, np.append(bars["low"], bars["high"][-1]))[0] / 1000)
    law = stats.expon(scale=times.mean())
    assert_allclose(bars["exponential"], law.sf(bars["low"]) - law.sf(bars["high"]), rtol=1e-9)
    curves = fit_figures.survival(fits, "exponential").columns
    assert_allclose(curves["exponential"], law.sf(curves["time"]), rtol=1e-9)
    assert np.nanmin(curves["data"]) == pytest.approx(1 / 1000)
    points = fit_figures.quantiles(fits, "exponential").columns
    assert_allclose(points["exponential"], law.ppf(points["probability"]), rtol=1e-9)


def test_the_tail_and_its_band_agree_with_mm1(two_humps):
    times, fits = two_humps
    result = sensitivity(fits, 0.7 / times.mean(), law="exponential")
    j = np.arange(result.max_j + 1)
    assert_allclose(result.chosen.exceeds, np.where(0.7 ** (j + 1) < 1e-9, np.nan, 0.7 ** (j + 1)), rtol=1e-5)
    assert result.chosen.places(1e-3) == 19
    assert [answer.fit.name for answer in result.answers][-2:] == ["exponential", "empirical"]
    # P(more than 0) is the load, whose relative error is that of the mean and of the rate.
    band = result.bootstrap(400, gaps=500)
    spread = 1.96 * 0.7 * np.sqrt(stats.variation(times) ** 2 / 1000 + 1 / 500)
    assert band.high[0] - band.low[0] == pytest.approx(2 * spread, rel=0.15)
    assert_allclose(band.high[10], band.high[0] ** 11, rtol=1e-6)
    assert "extrapolation" in fitted_queue.tails(result, band).figure.to_json()


@pytest.mark.parametrize("law", ["erlang_mixture", "empirical"])
def test_resamples_of_a_mixture_or_the_data_vary_as_the_mean_does(two_humps, law):
    times, fits = two_humps
    band = sensitivity(fits, 0.5 / times.mean(), law=law).bootstrap(100)
    spread = 1.96 * 0.5 * stats.variation(times) / np.sqrt(1000)
    assert (band.low[0], band.high[0]) == pytest.approx((0.5 - spread, 0.5 + spread), abs=0.45 * spread)


def test_unstable_resamples_are_counted_and_an_unstable_queue_is_refused(two_humps):
    times, fits = two_humps
    band = sensitivity(fits, 0.99 / times.mean(), law="exponential").bootstrap(40)
    assert band.high[-1] == 1
    assert f"In {band.unstable} of them the queue is unstable" in band.description
    with pytest.raises(qt.QueueError, match="at least 2 servers"):
        sensitivity(fits, 1.5 / times.mean())


@pytest.mark.parametrize("times", [[5], [5, 5, 5], [1, 2], [0, 0, 1], [0, 1e-9, 1e9], [1e6, 1e6 + 1, 1e6 + 3]])
def test_any_few_times_get_a_law_and_figures(times):
    fits = qt.fit(times)
    assert fits.empirical.law.mean == pytest.approx(np.mean(times))
    assert (fits.best.name == "deterministic") == (np.ptp(times) == 0)
    for draw in (fit_figures.histogram, fit_figures.survival, fit_figures.quantiles):
        assert np.isfinite(draw(fits).columns[fits.best.name]).all()


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "not a list"),
        ("log.csv", "not a list"),
        ([1, -2], "time 2 is -2"),
        ([1, np.nan], "is nan"),
        ([0, 0], "is 0"),
    ],
)
def test_times_that_cannot_be_fitted_are_refused(times, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.fit(times)
