"""Every model with a line answers to the same names, solved and simulated, and the two agree."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from support import assert_near

UNIT = "exponential(rate=1)"
LINES = [
    qt.Queue(3, UNIT, 4),
    qt.Queue(1, "gamma(shape=4, rate=5)"),
    qt.Queue(0.6, "weibull(shape=0.8, mean=1)"),
    qt.Queue(2.2, "deterministic(value=1)", 3),
    qt.Queue(0.5, "discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])"),
    qt.Queue(2, "hyperexponential(mean=1, scv=3)", 3),
    qt.Queue(1.5, "lognormal(mean=1, sd=0.5)", 2),
    qt.Queue(3e6, "exponential(rate=1e6)", 2, capacity=7),
    qt.Queue(0.3, UNIT, 2, capacity=5, population=9),
    qt.Queue(1.3, "erlang(k=3, rate=3)", capacity=6, first_service="hyperexponential(mean=2, scv=2)"),
    qt.Queue(0.9e-6, "deterministic(value=1e6)", capacity=4),
    qt.Queue(0.5, UNIT, first_service="uniform(low=0, high=10)"),
    qt.Queue(0.4, "discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])", 3, capacity=3, population=8),
    qt.Queue(None, "erlang(k=2, mean=1)", 3, interarrival="hyperexponential(mean=0.6, scv=3)"),
    qt.Queue(None, UNIT, interarrival="uniform(low=1, high=2)"),
    qt.Queue(2.2, "erlang(k=3, mean=1)", 2, capacity=6),
    qt.Queue(5, UNIT, 4, patience="discrete(values=[0, 0.7, 3])"),
    qt.Queue(None, "weibull(shape=1.5, mean=1)", 2, None, None, None, "gamma(shape=2.5, mean=0.5)", UNIT),
    qt.BirthDeath([3, 3, 4, 3], [2, 3, 4, 5], repeat_last=True),
    qt.BirthDeath([4, 3, 4, 3, 2, 2], [1, 3, 3.5, 4, 6], servers=3),
    qt.BirthDeath([2, 2, 1.5], [2, 2.5, 4], servers=2, repeat_last=True),
    qt.GM1("deterministic(value=0.5)", 3),
    qt.GM1("hyperexponential(mean=1, scv=3)", 1.6),
    qt.NPolicy(0.8, "erlang(k=3, rate=3)", 2, 5, startup_rate=2),
    qt.NPolicy(0.5, "gamma(shape=2.5, mean=1)", 3, startup_rate=1),
    qt.NPolicy(0.5, "deterministic(value=1)", 2),
    qt.FPolicy(1, "erlang(k=2, mean=0.8)", 2, 5, startup_rate=1.5),
    qt.QueueDependentServers(1.2, [1, 0.5, 0.7], [1, 2, 3]),
    qt.QueueDependentServers(2, [0.4, 1.5], [1, 2], capacity=6),
    qt.QueueDependentServers(1.5, [1, 0.5, 0.7], [1, 4, 4]),
]
SCALARS = [
    *("mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn", "utilisation", "throughput"),
    *("blocking", "p_wait", "p_abandon"),
]


@pytest.mark.parametrize("model", LINES, ids=repr)
def test_every_measure_is_near_its_simulation(model):
    solution, run = qt.solve(model, max_j=60), qt.simulate(model, 300_000, seed=1)
    assert isinstance(solution, qt.Solution)
    assert isinstance(run, qt.Run)
    assert (run.warning, run.counts.sum()) == (None, 300_000)

    assert set(SCALARS) <= set(run.estimates())
    for name, (value, low, high, reliable) in run.estimates().items():
        exact = getattr(solution, name, None)
        if name == "served_in_busy_period" and hasattr(solution, "mean_busy_period"):
            exact = 1 / solution.one_minus_beta if isinstance(model, qt.GM1) else qt.busy_period(model).mean_served
        if exact is not None or name in SCALARS:
            assert_near(exact, value, low, high)
            assert reliable, name
            assert high <= 1.2 * low, name

    for name in ("pi", "arrival_pi", "ratio"):
        j = np.flatnonzero(getattr(run, f"{name}_reliable")[:61])
        assert solution.pi[j].sum() > 0.99 or (name == "ratio" and j.size >= 3)
        found = (getattr(run, name + end)[j] for end in ("", "_low", "_high"))
        assert_near(getattr(solution, name)[j], *found, errors=5)  # all models together have over a thousand levels
        for result in (solution, run):
            assert_allclose(10 ** getattr(result, f"log10_{name}")[j], getattr(result, name)[j], rtol=1e-12)

    questions = {"p_more_than": np.array([0, 1, 2])}
    if not isinstance(model, qt.QueueDependentServers) or model.thresholds == tuple(range(1, model.servers + 1)):
        times, shares = solution.mean_sojourn * np.array([0.1, 0.5, 1]), np.array([0.3, 0.85, 0.99])
        questions |= dict.fromkeys(("p_wait_exceeds", "p_served_within", "p_sojourn_exceeds"), times)
        questions |= dict.fromkeys(("wait_quantile", "sojourn_quantile"), shares)
    for name, points in questions.items():
        exact, (value, low, high, _) = getattr(solution, name)(points), getattr(run, name)(points)
        slack = 1e-8 * value  # an atom's bin
        assert_near(exact, value, low - slack, high + slack)
        assert (high - low <= 0.15 * value).all(), name
        assert getattr(run, name)(float(points[1])) == pytest.approx(tuple(getattr(run, name)(points).at(1)))


def test_every_station_of_a_network_is_near_its_simulation():
    network = qt.Network([1, 0.5], [2, 1.5], [1, 2], [[0.1, 0.6], [0.2, 0]])
    solution, run = qt.solve(network), qt.simulate(network, 300_000, seed=1)
    for name in SCALARS[:6] + SCALARS[7:8]:
        assert_near(getattr(solution, name), *getattr(run, name)[:3])
        assert getattr(solution.station("2"), name) == pytest.approx(getattr(solution, name)[1], rel=1e-12)


def test_what_cannot_be_solved_says_so_and_is_simulated():
    for model in (qt.Queue(1, "lognormal(mean=1, sd=1)", capacity=4, first_service=UNIT), LINES[-1]):
        for name in ("p_wait_exceeds", "p_served_within", "p_sojourn_exceeds", "sojourn_quantile"):
            with pytest.raises(qt.NoFormulaError):
                getattr(qt.solve(model), name)(0.9)
        assert qt.simulate(model, 100_000, seed=1).sojourn_quantile(0.9).reliable


@pytest.mark.parametrize("model", [LINES[1], LINES[7], *LINES[13:18], LINES[21], LINES[23], LINES[27]], ids=repr)
def test_results_can_be_sent_to_another_process(model):
    solution, run = qt.solve(model, max_j=3), qt.simulate(model, 2_000, seed=1)
    asked = solution.p_sojourn_exceeds(solution.mean_sojourn), solution.p_more_than(5), run.extend(10).counts.tolist()
    solution, run = pickle.loads(pickle.dumps((solution, run)))
    assert asked[:2] == (solution.p_sojourn_exceeds(t=solution.mean_sojourn), solution.p_more_than(k="5"))
    assert asked[2] == run.extend(10).counts.tolist()


@pytest.mark.parametrize("k", [-1, 0.5, "x", 1e16])
def test_a_bad_level_is_refused(k):
    with pytest.raises(qt.QueueError, match="number of customers k"):
        qt.solve(LINES[0]).p_more_than(k)
