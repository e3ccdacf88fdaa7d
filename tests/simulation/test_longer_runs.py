"""Adding customers, running until a level is known, and the same from the command."""

import json
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail import cli, thesis
from queuetail.simulation.line import saved
from queuetail.simulation.line.count_stream import Stream
from support import at_load

CASE_7 = ["simulate", "--arrival-rate", "1", "--service", "gamma(shape=2, rate=100/45)", "--servers", "2"]


@pytest.mark.parametrize("servers", [1, 3, 300])
def test_a_bookmark_keeps_everyone_in_the_system(servers):
    """Stopped every few customers, a stream that lost or gained anyone would drift far from the truth."""
    queue, stop = at_load("exponential(rate=1)", 0.8, servers), threading.Event()
    stream, levels = Stream(queue, seed=1, index=0), []
    stream.count(10_000, stop)
    for _ in range(300):
        stream = Stream.resumed(queue, stream.bookmark(1))
        levels.append(stream.count(1, stop).size - 1)
    assert np.diff(levels).min() == -1  # a departure takes one away, and no more
    assert 0.5 < np.diff(levels).var() < 3.5  # the arrivals between two departures are about geometric


def test_a_longer_run_keeps_every_count_and_leaves_the_old_run_alone():
    run = qt.simulate(thesis.CASES[7], 100_003, seed=1)
    before = run.counts.copy()
    longer = [run.extend(250_001, workers) for workers in (1, 3)]
    assert_array_equal(run.counts, before)
    assert_array_equal(longer[0].ratio_low, longer[1].ratio_low)
    assert longer[0].customers == longer[0].counts.sum() == 350_004
    assert (longer[0].counts[: before.size] >= before).all()
    assert run.extend(1).counts.sum() - before.sum() == 1


def test_a_run_built_up_from_one_customer_has_honest_intervals():
    queue, levels, covered = thesis.CASES[1], [0, 2, 5, 8], []
    truth = qt.solve(queue, 8).pi[levels]
    for seed in range(120):
        run = qt.simulate(queue, 1, seed, workers=1).extend(500).extend(30_000).extend(170_000, workers=1)
        covered.append((run.pi_low[levels] <= truth) & (truth <= run.pi_high[levels]))
    assert run.warning is None
    assert 0.92 <= np.mean(covered) <= 0.98


def test_any_other_model_is_simulated_again_at_its_full_length():
    queue = qt.Queue(1, "exponential(rate=1)", capacity=4)
    run = qt.simulate(queue, 1000, seed=1)
    assert_array_equal(run.extend(500).pi, qt.simulate(queue, 1500, seed=1).pi)
    assert "never holds more than 4" in run.until(5, 0.1).shortfall
    assert run.columns_to(9)["pi"].size == 5


def test_until_stops_soon_after_the_level_is_known():
    shares = []
    run = qt.simulate(thesis.CASES[7], 1000, seed=1).until(7, "5%", progress=shares.append)
    assert run.shortfall is None
    assert 1.03 < run.pi_high[7] / run.pi[7] <= 1.05
    assert_allclose(run.pi[7], qt.solve(run.queue, 7).pi[7], rtol=0.1)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert run.until(7, 0.05) is run


@pytest.mark.parametrize(
    ("queue", "level", "most", "customers", "words"),
    [
        (thesis.CASES[7], 5, 300_000, 300_000, "cap of 300,000 customers, at ±"),
        (thesis.CASES[7], 14, 300_000, 300_000, "too few visits"),
        (thesis.CASES[7], 200, 10**9, 100_000, "deep tail"),
        (at_load("pareto(shape=1.5, minimum=1)", 0.5), 1, 10**9, 100_000, "infinite variance"),
        (at_load("exponential(rate=1)", 0.9999), 1, 10**9, 100_000, "Raise the cap"),
    ],
)
def test_until_says_when_it_falls_short(queue, level, most, customers, words):
    run = qt.simulate(queue, 100_000, seed=1).until(level, 0.001, most)
    assert words in run.shortfall
    assert run.customers == customers
    assert run.extend(1).shortfall is None


@pytest.mark.parametrize("goal", [(1, 2), (1, 0), (1, "a%"), (-1, 0.1), (1, 0.1, 0)])
def test_until_refuses_a_bad_goal(goal):
    with pytest.raises(qt.QueueError, match="must be"):
        qt.simulate(thesis.CASES[7], 10, seed=1).until(*goal)


def test_the_bound_on_unseen_levels_holds_and_is_not_idle():
    exact = qt.solve(thesis.CASES[1], 100)
    runs = [qt.simulate(thesis.CASES[1], 50_000, seed, workers=1) for seed in range(100)]
    slack = np.array([run.unseen_high / exact.pi[run.counts.size] for run in runs])
    assert (slack > 1).mean() >= 0.95
    assert np.median(slack) < 30
    columns = runs[0].columns_to(100)
    assert (columns["counts"][100], columns["pi_low"][100], columns["pi_high"][100]) == (0, 0, runs[0].unseen_high)


@pytest.mark.parametrize("servers", [1, 4, 300])
@pytest.mark.parametrize(("load", "customers"), [(0.01, 1), (0.5, 20_000), (0.999, 100_000)])
def test_a_saved_run_goes_on_as_the_run_itself_would(servers, load, customers):
    run = qt.simulate(at_load("discrete(values=[0, 1, 4])", load, servers), customers, seed=2**100)
    assert_array_equal(saved.from_json(saved.to_json(run)).extend(30_000).batches(), run.extend(30_000).batches())


def test_a_damaged_saved_run_is_refused():
    text = saved.to_json(qt.simulate(thesis.CASES[7], 1000, seed=1))
    whole = json.loads(text)
    stream = whole["streams"][0]
    faults = [{"next": 99}, {"arrived": -5}, {"free": [0]}, {"arrivals": []}, {"randoms": [[1], [2]]}, {"batches": 3}]
    faults.append({"next": 2, "arrived": 0, "arrivals": [1, 2, 3], "free": [0, 0]})
    damaged = [whole | {"streams": [stream | fault]} for fault in faults]
    damaged += [whole | {"counts": [[-1]] * 64}, whole | {"seed": None}, whole | {"queue": 3}, [], None]
    for bad in [text[:-9], b"\xff\xfe\xfd", *map(json.dumps, damaged)]:
        with pytest.raises(qt.QueueError, match="not a saved run"):
            saved.from_json(bad)


def command(capsys, *flags):
    assert cli.main([*CASE_7, "--format", "json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_command_resumes_a_saved_run_as_the_library_would(capsys, tmp_path):
    file = str(tmp_path / "run.json")
    command(capsys, "--customers", "50000", "--seed", "4", "--save", file)
    resumed = command(capsys, "--customers", "70000", "--resume", file, "--save", file)
    run = qt.simulate(thesis.CASES[7], 50_000, seed=4).extend(70_000)
    assert resumed["counts"] == run.counts.tolist()
    known = command(capsys, "--resume", file, "--level", "5", "--precision", "3%", "--max-j", "60")
    assert known["customers"] == run.until(5, 0.03).customers
    assert known["pi_high"][60] == known["unseen_high"] > 0
    assert cli.main([*CASE_7[:-1], "3", "--resume", file]) == 2
    assert "holds a run of" in capsys.readouterr().err


def test_the_command_simulates_the_deep_tail(capsys):
    deep = command(capsys, "--deep", "--effort", "0.02", "--max-j", "40")
    assert deep["log10_pi"] == qt.simulate_tail(thesis.CASES[7], 40, seed=1, effort=0.02).log10_pi.tolist()


@pytest.mark.parametrize(
    "flags",
    [
        "--deep --customers 5",
        "--effort 2",
        "--level 3",
        "--most 9",
        "--save run.txt",
        "--resume none.json",
        "--deep --capacity 3",
    ],
)
def test_the_command_refuses_flags_that_do_not_fit(flags, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main([*CASE_7, *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
