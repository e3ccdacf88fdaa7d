"""A wheel and a git URL each give the command, and its dashboard, in any folder."""

import ast
import json
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import tomllib
from urllib.parse import urlencode, urlsplit

from numpy.testing import assert_allclose
from playwright.sync_api import expect

from browsing import DRAWN, link_of
from serving import dashboard
from support import ROOT

CASE_1 = ["--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)", "--format", "json"]
DEEP = {"arrival_rate": "0.01", "service": "gamma(shape=2.5,rate=2.5)", "servers": "1", "max_j": "300"}
DEEP |= {"customers": "200000", "seed": "4"}


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(kind, home):
    """Into a new environment, whose command it returns."""
    home.mkdir()
    source, python = home / "source", home / "venv" / "bin" / "python"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", "*venv*", ".*_cache", "__pycache__", "dist"))
    run(sys.executable, "-m", "venv", "--without-pip", "venv", folder=home)
    if kind == "wheel":  # built from the sdist
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", home / "dist", source, folder=home)
        (target,) = (home / "dist").glob("*.whl")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "--all"], ["commit", "--message", "Test"]):
            run(*git, *step, folder=source)
        target = f"git+{source.as_uri()}"
    # The dependencies are borrowed, to save a minute. Another test checks that all of them are declared.
    (packages,) = (home / "venv" / "lib").glob("python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"
    run(python, "-m", "pip", "install", *options, target, folder=home)
    shutil.rmtree(source)
    where = "import importlib.util as u; print(u.find_spec('queuetail').origin)"
    assert run(python, "-c", where, folder=home).startswith(str(home))
    return python.with_name("queuetail")


def installed_files(command):
    (package,) = command.parents[1].glob("lib/python*/site-packages/queuetail")
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package): path.read_bytes() for path in files}


def test_every_package_that_the_product_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in project["dependencies"]}
    imported = set()
    for path in (ROOT / "app.py", *(ROOT / "engine").rglob("*.py"), *(ROOT / "pages").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            imported |= {name.split(".")[0] for name in ([node.module] if isinstance(node, ast.ImportFrom) else names)}
    optional = {"dask", "distributed"}
    assert imported - declared - optional - sys.stdlib_module_names == {"queuetail", "_parts"}


def test_an_install_solves_simulates_and_serves_on_localhost_alone(tmp_path, visit):
    command, from_git = (install(kind, tmp_path / kind) for kind in ("wheel", "git"))
    assert installed_files(from_git) == installed_files(command)
    assert run(from_git, "--version", folder=tmp_path).startswith("queuetail ")
    solution = json.loads(run(command, "solve", *CASE_1, folder=tmp_path))
    assert_allclose(solution["decay_ratio"], 0.7051056977638899, rtol=1e-10)
    assert sum(json.loads(run(command, "simulate", *CASE_1, "--customers", "1000", folder=tmp_path))["counts"]) == 1000
    with dashboard([command, "--port", "{port}"], tmp_path) as url:
        page = visit(f"{url}/?{urlencode(DEEP)}")  # a fresh server, and a figure down to 1e-703
        expect(page.locator("#figure-probabilities .legend")).to_contain_text("Simulation, 95% interval")
        assert_allclose(page.evaluate(DRAWN, "probabilities")["Exact solution"][-1], -702.951289196694, rtol=1e-12)
        ticks = page.locator("#figure-probabilities .ytick").all_text_contents()
        assert "10−600" in [tick.replace("\u200b", "") for tick in ticks]
        expect(page.locator('input[aria-label="Seed"]')).to_have_value("4")
        assert link_of(page) == DEEP
        # Another loopback address reaches a server that listens everywhere, and must not reach this one.
        with socket.socket() as client:
            client.settimeout(2)
            assert client.connect_ex(("127.0.0.2", urlsplit(url).port)) != 0
