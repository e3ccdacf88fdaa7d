"""The waits of controlled queues, against transforms, closed forms, and customers followed one by one."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import pdtr

import queuetail as qt


def inverted(policy, t):
    """P(W > t) for gamma service and unlimited room, from the transform of the wait."""
    rate, N, startup, load, law = (
        policy.arrival_rate,
        policy.threshold,
        policy.startup_rate,
        policy.load,
        policy.service,
    )
    late = mp.mpf(rate) / startup if startup else 0

    def transform(s):
        y = (1 + s * law.mean * law.scv) ** (-1 / mp.mpf(law.scv))
        rest = (1 - y) / (s * law.mean)
        beyond = late * y**N / (1 + late - late * y)
        off = (mp.fsum((rate / (rate + s)) ** (N - 1 - m) * y**m for m in range(N)) + beyond) / (1 + s * late / rate)
        on = (mp.fsum(y**m for m in range(N)) + beyond) * load * rest / (1 - load * rest)
        return (1 - (1 - load) * (off + on) / (N + late)) / s

    with mp.workdps(20):
        return float(mp.invertlaplace(transform, t))


@pytest.mark.parametrize(
    ("shape", "threshold", "startup", "scale", "tolerance"),
    [
        (3, 1, 0.5, 1, 1e-11),
        (3, 4, None, 1e-6, 1e-11),
        (2, 6, 2, 1e6, 1e-11),
        (3, 2, 1e5, 1, 1e-7),
        (0.5, 4, 0.3, 1e6, 1e-7),
        (2.5, 3, None, 1e-6, 1e-7),
        (2.5, 1, None, 1, 1e-7),
    ],
)
def test_unlimited_room_against_the_transform(shape, threshold, startup, scale, tolerance):
    law = qt.Gamma(shape=shape, rate=shape / scale)
    policy = qt.NPolicy(0.7 / scale, law, threshold, startup_rate=startup and startup / scale)
    solution, t = qt.solve(policy), np.array([0.5, 20]) * scale
    errors = np.abs(solution.p_wait_exceeds(t) / [inverted(policy, time) for time in t] - 1)
    assert (errors <= np.minimum(solution.wait_relative_error(t), tolerance)).all()
    assert solution.p_wait_exceeds(0) == pytest.approx(solution.p_wait, rel=1e-12)


def waits_one_by_one(policy, customers):
    """Each admitted customer's wait, from the rules."""
    rng = np.random.default_rng(1)
    arrivals = np.cumsum(rng.exponential(1 / policy.arrival_rate, customers)).tolist()
    services = iter(policy.service.sample(rng, customers).tolist())
    waits, held, departures, free = [], [], [], 0.0
    for now in arrivals:
        departures = [time for time in departures if time > now]
        if len(departures) == policy.capacity:
            continue
        held.append(now)
        if not departures:
            if len(held) < policy.threshold:
                continue
            free = now + (rng.exponential(1 / policy.startup_rate) if policy.startup_rate else 0)
        for came in held:
            waits.append(free - came)
            departures.append(free := free + next(services))
        held = []
    return np.array(waits)


@pytest.mark.parametrize(
    "policy",
    [
        qt.NPolicy(0.8, "erlang(k=3, rate=3)", 2, 3, 2),
        qt.NPolicy(2, "hyperexponential(mean=1, scv=3)", 4, 4),
        qt.NPolicy(0.4, "discrete(values=[0, 1.25, 4], probs=[0.3, 0.6, 0.1])", 3),
        qt.NPolicy(0.4, "lognormal(mean=1, scv=1)", 2, startup_rate=1),
        qt.NPolicy(1, "lognormal(mean=1, scv=1)", 1, 1, 0.5),
        qt.NPolicy(1, "deterministic(value=1)", 1, 5),
    ],
    ids=repr,
)
def test_against_customers_followed_one_by_one(policy):
    t, waits = np.array([0.3, 1.5, 3]), waits_one_by_one(policy, 60_000)
    shares = (waits[: waits.size // 30 * 30, None] > t).reshape(30, -1, t.size).mean(axis=1)
    gaps = np.abs(shares.mean(axis=0) - qt.solve(policy).p_wait_exceeds(t))
    assert (gaps < 4.5 * shares.std(axis=0, ddof=1) / math.sqrt(30)).all()


@pytest.mark.parametrize("law", ["erlang(k=3, rate=3)", "hyperexponential(mean=1, scv=2)"])
@pytest.mark.parametrize("setting", [(2, 1, 5, None), (0.5, 4, 4, None), (1, 3, 9, 0.5), (3, 1, 2, 1)])
def test_with_a_capacity_the_area_under_the_tail_is_the_mean_wait(law, setting):
    solution, (x, weights) = qt.solve(qt.NPolicy(setting[0], law, *setting[1:])), np.polynomial.legendre.leggauss(80)
    assert solution.p_wait_exceeds(60 * (x + 1)) @ weights * 60 == pytest.approx(solution.mean_wait, rel=1e-10)


def test_a_deep_tail_keeps_its_logarithm():
    solution = qt.solve(qt.NPolicy(0.5, "exponential(rate=1)", 1, startup_rate=0.25))  # Exp(1/4), or that + Exp(1/2)
    assert solution.log10_p_wait_exceeds(4000) == pytest.approx(math.log10(1.5) - 1000 / math.log(10), rel=1e-13)


@pytest.mark.parametrize(("startup_rate", "share"), [(None, 0), (1e12, 1)])
def test_the_wait_behind_one_fixed_service_is_a_jump(startup_rate, share):
    """Under a light load, half wait for a second arrival, and half for exactly one service after the start-up."""
    solution = qt.solve(qt.NPolicy(1e-7, "deterministic(value=1)", 2, startup_rate=startup_rate))
    assert_allclose(solution.p_wait_exceeds([0.999999, 1, 1.000001]), [1, (1 + share) / 2, 0.5], rtol=1e-6)


@pytest.mark.parametrize(("rate", "threshold"), [(0.1, 2), (0.6, 3), (0.95, 8)])
def test_fixed_services_are_within_the_estimated_error_also_at_the_kinks(rate, threshold):
    plain = qt.solve(qt.Queue(rate, "deterministic(value=1)"))
    solution = qt.solve(qt.NPolicy(rate, "deterministic(value=1)", threshold))

    def behind(m, x):
        """The share that comes while idle and waits beyond x after m services; all, if the services outlast t."""
        return 1 if x < 0 else (1 - rate) * pdtr(threshold - 2 - m, rate * x) if m < threshold - 1 else 0

    for t in (0.3, 1, 1.001, 2, 2.5, 7, 20):
        on = [plain.p_wait_exceeds(t - m) if t >= m else 0 for m in range(threshold)]
        exact = np.mean([behind(m, t - m) + on[m] for m in range(threshold)])
        assert abs(solution.p_wait_exceeds(t) / exact - 1) <= solution.wait_relative_error(t) <= 2e-4


def test_servers_that_join_at_once_have_the_wait_of_m_m_s():
    joining, plain = qt.QueueDependentServers(2.5, [1, 1, 1], [1, 2, 3]), qt.Queue(2.5, "exponential(rate=1)", 3)
    assert_allclose(qt.solve(joining).p_wait_exceeds([0, 9]), qt.solve(plain).p_wait_exceeds([0, 9]), rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (qt.NPolicy(0.5, "uniform(low=0, high=2)", 2, 5), "only for phase-type service.*unlimited room"),
        (qt.NPolicy(0.5, "uniform(low=0, high=2)", 2), "too far out.*shorter time"),
        (qt.QueueDependentServers(1, [1, 1, 1], [1, 3, 3]), "several pieces.*mean_wait"),
    ],
)
def test_a_wait_that_is_not_known_is_refused(model, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.solve(model).p_wait_exceeds(1e5)
