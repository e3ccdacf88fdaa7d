"""Each law against its textbook formula."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import queuetail as qt
from queuetail.laws import LAWS as FAMILIES
from support import LAWS, survival


def integral(law, weight, start=0.0):
    """∫ weight(t) Ḡ(t) dt by SciPy. It rests on `log_survival`, which the first test checks."""
    cuts = sorted({start, start + law.mean, *(kink for kink in law.kinks if kink > start), np.inf})

    def integrand(t):
        return weight(t) * np.exp(law.log_survival(np.array([t]))[0])

    return sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in itertools.pairwise(cuts))


def test_the_cases_cover_every_family():
    assert {qt.parse_law(text).name for text in LAWS} == set(FAMILIES)


@pytest.mark.parametrize("text", LAWS)
def test_survival_is_right_far_below_the_smallest_double(text):
    law = qt.parse_law(text)
    times = law.mean * np.array([1e-6, 0.3, 0.97, 1.04, 2, 7, 40, 3000])
    assert_allclose(law.log_survival(times), [float(mp.log(survival(law, t))) for t in times], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("text", LAWS)
def test_moments_and_excess_are_integrals_of_the_survival_function(text):
    law = qt.parse_law(text)
    assert_allclose(law.mean, integral(law, lambda t: 1), rtol=1e-9)
    assert_allclose(law.variance + law.mean**2, integral(law, lambda t: 2 * t), rtol=1e-9)
    times = law.mean * np.array([0.01, 0.95, 3, 20])
    excess = [integral(law, lambda t: 1, start) / law.mean for start in times]
    assert_allclose(np.exp(law.log_excess_survival(times)), excess, rtol=1e-9)


@pytest.mark.parametrize("text", LAWS)
def test_samples_follow_the_law(text):
    law, size = qt.parse_law(text), 200_000
    draws = law.sample(np.random.default_rng(0), size)
    for t in law.mean * np.array([0.2, 0.6, 0.95, 1.05, 2, 4.1]):
        assert stats.binomtest(int((draws > t).sum()), size, float(survival(law, t))).pvalue > 1e-5


@pytest.mark.parametrize("text", LAWS)
def test_a_law_survives_its_text_its_repr_and_a_pickle(text):
    law = qt.parse_law(text)
    assert str(law) == text
    assert pickle.loads(pickle.dumps(law)) == law
    assert qt.parse_law(repr(law)) == law
    stretched = law.with_mean(np.pi)
    assert qt.parse_law(str(stretched)) == stretched
    assert_allclose([stretched.mean, stretched.scv], [np.pi, law.scv], rtol=1e-13)


@pytest.mark.parametrize("mean", [1e-6, 0.8, 3e5])
@pytest.mark.parametrize(
    ("name", "scv"),
    [
        *[
            (name, scv)
            for name in ("gamma", "weibull", "lognormal", "pareto", "inverse_gaussian")
            for scv in (1e-4, 0.3, 1, 25)
        ],
        *[("exponential", 1), ("deterministic", 0), ("erlang", 1 / 7), ("uniform", 1 / 3), ("uniform", 0.01)],
        *[("hyperexponential", 1), ("hyperexponential", 40)],
    ],
)
def test_mean_with_scv_or_sd_gives_those_moments(name, scv, mean):
    for law in (FAMILIES[name](mean=mean, scv=scv), FAMILIES[name](mean=mean, sd=mean * scv**0.5)):
        assert_allclose([law.mean, law.scv], [mean, scv], rtol=1e-11)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("gamma(shape=4, scale=1/5)", qt.Gamma(shape=4, rate=5)),
        (" Gamma ( Rate = 100 / 45 , shape = 2, ) ", qt.Gamma(shape=2, rate=100 / 45)),
        ("gamma(shape=2, mean=4)", qt.Gamma(shape=2, rate=0.5)),
        ("erlang(k=3, mean=1)", qt.Erlang(k=3, rate=3)),
        ("exponential(mean=4)", qt.Exponential(rate=0.25)),
        ("deterministic(mean=2.5e-1)", qt.Deterministic(value=0.25)),
        ("inverse gaussian(mean=1, scv=0.5)", qt.InverseGaussian(mean=1, shape=2)),
        ("lognormal(mu=−1, sigma=.5)", qt.Lognormal(mu=-1, sigma=0.5)),
        ("discrete(values=[1, 3])", qt.Discrete(values=np.array([1, 3]), probs=(0.5, 0.5))),
    ],
)
def test_other_spellings(text, law):
    assert qt.parse_law(text) == law
    assert hash(qt.parse_law(text)) == hash(law)


def test_lognormal_mean_and_sd_are_those_of_the_time_itself():
    law = qt.parse_law("lognormal(mean=1, sd=0.5)")
    assert_allclose([law.sigma, np.exp(law.mu)], [0.47238, 0.89443], rtol=1e-5)


def test_a_law_cannot_be_changed():
    with pytest.raises(AttributeError):
        qt.Gamma(shape=4, rate=5).shape = 3


@pytest.mark.parametrize(
    "text",
    [
        "gamma(shape=0.01, rate=1)",
        "gamma(shape=2.5, rate=1)",
        "gamma(shape=3e6, rate=1)",
    ],
)
@pytest.mark.parametrize("load", [1e-9, 0.5])
def test_gamma_arrival_tails_are_negative_binomial(text, load):
    law = qt.parse_law(text)
    rate = load / law.mean
    ks = [0, 1, 7, 60, 999]
    p = mp.mpf(rate) / (mp.mpf(rate) + law.rate)
    expected = [float(mp.log(mp.betainc(k + 1, law.shape, 0, p, regularized=True))) for k in ks]
    assert_allclose(law.log_arrival_tails(rate, 1000)[ks], expected, rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("shape", [1.01, 2.5, 300])
def test_pareto_arrival_tails_are_incomplete_gamma_functions(shape):
    u, ks = mp.mpf(0.004), [0, 1, 5, 400, 20_000]
    expected = [
        mp.gammainc(k + 1, 0, u, regularized=True) + u**shape * mp.gammainc(k + 1 - mp.mpf(shape), u) / mp.factorial(k)
        for k in ks
    ]
    actual = qt.Pareto(shape=shape, minimum=1).log_arrival_tails(0.004, 20_001)[ks]
    assert_allclose(actual, [float(mp.log(b)) for b in expected], rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("sigma", [1e-4, 0.02, 3])
def test_lognormal_arrival_tails_agree_with_an_integral_over_its_density(sigma):
    ks = [0, 3, 40]
    actual = qt.Lognormal(mu=0, sigma=sigma).log_arrival_tails(0.01, 41)[ks]
    expected = [
        mp.quad(
            lambda z, k=k, size=size: (
                mp.npdf(z) * mp.gammainc(k + 1, 0, 0.01 * mp.exp(sigma * z), regularized=True) / mp.exp(size)
            ),
            mp.linspace(-12, 12, 49),
            method="gauss-legendre",
        )
        for k, size in zip(ks, actual, strict=True)
    ]
    assert_allclose([float(share) for share in expected], 1, rtol=1e-12)


@pytest.mark.parametrize("size", [1, 2, 100, 20_000])
def test_a_discrete_law_draws_by_its_inverse_distribution(size):
    weights = np.random.default_rng(size).exponential(size=size) ** 4
    law = qt.Discrete(values=np.arange(1.0, size + 1), probs=weights / weights.sum())
    expected = 1 + np.digitize(np.random.default_rng(1).random(50_000), np.cumsum(weights) / weights.sum())
    assert (law.sample(np.random.default_rng(1), 50_000) == expected).all()
