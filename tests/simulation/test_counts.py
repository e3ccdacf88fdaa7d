"""The simulator against a plain one written from the rules, and its intervals against the exact solution."""

import heapq
import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail import thesis
from queuetail.simulation.line.count_stream import Stream
from queuetail.simulation.running import draws
from support import LAWS, at_load


def plain_counts(queue, seed, customers):
    """Every arrival and departure kept in memory, on the variates that stream 0 draws."""
    gap_rng, service_rng = draws.generators(seed, 0)
    blocks = 3 * customers // draws.BLOCK
    arrivals = np.cumsum(gap_rng.standard_exponential(blocks * draws.BLOCK))
    services = np.concatenate([queue.service.sample(service_rng, draws.BLOCK) for _ in range(blocks)])
    free, departures = [0.0] * queue.servers, []
    for arrival, service in zip(arrivals.tolist(), (queue.arrival_rate * services).tolist(), strict=True):
        departures.append(max(arrival, free[0]) + service)
        heapq.heapreplace(free, departures[-1])
    first = np.sort(departures)[:customers]
    return np.bincount(np.searchsorted(arrivals, first, side="right") - np.arange(1, customers + 1))


@pytest.mark.parametrize(
    ("law", "servers", "load"),
    [
        ("gamma(shape=4, rate=5)", 1, 0.8),
        ("discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])", 3, 0.9),
        ("lognormal(mu=0, sigma=1)", 40, 0.97),
        ("exponential(rate=1)", 700, 0.999),
        ("exponential(rate=1)", 10_000, 0.01),
        ("discrete(values=[0.1, 30000], probs=[0.99997, 0.00003])", 1, 0.95),  # a queue longer than a block
    ],
)
def test_the_kernel_counts_exactly_what_a_plain_simulation_counts(law, servers, load):
    queue, stop = at_load(law, load, servers), threading.Event()
    stream = Stream(queue, seed=5, index=0)
    stream.count(servers, stop)
    assert_array_equal(stream.count(100_000, stop), plain_counts(queue, 5, 100_000))


@pytest.mark.parametrize("shape", [0.5, 1.01, 4.0, 1e6])
def test_the_fast_variates_are_numpys_own(shape):
    ours, theirs = draws.FastGenerator(np.random.SFC64(3)), np.random.Generator(np.random.SFC64(3))
    assert draws._agrees()  # or NumPy would be compared with itself
    assert_array_equal(ours.standard_gamma(shape, 300_000), theirs.standard_gamma(shape, 300_000))
    assert_array_equal(ours.standard_exponential(300_000), theirs.standard_exponential(300_000))
    assert_array_equal(ours.standard_exponential((2, 3)), theirs.standard_exponential((2, 3)))
    assert ours.standard_exponential() == theirs.standard_exponential()


@pytest.mark.parametrize("case", [1, 10])
def test_a_seed_gives_the_same_counts_on_any_number_of_threads(case):
    runs = [qt.simulate(thesis.CASES[case], 300_007, seed=3, workers=workers) for workers in (1, 1, 2, 7)]
    for run in runs:
        assert_array_equal(run.counts, runs[0].counts)
        assert_array_equal(run.ratio_low, runs[0].ratio_low)
    assert runs[0].counts.sum() == 300_007
    assert qt.simulate(thesis.CASES[case], 300_007, seed=4).counts[0] != runs[0].counts[0]


def test_a_run_without_a_seed_keeps_the_one_it_drew():
    run = qt.simulate(thesis.CASES[1], 10_000)
    assert_array_equal(qt.simulate(thesis.CASES[1], 10_000, seed=run.seed).counts, run.counts)


@pytest.mark.parametrize(
    "queue",
    [*(at_load(law, 0.6) for law in LAWS), thesis.CASES[8], at_load("erlang(k=2, rate=1)", 0.9, 50)],
    ids=lambda queue: f"{queue.service}-{queue.servers}",
)
def test_simulation_and_theory_agree(queue):
    run = qt.simulate(queue, 2_000_000, seed=1)
    j = np.flatnonzero(run.pi_reliable)
    half_widths = np.log(run.pi[j] / qt.solve(queue, j[-1]).pi[j]) / np.log(run.pi_high[j] / run.pi[j])
    assert j.size >= 8
    assert np.abs(half_widths).max() < 2.5  # five standard errors


@pytest.mark.parametrize("case", [1, 7])
def test_intervals_cover_the_truth_95_times_in_100(case):
    queue, levels = thesis.CASES[case], [0, 1, 2, 4, 6]
    exact = qt.solve(queue, 6)
    runs = [qt.simulate(queue, 200_000, seed=seed, workers=1) for seed in range(300)]
    for name in ("pi", "ratio"):
        low, high = (np.array([getattr(run, f"{name}_{end}")[levels] for run in runs]) for end in ("low", "high"))
        truth = getattr(exact, name)[levels]
        assert 0.92 <= ((low <= truth) & (truth <= high)).mean() <= 0.98


def test_the_empty_start_leaves_no_trace_with_many_servers():
    run = qt.simulate(qt.Queue(2000, "exponential(rate=1)", 2100), 2_000_000, seed=1)
    assert run.counts[:1700].sum() == 0
    assert_allclose(run.pi @ np.arange(run.pi.size), 2000, rtol=0.005)
    assert (run.pi_low[:1700] == 0).all()
    assert (run.pi_high[:1700] > 0).all()


@pytest.mark.parametrize(
    ("queue", "customers", "words"),
    [
        (at_load("exponential(rate=1)", 0.999), 100_000, "too short for its load"),
        (at_load("pareto(shape=1.5, minimum=1)", 0.5), 100_000, "infinite variance"),
        (thesis.CASES[1], 1, "too short"),
        (at_load("exponential(rate=1)", 0.5, 10_000), 3, "too short"),
    ],
)
def test_a_run_that_cannot_be_trusted_says_so(queue, customers, words):
    run = qt.simulate(queue, customers, seed=1)
    assert words in run.warning
    assert not run.pi_reliable.any()
    assert run.counts.sum() + run.beyond == customers


def test_levels_beyond_the_limit_are_counted_apart():
    run = qt.simulate(at_load("discrete(values=[0.1, 1e6], probs=[0.999999, 1e-6])", 0.9), 20_000_000, seed=1)
    assert run.beyond > 0
    assert run.counts.size == 100_002
    assert run.counts.sum() + run.beyond == 20_000_000
    assert np.isnan(run.ratio[-1])


def test_memory_does_not_grow_with_the_run():
    def peak(customers):
        tracemalloc.start()
        qt.simulate(thesis.CASES[7], customers, seed=1, workers=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(1000)
    assert peak(20_000_000)[0] < 1.2 * peak(200_000)[0]


def test_an_exception_from_progress_ends_the_run_and_its_threads():
    shares = []

    def progress(share):
        shares.append(share)
        if share > 0 and len(shares) > 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        qt.simulate(thesis.CASES[1], 10**13, seed=1, progress=progress)
    assert shares == sorted(shares)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("queuetail")]


def test_the_frame_and_the_repr():
    run = qt.simulate(thesis.CASES[1], 50_000, seed=9)
    frame = run.to_frame()
    assert_allclose(frame["pi"], frame["counts"] / 50_000, rtol=1e-15)
    assert_allclose(frame["ratio"][:5], run.counts[1:6] / run.counts[:5], rtol=1e-15)
    assert "50,000 customers, seed=9" in repr(run)
