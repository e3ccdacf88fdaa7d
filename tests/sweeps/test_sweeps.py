"""Sweeps: their rows, their file, and resuming after every kind of interruption."""

import csv
import json
import multiprocessing
import shutil
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import queuetail as qt
from queuetail import cli, grids
from queuetail.sweeps import read_sweep
from support import ROOT

SMALL = {"service": "gamma(shape=4, rate=5)", "arrival_rate": "0.5, 1, 1.5", "levels": [0, 2], "customers": 2_000}
FLAGS = ["sweep", "--service", SMALL["service"], "--arrival-rate", "0.5", "1:1.5:0.5", "--levels", "0,2"]

# Written by the first release that had sweeps. It must never be written again: every release has to open it as it is.
SAMPLE = ROOT / "tests" / "released" / "sweep_format_1.csv"
SAMPLE_SETTINGS = {
    "service": ["gamma(shape=4, rate=5)", "lognormal(mu=-0.5, sigma=1)"],
    "servers": [1, 2],
    "arrival_rate": [0.5, 1.5],
    "levels": [0, 3, 900],
    "customers": 100_000,
    "method": "tijms",
}


def test_a_row_is_what_solve_and_simulate_give():
    laws = [qt.Gamma(shape=2, rate=2), "deterministic(value=2)"]
    result = qt.sweep(service=laws, servers="1:2", load=[0.4, "4/5"], seed=[1, 2**100], levels="0:3", customers=5_000)
    frame = result.to_frame()
    assert frame["point"].tolist() == list(range(16))
    assert frame["load"].tolist() == [0.4, 0.4, 0.8, 0.8] * 4
    for row in frame.itertuples():
        queue = qt.Queue(row.arrival_rate, row.service, row.servers)
        solution, run = qt.solve(queue, 3), qt.simulate(queue, 5_000, row.seed)
        assert queue.load == pytest.approx(row.load, rel=1e-15)
        assert (row.pi_3, row.mean_wait, row.exact) == (solution.pi[3], solution.mean_wait, solution.exact)
        assert (row.simulated_counts_3, row.simulated_pi_high_2) == (run.counts[3], run.pi_high[2])
        assert (run.warning or "") in row.note


def test_a_level_that_is_never_seen_gets_an_upper_bound():
    row = qt.sweep(**SMALL | {"levels": 200}).to_frame().iloc[0]
    assert row["simulated_counts_200"] == row["simulated_pi_low_200"] == 0 < row["simulated_pi_high_200"] < 0.1


def test_a_point_without_an_answer_gets_a_row_that_says_why():
    result = qt.sweep(service="exponential(rate=1)", arrival_rate=[1e-60, 0.5, 1, 3], customers=0)
    frame = result.to_frame()
    assert frame["status"].tolist() == ["refused", "ok", "unstable", "unstable"]
    assert "needs at least 4 servers" in frame["note"][3]
    assert frame["pi_0"].isna().tolist() == [True, False, True, True]
    assert frame["simulated_counts_0"].isna().all()
    assert repr(result) == "<Sweep of 4 points: 1 ok, 1 refused, 2 unstable>"


def test_threads_and_processes_give_the_same_rows():
    expected = qt.sweep(**SMALL, workers=1).to_csv()
    assert qt.sweep(**SMALL, workers=7).to_csv() == expected
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with pool:
            assert qt.sweep(**SMALL, executor=pool).to_csv() == expected
            assert pool.submit(abs, -1).result() == 1  # it is the caller's to shut down


def test_the_first_format_still_opens_and_resumes(tmp_path):
    frame = read_sweep(SAMPLE).to_frame()
    assert frame["status"].tolist() == ["ok", "unstable", "ok", "ok"] * 2
    assert frame["exact"].dropna().tolist() == [True, False, False] * 2
    assert frame["mean_wait"][0] == pytest.approx(0.5 * 0.8 / (2 * 0.6), rel=1e-14)  # Pollaczek and Khinchine
    plain = pd.read_csv(SAMPLE, dtype={"pi_900": str})
    assert plain["simulated_counts_3"].dropna().tolist() == frame["simulated_counts_3"].dropna().tolist()
    assert int(plain["pi_900"][0].partition("e")[2]) == np.floor(frame["log10_pi_900"][0]) < -400

    path = tmp_path / "old.csv"
    shutil.copy(SAMPLE, path)
    assert qt.sweep(**SAMPLE_SETTINGS, path=path).resumed == 8
    assert path.read_bytes() == SAMPLE.read_bytes()
    kept = b"".join(SAMPLE.read_bytes().splitlines(keepends=True)[:-1])
    path.write_bytes(kept)
    assert qt.sweep(**SAMPLE_SETTINGS, path=path).resumed == 7
    assert path.read_bytes().startswith(kept)
    assert len(read_sweep(path)) == 8


def test_a_file_cut_anywhere_resumes_to_the_same_bytes(tmp_path):
    path, settings = tmp_path / "sweep.csv", SMALL | {"customers": 0, "workers": 1}
    qt.sweep(**settings, path=path)
    whole = path.read_bytes()
    ends = [place + 1 for place, byte in enumerate(whole) if byte == ord("\n")]
    cuts = {
        *range(0, len(whole), 41),
        *(end - back for end in ends for back in (0, 1, 2)),
        whole.index("×".encode()) + 1,
    }
    for cut in sorted(cuts - {len(whole) - 1}):
        path.write_bytes(whole[:cut] + b"\0" * 9 * (cut % 5 == 0 and cut + 1 not in ends))  # as a power cut may leave
        assert qt.sweep(**settings, path=path).resumed == sum(end - 1 <= cut for end in ends[1:])
        assert path.read_bytes() == whole


def test_rows_that_an_editor_has_deleted_and_reordered_are_resumed(tmp_path):
    path = tmp_path / "sweep.csv"
    expected = qt.sweep(**SMALL, path=path).to_csv()
    header, first, _, third = expected.splitlines()
    path.write_bytes("\r\n".join([header, third, "", first, first]).encode("utf-8-sig"))
    assert qt.sweep(**SMALL, path=path).resumed == 2
    assert read_sweep(path).to_csv() == expected


def test_a_law_with_thousands_of_values_is_read_back(tmp_path):
    law = qt.Discrete(values=np.linspace(0.1, 1, 5_000))
    qt.sweep(service=law, load=2, path=tmp_path / "sweep.csv")
    assert qt.parse_law(read_sweep(tmp_path / "sweep.csv").to_frame()["service"][0]) == law


def test_a_killed_sweep_keeps_its_rows_and_holds_its_file_until_then(tmp_path):
    path = tmp_path / "sweep.csv"
    script = f"""import sys, time, queuetail as qt
from concurrent.futures import Executor, Future

class Stuck(Executor):
    def submit(self, function, settings, point):
        future = Future()
        if point.number != 1:
            future.set_result(function(settings, point))
        return future

qt.sweep(**{SMALL!r}, path=sys.argv[1], executor=Stuck())
"""
    with subprocess.Popen([sys.executable, "-c", script, path]) as process:
        try:
            deadline = time.monotonic() + 240
            while not (path.exists() and path.read_bytes().count(b"\n") == 3):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            with pytest.raises(qt.QueueError, match="Another sweep is writing"):
                qt.sweep(**SMALL, path=path)
        finally:
            process.kill()
    result = qt.sweep(**SMALL, path=path)
    assert result.resumed == 2
    assert list(tmp_path.iterdir()) == [path]
    assert result.to_csv() == read_sweep(path).to_csv() == qt.sweep(**SMALL).to_csv()


def test_an_interruption_stops_an_endless_point_and_keeps_the_finished_one(tmp_path):
    def interrupt(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qt.sweep(service=SMALL["service"], load=[2, 0.5], customers=1e13, path=tmp_path / "s.csv", progress=interrupt)
    assert read_sweep(tmp_path / "s.csv").to_frame()["status"].tolist() == ["unstable"]


def test_a_sweep_does_not_write_over_one_that_took_its_file_meanwhile(tmp_path):
    path, other = tmp_path / "sweep.csv", qt.sweep(**SMALL | {"seed": 2}).to_csv()
    with pytest.raises(qt.QueueError, match="Something else has changed"):
        qt.sweep(**SMALL, path=path, progress=lambda share: path.write_text(other))
    assert read_sweep(path).to_csv() == other


def test_a_failing_executor_is_reported_and_loses_no_row(tmp_path):
    class Failing(Executor):
        def submit(self, function, settings, point):
            future = Future()
            if point.number == 0:
                future.set_exception(MemoryError())
            else:
                future.set_result(function(settings, point))
            return future

    with pytest.raises(qt.QueueError, match=r"stopped at point 0, .* MemoryError"):
        qt.sweep(**SMALL, path=tmp_path / "sweep.csv", executor=Failing())
    assert qt.sweep(**SMALL, path=tmp_path / "sweep.csv").resumed == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"customers": 3_000}, '"2000" customers, not 3000'),
        ({"seed": 2}, 'the seed "1"'),
        ({"levels": [0, 3]}, "other levels"),
        ({"method": "peng"}, "another grid or method"),
        ({"arrival_rate": [0.5, 1, 1.5, 2]}, "another grid"),
        ({"arrival_rate": None, "load": SMALL["arrival_rate"]}, "another grid"),
        ({"service": "gamma(shape=4, rate=6)"}, "another grid"),
    ],
)
def test_the_file_of_other_settings_is_left_as_it_is(change, message, tmp_path):
    path = tmp_path / "sweep.csv"
    path.write_bytes(before := qt.sweep(**SMALL).to_csv().encode()[:-30])
    with pytest.raises(qt.QueueError, match=message):
        qt.sweep(**SMALL | change, path=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: b"my notes", "not a sweep file"),
        (lambda text: b"\xff\xfea\0,\0b\0\n", "not a sweep file"),
        (lambda text: b"\0" * 100 + b"an image", "not a sweep file"),
        (lambda text: b"format,point,size", "not a sweep file"),
        (lambda text: b"format,point,size\n1,2,3\n", "not a sweep file"),
        (lambda text: text.replace(b"\n1,", b"\n3,"), "sweep format 3, and this release reads up to 2"),
        (lambda text: text.replace(b",ok,", b",", 1), "Line 2 of"),
        (lambda text: text.replace(b"\n1,1,", b"\n1,9,"), "has a point 9"),
        (lambda text: text[:-17] + b"0" * 16 + b"\n", "2 different sweeps"),
    ],
)
def test_any_other_file_is_left_as_it_is(spoil, message, tmp_path):
    path = tmp_path / "sweep.csv"
    path.write_bytes(before := spoil(qt.sweep(**SMALL).to_csv().encode()))
    with pytest.raises(qt.QueueError, match=message):
        qt.sweep(**SMALL, path=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"load": 0.5}, "has both"),
        ({"arrival_rate": None}, "has neither"),
        ({"arrival_rate": []}, "no arrival rates"),
        ({"arrival_rate": "1:0.5"}, "must be first:last"),
        ({"arrival_rate": "0.1:1:0"}, "must be first:last"),
        ({"arrival_rate": "0.1:x"}, "must be a number"),
        ({"levels": "1:1e300"}, "more than 1,001 levels"),
        ({"servers": "1:400", "seed": "1:400"}, "480,000 points"),
        ({"servers": "1:2:0.5"}, "whole number"),
        ({"service": ["gamma(4, 5)"]}, "need names"),
        ({"method": "best"}, "no method"),
        ({"executor": "threads"}, "not a concurrent.futures.Executor"),
        ({"scheduler": ""}, "not a scheduler's address"),
        ({"workers": 2, "executor": Executor()}, "workers and an executor"),
        ({"progress": "yes"}, "True, False or a function"),
    ],
)
def test_bad_settings_are_refused_before_a_file_is_made(change, message, tmp_path):
    with pytest.raises(qt.QueueError, match=message):
        qt.sweep(**SMALL | change, path=tmp_path / "sweep.csv")
    assert list(tmp_path.iterdir()) == []


def test_a_place_that_cannot_hold_the_file_is_refused(tmp_path):
    for path, message in (
        (tmp_path, "is a folder"),
        (tmp_path / "none" / "s.csv", "cannot write"),
        (3, "not the name"),
    ):
        with pytest.raises(qt.QueueError, match=message):
            qt.sweep(**SMALL, path=path)


def test_ranges_are_exact_and_end_on_their_last_value():
    assert grids.numbers("rates", "0.1:1:0.01", float, 100) == tuple(n / 100 for n in range(10, 101))
    assert grids.numbers("rates", ["1/3:1:1/3", np.float64(1), 7], float, 100) == (1 / 3, 2 / 3, 1, 7)
    assert grids.numbers("rates", "1e-6:3.5e-6:1e-6", float, 100) == (1e-6, 2e-6, 3e-6)
    assert grids.numbers("seeds", f"{2**70}:{2**70 + 2}", int, 100) == (2**70, 2**70 + 1, 2**70 + 2)
    assert grids.numbers("rates", "0.1:2.1", float, 100) == (0.1, 1.1, 2.1)
    with pytest.raises(qt.QueueError, match="has no step"):
        grids.numbers("loads", "0.5:0.9", float, 100)


def test_the_bar_and_the_shares_run_to_the_end(capsys):
    shares = []
    qt.sweep(**SMALL, progress=shares.append)
    assert (shares[0], shares[-1]) == (0, 1)
    assert capsys.readouterr().err == ""
    qt.sweep(**SMALL, progress=True)
    assert capsys.readouterr().err.rstrip().endswith("#] 100% of 3 points")


def test_the_command(tmp_path, capsys):
    flags, path = [*FLAGS, "--customers", "2e3"], tmp_path / "sweep.csv"
    assert cli.main([*flags, "--output", str(path)]) == 0
    assert "3 points: 2 ok, 1 unstable." in capsys.readouterr().out
    assert qt.sweep(**SMALL, path=path).resumed == 3
    assert cli.main([*flags, "--format", "csv"]) == 0
    assert [row["status"] for row in csv.DictReader(capsys.readouterr().out.splitlines())] == ["ok", "ok", "unstable"]
    assert cli.main([*flags, "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["pi_0"] == [pytest.approx(0.6), pytest.approx(0.2), None]
    assert cli.main(flags) == 0
    assert "unstable" in capsys.readouterr().out.splitlines()[-1]
    assert cli.main(["sweep", "--service", "exponential(rate=1)", "--load", "1e-60"]) == 0
    assert "first refusal" in capsys.readouterr().out
    assert cli.main([*FLAGS, "--output", str(path)]) == 2
    assert "belongs to a sweep with" in capsys.readouterr().err
