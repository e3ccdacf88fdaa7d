"""Sweeps on a real Dask cluster, which the tests start on this machine's loopback address."""

import socket
import sys

import dask
import psutil
import pytest
from distributed import LocalCluster

import queuetail as qt
from queuetail import cli
from queuetail.sweeps import read_sweep

GRID = {"service": "gamma(shape=2, rate=2)", "servers": "1:2", "load": "0.2:1:0.2", "customers": 50_000}
FLAGS = ["sweep", *(text for name, value in GRID.items() for text in (f"--{name}", str(value)))]


def local_cluster(workers, folder):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # without a dashboard it would still take port 8787
        local_directory=str(folder),
        memory_limit=None,
    )


def test_a_cluster_gives_the_same_rows_as_threads_also_when_a_worker_is_lost(tmp_path):
    expected = qt.sweep(**GRID).to_csv()
    with local_cluster(2, tmp_path) as cluster:
        path = tmp_path / "sweep.csv"
        assert cli.main([*FLAGS, "--scheduler", cluster.scheduler_address, "--output", str(path)]) == 0
        assert read_sweep(path).to_csv() == expected

        # A frozen worker is given points and cannot finish them, so it surely dies with work in hand.
        nanny = cluster.workers[0]
        victim, state, lost = psutil.Process(nanny.pid), cluster.scheduler.workers[nanny.worker_address], []

        def kill_when_busy(share):
            if not lost and state.processing:
                lost.append(share)
                victim.kill()

        victim.suspend()
        try:
            result = qt.sweep(**GRID, scheduler=cluster.scheduler_address, progress=kill_when_busy)
        finally:
            if not lost:
                victim.resume()
        assert lost[0] < 1
        assert result.to_csv() == expected


def test_a_lost_scheduler_is_reported(tmp_path):
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), local_cluster(0, tmp_path) as cluster:

        def close_when_busy(share):
            if cluster.scheduler.tasks:
                cluster.close()

        with pytest.raises(qt.QueueError, match="could not finish"):
            qt.sweep(**GRID, scheduler=cluster.scheduler_address, progress=close_when_busy)


@pytest.fixture
def silent_address():
    """A port that the test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_a_scheduler_that_does_not_answer_is_reported(silent_address, capsys):
    with dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        assert cli.main([*FLAGS, "--scheduler", silent_address]) == 2
    assert f'No Dask scheduler answers at "{silent_address}"' in capsys.readouterr().err


def test_without_dask_the_message_says_what_to_install(silent_address, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli.main([*FLAGS, "--scheduler", silent_address]) == 2
    assert "pip install 'queuetail[dask]'" in capsys.readouterr().err
