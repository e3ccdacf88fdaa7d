"""A wheel and a git URL each give the command, and its dashboard, in any folder."""

import json
import shutil
import socket
import subprocess
import sys
import sysconfig
from urllib.parse import urlsplit

import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from serving import dashboard
from support import ROOT

CASE_1 = ["--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)", "--format", "json"]


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["wheel", "git"])
def command(request, tmp_path_factory):
    home = tmp_path_factory.mktemp(request.param)
    source, python = home / "source", home / "venv" / "bin" / "python"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", "*venv*", ".*_cache", "__pycache__", "dist"))
    run(sys.executable, "-m", "venv", "venv", folder=home)
    if request.param == "wheel":  # built from the sdist, and installed with the dependencies that it declares
        run(sys.executable, "-m", "build", "--outdir", home / "dist", source, folder=home)
        run(python, "-m", "pip", "install", "--no-compile", *(home / "dist").glob("*.whl"), folder=home)
    else:  # this one borrows the dependencies, to save a minute
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "--all"], ["commit", "--message", "Test"]):
            run(*git, *step, folder=source)
        run(python, "-m", "pip", "install", "--no-deps", f"git+{source.as_uri()}", folder=home)
        (packages,) = (home / "venv" / "lib").glob("python*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    assert run(python, "-c", "import queuetail; print(queuetail.__file__)", folder=home).startswith(str(home))
    yield python.with_name("queuetail")
    shutil.rmtree(home)


def test_solve_and_simulate(command, tmp_path):
    solution = json.loads(run(command, "solve", *CASE_1, folder=tmp_path))
    assert_allclose(solution["decay_ratio"], 0.7051056977638899, rtol=1e-10)
    assert sum(json.loads(run(command, "simulate", *CASE_1, "--customers", "1000", folder=tmp_path))["counts"]) == 1000


def test_the_dashboard_draws_and_listens_on_localhost_alone(command, tmp_path, visit):
    with dashboard([command, "--port", "{port}"], tmp_path) as url:
        page = visit(url)
        expect(page.locator("#figure-ratio .legend")).to_contain_text("95% band")
        # Another loopback address reaches a server that listens everywhere, and must not reach this one.
        with socket.socket() as client:
            client.settimeout(2)
            assert client.connect_ex(("127.0.0.2", urlsplit(url).port)) != 0
