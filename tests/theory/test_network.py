"""Open networks, against published values, single queues, the whole Markov chain and simulation."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.figures.network import network_diagram, stations
from queuetail.figures.network.joint import joint_map, joint_slices
from support import reference

QUANTITIES = {
    "throughput per node": lambda solution: solution.throughput,
    "L per node": lambda solution: solution.mean_in_system,
    "W per visit": lambda solution: solution.mean_sojourn,
    "L node 1": lambda solution: solution.mean_in_system[0],
    "L total": lambda solution: solution.mean_in_network,
    "W total": lambda solution: solution.mean_time_in_network,
}


@pytest.mark.parametrize("row", [row for row in reference("published") if row["model"] == "Jackson"])
def test_published_values(row):
    given = row["inputs"]
    rates = 1 / np.array(given["mean_service"])
    if "visits" in given:  # a central server, and two devices that send every job back to it
        visits = np.array(given["visits"])
        network = qt.Network(given["lambda"], rates, routing=[[0, *visits[1:] / visits[0]], [1, 0, 0], [1, 0, 0]])
    else:
        network = qt.Network(given["external"], rates, routing=given["routing"])
    assert_allclose(QUANTITIES[row["quantity"]](qt.solve(network)), row["value"], 0, row["abs_tol"])


def test_any_network_balances_its_flows_and_is_made_of_queues():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 8)
        routing = rng.dirichlet(np.full(size + 1, 0.7), size)[:, :-1]
        arrivals, servers = rng.random(size) * 10 ** rng.uniform(-6, 6), rng.choice([1, 2, 7, 10_000], size)
        flows, loads = np.linalg.solve(np.eye(size) - routing.T, arrivals), rng.uniform(0.05, 0.99, size)
        network = qt.Network(arrivals, flows / loads / servers, servers, routing)
        solution = qt.solve(network, 50)
        assert_allclose(solution.load, loads, rtol=1e-10)
        assert solution.throughput @ network.leaving == pytest.approx(arrivals.sum(), rel=1e-12)
        assert solution.visits @ solution.mean_sojourn == pytest.approx(solution.mean_time_in_network, rel=1e-12)
        assert solution.bottleneck == str(loads.argmax() + 1)
        for i, name in enumerate(network.stations):
            service = qt.Exponential(rate=network.service_rates[i])
            alone = qt.solve(qt.Queue(solution.throughput[i], service, servers[i]), 50)
            assert_allclose(solution.log10_pi(name), alone.log10_pi, rtol=1e-11)
            for mean in ("p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn"):
                assert_allclose(getattr(solution, mean)[i], getattr(alone, mean), rtol=1e-9, atol=1e-300)
            assert solution.in_cells(name, np.array([0, 3, 9_000, 10**9])).sum() == pytest.approx(1, rel=1e-11)
            assert solution.in_cells(name, network.cells(name)).sum() > 0.99


def test_the_product_form_is_the_law_of_the_whole_chain():
    network = qt.Network([1, 0.5], [10, 4], [1, 2], [[0.1, 0.6], [0.3, 0]])
    lines = []
    for i, j in itertools.product(range(25), repeat=2):
        first, second = 10 * min(i, 1), 4 * min(j, 2)
        moves = {(i + 1, j): 1, (i, j + 1): 0.5, (i - 1, j + 1): 0.6 * first, (i - 1, j): 0.3 * first}
        moves |= {(i + 1, j - 1): 0.3 * second, (i, j - 1): 0.7 * second}
        lines += [f"{25 * i + j} -> {25 * k + m} {rate}" for (k, m), rate in moves.items() if rate and max(k, m) < 25]
    whole = qt.solve(qt.ContinuousMarkovChain("\n".join(lines))).pi.reshape(25, 25)
    assert_allclose(qt.solve(network).joint(1, 2, max_j=5), whole[:6, :6], rtol=1e-9)


def test_a_tiny_way_out_keeps_its_digits():
    network = qt.Network(1e-14, [2, 2], routing=[[0, 1], [1 - 2.0**-45, 0]])
    assert_allclose(qt.solve(network).visits, 2.0**45, rtol=1e-14)


def test_a_station_that_nobody_reaches_is_empty():
    network = qt.Network("1 0", "2 3", routing="0 0; 1/2 0")
    solution, run = qt.solve(network), qt.simulate(network, 1_000, seed=1)
    assert (solution.pi(2)[0], solution.mean_in_system[1], run.mean_in_system.value[1]) == (1, 0, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ("5", "1, 2"),
            r'Station "1" is unstable.*fewer customers\.$',
        ),  # the second gets only what the first passes on
        (("5", "4, 2"), r'Station "2" is unstable.* rate 4 .*Also unstable: "1"'),
        ((1, [3, 2], 1, "0 1; 1/2 0", "Desk, Lab"), 'Station "Lab" is unstable'),
        ((1, [9, 9, 9], 1, "0 1 0; 0 0 1; 0 1 0"), 'traps customers: from stations "2", "3" no path'),
        ((1, [9] * 3, 1, [["1/3"] * 3] * 3), "traps customers"),
        ((1, [9, 9], 1, "0 1; 0.6 0.6"), r'station "2" \(row 2\) sums to 1.2'),
        ((1, [9, 9], 1, "0 -1; 0 0"), 'from station "1" to "2" is -1'),
        ((1, [9, 9], 1, "0"), "1 rows for 2 service rates"),
        ((0, [9, 9]), "No customer ever enters"),
        ((1, "9, 0"), 'service rate of station "2" must be'),
        ((1, "9, 9", "1, 1.5"), 'servers of station "2" must be a whole number'),
        (("1 1 1", "9, 9"), "given 3 times for 2 stations"),
        ((1, "9, 9", 1, None, None, (1, 1)), "two different stations"),
        ((1, [9] * 101), "from 1 to 100"),
    ],
)
def test_a_fault_is_named(arguments, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.Network(*arguments)


def test_the_simulated_intervals_cover_the_theory():
    network = qt.Network([1e3, 5e2, 0], [6e3, 2e3, 3e3], [1, 2, 1], "0.1 0.6 0; 0.3 0 0.5; 0 0.2 0", pair=(3, 2))
    solution, covered = qt.solve(network), {}
    for seed in range(30):
        run = qt.simulate(network, 20_000, seed)
        for name in ("throughput", "load", "mean_in_system", "mean_sojourn", "mean_time_in_network", "joint"):
            exact, found = solution.joint(3, 2) if name == "joint" else getattr(solution, name), getattr(run, name)
            covered.setdefault(name, []).extend(((found.low <= exact) & (exact <= found.high))[found.reliable])
    assert min(map(len, covered.values())) >= 30
    assert min(map(np.mean, covered.values())) > 0.82
    assert_array_equal(qt.simulate(network, 20_000, run.seed, workers=1).joint.value, run.joint.value)


def test_a_short_run_near_saturation_is_not_trusted():
    run = qt.simulate(qt.Network(1, [2, 1.01]), 10_000, seed=1)
    assert "too short" in run.warning
    assert not run.mean_in_system.reliable.any()


def test_names_stay_text_in_figures():
    network = qt.Network(1, [2, 3], stations=["<b>x</b>", "y"])
    solution, run = qt.solve(network), qt.simulate(network, 5_000, seed=1)
    for chart in (network_diagram(solution), *(draw(solution, run) for draw in (stations, joint_map, joint_slices))):
        drawn = str(chart.for_slide().to_dict())
        assert "<b>" not in drawn
        assert "&lt;b&gt;x" in drawn


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_three_stations_that_all_feed_each_other(scale):
    """The flows are 5, 10 and 7.5, by hand; so there are 1, 4/3 and 3 at the stations."""
    routing = "0 0.6 0.3; 0.1 0 0.3; 0.4 0.4 0"
    solution = qt.solve(qt.Network(np.array([1, 4, 3]) * scale, [10 * scale] * 3, [1, 2, 1], routing))
    assert_allclose(solution.mean_in_system, [1, 4 / 3, 3], rtol=1e-12)
