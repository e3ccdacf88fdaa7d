"""Windows' code pages, full disks, other releases of numba, busy cores, and a server that listens everywhere."""

import os
import runpy
import subprocess
import sys
import threading
import time
from unittest.mock import Mock

import numpy as np
import pytest
import scipy.sparse
import threadpoolctl
from numba.np.random import _constants
from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

import queuetail as qt
from queuetail import blas, compiled
from queuetail.simulation.running import draws
from queuetail.theory import choose
from support import ROOT

QUEUE = ["--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)"]


def command(*arguments, stdout=subprocess.PIPE, **environment):
    line = [sys.executable, "-m", "queuetail", *arguments]
    return subprocess.run(line, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment)


def test_redirected_output_is_utf_8_under_any_code_page():
    done = command("solve", "--arrival-rate", "0.1", "--service", "lognormal(mu=0,sigma=1)", PYTHONIOENCODING="cp1252")
    assert "π_j falls more slowly" in done.stdout.decode()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs a device that is always full.")
def test_a_failed_write_gets_one_line():
    with open("/dev/full", "w") as full:
        done = command("solve", *QUEUE, stdout=full)
    assert done.returncode == 1
    assert done.stderr == b"queuetail: The output cannot be written: No space left on device.\n"


def test_a_kernel_compiles_when_its_cache_is_emptied_or_its_disk_is_full(tmp_path, monkeypatch):
    (tmp_path / "double.py").write_text("def double(x):\n    return 2 * x\n")

    def double():
        return compiled.kernel(runpy.run_path(tmp_path / "double.py", run_name="__main__")["double"])(21)

    assert double() == 42
    cached = list(tmp_path.rglob("*.nb?"))
    assert len(cached) == 2
    for path in cached:
        path.write_bytes(b"")
        assert double() == 42
    for path in cached:
        path.unlink(missing_ok=True)
    monkeypatch.setattr(os, "replace", Mock(side_effect=OSError(28, "No space left on device")))
    assert double() == 42
    assert os.replace.called


@pytest.mark.parametrize("table", [None, np.zeros(3, np.uint64), _constants.ke_double // 2, "text"], ids=type)
def test_numpy_draws_where_numba_s_tables_differ(table, monkeypatch):
    expected = draws.generators(5, 0)[0].standard_exponential(1_000)
    monkeypatch.setattr(_constants, "ke_double", table)
    for name in ("_ziggurat", "_agrees"):
        monkeypatch.setattr(draws, name, getattr(draws, name).__wrapped__)
    assert not draws._agrees()
    assert (draws.generators(5, 0)[0].standard_exponential(1_000) == expected).all()


def test_linear_algebra_has_one_thread_in_a_solve_and_the_user_s_own_after_the_last(monkeypatch):
    def threads():
        return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}

    inside, leave, solve = threading.Event(), threading.Event(), choose.solve
    monkeypatch.setattr(choose, "solve", lambda *given: (inside.set(), leave.wait(60), solve(*given))[-1])
    with threadpoolctl.threadpool_limits(2, "blas"):
        other = threading.Thread(target=qt.solve, args=[qt.Queue(0.5, "exponential(rate=1)")])
        with blas.one_thread():
            other.start()
            inside.wait(60)
        assert threads() == {1}
        leave.set()
        other.join()
        assert threads() == {2}


def test_the_digits_do_not_depend_on_the_clock(monkeypatch):
    queue = qt.Queue(8, "lognormal(mean=1, scv=4)", 10)
    idle = qt.solve(queue, seconds=0.05)
    for name in ("time", "monotonic", "perf_counter", "process_time"):
        monkeypatch.setattr(time, name, iter(range(0, 10**9, 100)).__next__)
    busy = qt.solve(queue, seconds=0.05)
    monkeypatch.undo()
    assert (busy.log10_pi == idle.log10_pi).all()


def test_the_server_asks_nobody_for_its_address(monkeypatch):
    fetch = Mock(return_value="192.0.2.1")
    monkeypatch.setattr(net_util, "_make_blocking_http_get", fetch)
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "127.0.0.1")
    # What app.py changes is put back afterwards.
    monkeypatch.setattr(net_util, "get_external_ip", net_util.get_external_ip)
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MultiPartParser.spool_max_size)
    monkeypatch.setattr(sys, "setswitchinterval", Mock())
    monkeypatch.setattr(sys, "path", [*sys.path])
    runpy.run_path(ROOT / "app.py")
    assert net_util.get_external_ip() is None
    assert not is_url_from_allowed_origins("http://192.0.2.1")
    assert not fetch.called


@pytest.mark.parametrize(
    "build",
    [
        lambda: qt.MarkovChain(scipy.sparse.eye(10**6)),
        lambda: qt.MarkovChain(range(10**12)),
        lambda: qt.Network(1, [2, 2], routing=scipy.sparse.eye(10**6)),
        lambda: qt.Network(1, range(1, 10**12)),
        lambda: qt.BirthDeath(range(1, 10**12), range(1, 10**12)),
        lambda: qt.QueueDependentServers(1, range(1, 10**12), range(1, 10**12)),
        lambda: qt.PhaseType(alpha=np.eye(1, 10**5)[0], T=np.broadcast_to(-1.0, (10**5, 10**5))),
        lambda: qt.Discrete(values=range(10**12)),
        lambda: qt.read_log(b"1," * 25_000_000),
    ],
)
def test_a_size_is_refused_before_it_is_built(build):
    """Each would need far more memory than there is, or minutes."""
    with pytest.raises(qt.QueueError, match=r"limit|must have from"):
        build()
