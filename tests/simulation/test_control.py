"""The controlled queues' simulations, which follow their own rules, against the exact solutions."""

import numpy as np
import pytest

import queuetail as qt
from queuetail.simulation.policies.sample import sample_path

MODELS = [
    qt.NPolicy(0.8, "erlang(k=3, rate=3)", 2, 3, 2),
    qt.NPolicy(1.3e6, "deterministic(value=1e-6)", 4, 6),
    qt.NPolicy(0.5, "lognormal(mean=1, scv=0.5)", 3, startup_rate=0.4),
    qt.NPolicy(0.5, "discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])", 1, 1, 1),
    qt.FPolicy(0.8, "uniform(low=0, high=2)", 1, 4, 0.5),
    qt.FPolicy(1e-6, "weibull(mean=1.2e6, scv=2)", 0, 5),
    qt.QueueDependentServers(2, [1, 0.5, 2], [1, 4, 4]),
    qt.QueueDependentServers(3, [2, 0.5, 1, 1], [1, 2, 5, 8], capacity=7),
]


def misses(value, low, high, truth):
    """How many half-widths of the interval lie between the estimate and the truth. 2.5 is five standard errors."""
    return np.abs(np.log(value / truth)) / np.log(np.maximum(high / value, value / low))


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_simulation_agrees_with_the_solution(model):
    run, solution = qt.simulate(model, 100_000, seed=1), qt.solve(model)
    assert run.counts.sum() == run.customers == 100_000
    assert run.warning is None
    joining = isinstance(model, qt.QueueDependentServers)
    for name in ("pi", "ratio") if joining else ("pi", "ratio", "p_off", "p_starting", "p_on"):
        value, low, high, reliable = (getattr(run, name + end) for end in ("", "_low", "_high", "_reliable"))
        truth = getattr(solution, name)[: value.size]
        assert reliable[truth > 0.01].all() or name == "ratio"
        assert (value[truth == 0] == 0).all()
        assert (misses(value[reliable], low[reliable], high[reliable], truth[reliable]) < 2.5).all()
    pairs = [(estimate, getattr(solution, name)) for name, estimate in run.estimates().items()]
    if joining:
        pairs += zip(run.p_working + run.start_rates, solution.p_working + solution.start_rates, strict=True)
    for (value, low, high, _), truth in pairs:
        assert value == truth if low == high else misses(value, low, high, truth) < 2.5


@pytest.mark.parametrize("model", [MODELS[0], MODELS[4], MODELS[6]], ids=repr)
def test_a_seed_gives_one_result_on_any_number_of_workers(model):
    one, two = (qt.simulate(model, 20_000, seed=5, workers=workers) for workers in (1, 2))
    assert one.to_frame().equals(two.to_frame())
    assert one.summary() == two.summary()
    assert qt.simulate(model, 1, seed=5).warning is not None


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    truth = qt.solve(MODELS[0]).pi
    runs = [qt.simulate(MODELS[0], 5_000, seed, workers=1) for seed in range(25)]
    assert 0.88 < np.mean([(run.pi_low <= truth) & (truth <= run.pi_high) for run in runs]) < 1


def test_a_sample_path_keeps_the_rules_of_its_policy():
    for policy, threshold, end in ((MODELS[0], 2, 0), (MODELS[4], 1, 4)):
        path = sample_path(policy, cycles=30, seed=2).to_frame()
        entered = path[path.state != path.state.shift()]
        assert list(entered.state) == ["idle", "starting", "on"] * 30 + ["idle"]
        assert set(entered.n[entered.state == "starting"]) == {threshold}
        assert set(entered.n[entered.state == "idle"]) == {end}
        assert path.time.is_monotonic_increasing
        assert path.n.between(0, policy.capacity).all()


def test_a_sample_path_that_never_empties_ends_at_its_limit():
    path = sample_path(qt.NPolicy(5, "exponential(rate=1)", 3, 200), most_events=700)
    assert 690 < path.times.size <= 701
    assert "starting" not in set(path.to_frame().state)
