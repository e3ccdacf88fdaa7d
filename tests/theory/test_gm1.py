"""G/M/1 against published values, roots in high precision, and its own simulation."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.figures import gm1 as figures
from queuetail.laws.laplace import log_laplace
from support import LAWS, assert_same_pi, reference, survival

STIFF = "phase_type(alpha=[1, 0], T=[[-1e6, 1e6], [0, -1e-3]])"


def at_load(law, load):
    law = qt.parse_law(law)
    return qt.GM1(interarrival=law, service_rate=1 / (load * law.mean))


def transform(law, s):
    """E[e^(−sX)] from the textbook formula, or by quadrature around the integrand's peak."""
    match law.name:
        case "exponential" | "erlang" | "gamma":
            return (law.rate / (law.rate + s)) ** (getattr(law, "k", None) or getattr(law, "shape", 1))
        case "deterministic":
            return mp.exp(-s * law.value)
        case "discrete":
            return mp.fdot(law.probs, [mp.exp(-s * value) for value in law.values]) / mp.fsum(law.probs)
        case "uniform":
            return (mp.exp(-s * law.low) - mp.exp(-s * law.high)) / (s * (mp.mpf(law.high) - law.low))
        case "pareto":
            return law.shape * (s * law.minimum) ** law.shape * mp.gammainc(-law.shape, s * law.minimum)
        case "inverse_gaussian":
            return mp.exp(mp.mpf(law.shape) / law.mean * (1 - mp.sqrt(1 + 2 * s * law.mean**2 / law.shape)))
        case "hyperexponential":
            return mp.fdot(law.probs, [rate / (rate + s) for rate in law.rates]) / mp.fsum(law.probs)
        case "phase_type":
            T = mp.matrix(law.T)
            ends = mp.lu_solve(s * mp.eye(T.rows) - T, -T * mp.ones(T.rows, 1))
            return mp.fdot(law.alpha, ends) / mp.fsum(law.alpha)
    return mp.quad(lambda u: mp.exp(-u) * (1 - survival(law, u / s)), [0, *(s * 8.0**k for k in range(-5, 4)), mp.inf])


@pytest.mark.parametrize("row", [row for row in reference("published") if row["model"].startswith("G/M/1")])
def test_published_values(row):
    solution = qt.solve(qt.GM1(qt.Deterministic(value=row["inputs"]["interarrival"]), row["inputs"]["mu"]))
    second_moment = solution.wait_variance + solution.mean_wait**2
    found = {
        "Wq": solution.mean_wait,
        "Var(Wq)": solution.wait_variance,
        "Var(Wq|Wq>0)": second_moment / solution.p_wait - (solution.mean_wait / solution.p_wait) ** 2,
    }
    assert found[row["quantity"]] == pytest.approx(row["value"], abs=row["abs_tol"])


def test_published_values_of_one_exponential_server():
    rows = [row for row in reference("published") if row["model"] in ("M/M/1", "M/M/c")]
    rows = [row for row in rows if row["inputs"].get("c", 1) == 1]
    assert len(rows) == 2
    for row in rows:
        solution = qt.solve(qt.GM1(qt.Exponential(rate=row["inputs"]["lambda"]), row["inputs"]["mu"]))
        found = {"P(N>=4)": 1 - solution.pi[:4].sum(), "P(Wq>1)": solution.p_wait_exceeds(1)}
        assert found[row["quantity"]] == pytest.approx(row["value"], abs=row["abs_tol"])


@pytest.mark.parametrize("law", [*LAWS, "pareto(shape=1.5, minimum=1)", "pareto(shape=1.1, minimum=1)", STIFF])
@pytest.mark.parametrize("load", [0.02, 0.6, 1 - 1e-6])
def test_the_root_lies_within_its_stated_error(law, load):
    queue = at_load(law, load)
    solution = qt.solve(queue, max_j=1)
    error = solution.relative_error[1]
    assert error < (1e-7 if load > 0.9 else 1e-10)
    with mp.workdps(120 if queue.interarrival.name == "pareto" else 34):
        small = mp.mpf(min(solution.beta, solution.one_minus_beta))
        betas = [small * (1 - error), small * (1 + error)]
        betas = betas if solution.beta < 0.5 else [1 - delta for delta in reversed(betas)]
        below, above = (transform(queue.interarrival, queue.service_rate * (1 - beta)) - beta for beta in betas)
        assert below > 0 > above


@pytest.mark.parametrize(
    ("law", "s", "expected"),
    [
        ("deterministic(value=1)", 1e6, -1e6),
        ("erlang(k=50, rate=1)", 1e30, -1500 * math.log(10)),
        (
            "phase_type(alpha=[1, 0, 0], T=[[-1, 1, 0], [0, -2, 2], [0, 0, -3]])",
            1e120,
            math.log(6) - 360 * math.log(10),
        ),
        ("weibull(shape=20, scale=1)", 1e30, math.lgamma(21) - 600 * math.log(10)),
        ("pareto(shape=2.5, minimum=1)", 1e5, float(mp.log(2.5 * mp.expint(3.5, 1e5)))),
    ],
)
def test_the_transform_is_right_far_below_a_double(law, s, expected):
    assert log_laplace(qt.parse_law(law), s) == pytest.approx(expected, rel=1e-14)


def test_a_tiny_root_for_lognormal_gaps():
    law = qt.Lognormal(mu=0, sigma=0.2)
    density = mp.quad(lambda z: mp.exp(1105 - z * z / 2 - 1e6 * mp.exp(z / 5)), np.linspace(-50, -35, 16).tolist())
    expected = (mp.log(density / mp.sqrt(2 * mp.pi)) - 1105) / mp.log(10)
    assert qt.solve(qt.GM1(law, 1e6)).log10_beta == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("load", [1e-40, 0.3, 0.9, 1 - 2.0**-20])
def test_exponential_gaps_make_it_the_queue_with_poisson_arrivals(load):
    ours = qt.solve(qt.GM1(qt.Exponential(rate=load), 1), max_j=500)
    theirs = qt.solve(qt.Queue(load, "exponential(rate=1)"), max_j=500)
    assert_same_pi(ours.log10_pi, theirs.log10_pi, 1e-9)
    assert_same_pi(ours.log10_arrival_pi, theirs.log10_pi, 1e-9)
    for name in ("c", "tail_constant", "ratio", "p_wait", "mean_in_system", "mean_in_queue", "mean_wait"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-9)
    assert ours.mean_idle_period == pytest.approx(1 / load, rel=1e-9)


@settings(max_examples=40)
@given(st.sampled_from(LAWS), st.floats(0.05, 0.9), st.sampled_from([1e-6, 1, 1e6]))
def test_the_laws_of_a_queue_hold_on_any_time_scale(law, load, scale):
    queue = at_load(qt.parse_law(law).with_mean(scale), load)
    solution, j = qt.solve(queue, max_j=3000), np.arange(3001)
    assert_allclose([solution.pi.sum(), solution.arrival_pi.sum()], 1, rtol=1e-11)
    assert_allclose([j @ solution.pi, queue.arrival_rate * solution.mean_sojourn], solution.mean_in_system, rtol=1e-11)
    assert_allclose(queue.arrival_rate * solution.arrival_pi[:5], queue.service_rate * solution.pi[1:6], rtol=1e-11)
    cycle = solution.mean_busy_period + solution.mean_idle_period
    assert solution.mean_busy_period / cycle == pytest.approx(load, rel=1e-11)
    assert solution.beta == pytest.approx(qt.solve(at_load(law, load)).beta, rel=1e-11)


@pytest.mark.parametrize("law", ["deterministic(value=1e-6)", LAWS[-1], "lognormal(mean=1e6, scv=2)"])
def test_the_simulation_agrees_with_the_theory(law):
    queue = at_load(law, 0.7)
    solution, run = qt.solve(queue, max_j=5), qt.simulate(queue, 1_000_000, seed=1)
    assert run.warning is None
    assert run.counts.sum() == run.customers == 1_000_000
    means = {name: each for name, each in run.estimates().items() if each.value and hasattr(solution, name)}
    assert {"mean_found", "mean_busy_period", "mean_idle_period"} < set(means)
    pairs = [(getattr(solution, name), *each) for name, each in means.items()]
    for view in ("pi", "arrival_pi"):
        parts = (getattr(run, view + part) for part in ("", "_low", "_high", "_reliable"))
        pairs += zip(getattr(solution, view), *parts, strict=False)
    times = solution.mean_sojourn * np.array([0.03, 0.3, 1, 2])
    pairs += zip(solution.p_sojourn_exceeds(times), *run.p_sojourn_exceeds(times), strict=True)
    exact, value, low, high, reliable = np.array(pairs).T
    assert reliable.all()
    assert (high < 1.1 * low).all()
    assert (abs(value - exact) < high - low).all()  # four standard errors


def test_a_seed_gives_the_same_run_on_any_number_of_threads():
    one, three = (qt.simulate(at_load(LAWS[3], 0.5), 100_000, seed=5, workers=workers) for workers in (1, 3))
    assert_array_equal(one.counts, three.counts)
    assert one.summary() == three.summary()


def test_a_run_says_which_of_its_intervals_cannot_be_trusted():
    short = qt.simulate(at_load(LAWS[0], 0.99), 1000, seed=1)
    assert "too short" in short.warning
    assert not short.arrival_pi_reliable.any()
    wild = qt.simulate(at_load("pareto(shape=1.8, minimum=1)", 0.4), 100_000, seed=1)
    assert "infinite variance" in wild.warning
    assert wild.mean_wait.reliable
    assert not wild.pi_reliable.any()
    assert "too short" in qt.simulate(at_load("pareto(shape=1.05, minimum=1)", 0.8), 300_000, seed=1).warning


@pytest.mark.parametrize(
    ("gaps", "rate", "message"),
    [
        ("deterministic(value=1)", "1", "unstable: the service rate is 1, and customers come at the rate 1 "),
        ("deterministic(value=1)", 1 + 1e-14, "too nearly unstable"),
        ("deterministic(value=1)", 0, "service rate must be greater than 0"),
        ("deterministic(value=1)", "fast", "must be a number"),
        ("deterministic(value=1)", 1e60, "at least 1e-50"),
        ("pareto(shape=1.001, mean=1)", 1.1, "within 1e-100 of 1"),
    ],
)
def test_refusals(gaps, rate, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.solve(qt.GM1(interarrival=gaps, service_rate=rate))


@pytest.mark.parametrize(("load", "max_j", "customers"), [(0.6, 10, 20_000), (1e-40, 0, 1), (1 - 1e-11, 2000, 100)])
def test_the_figures_draw_the_results(load, max_j, customers):
    queue = at_load("uniform(low=1, high=2)", load)
    solution, run = qt.solve(queue, max_j), qt.simulate(queue, customers, seed=1)
    root = figures.fixed_point(solution).columns
    assert root["transform"][root["z"] == solution.beta] == pytest.approx(solution.beta, rel=1e-12)
    for log in (False, True):
        assert_array_equal(figures.two_views(solution, run, log).columns["arrival_pi"], solution.arrival_pi)
    assert figures.time_in_system(solution, run, "min").columns["p_sojourn_exceeds"][-1] == pytest.approx(math.exp(-6))
    assert "mean_idle_period" in figures.periods(solution, run).to_csv()
    assert len(solution.to_frame()) == max_j + 1
    assert run.to_frame()["counts"].sum() == customers
    assert "GM1(interarrival=Uniform(low=1, high=2)" in repr(solution)
