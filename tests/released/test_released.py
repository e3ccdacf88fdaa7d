"""Programs, links and files from an earlier release keep working."""

import csv
import inspect
import io
import json
import shutil
from functools import cache
from importlib import import_module
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import queuetail as qt
from driving import open_page
from queuetail import cli

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "names.json").read_text(encoding="utf-8"))
LINKS = json.loads((HERE / "links.json").read_text(encoding="utf-8"))
SAVED = ["--arrival-rate", "1", "--service", "gamma(shape=2, rate=100/45)", "--servers", "2"]


@cache
def result_of(expression):
    return eval(expression, {"qt": qt})


def printed(capsys, *arguments):
    assert cli.main([*map(str, arguments)]) == 0
    return capsys.readouterr().out


def words(command):
    """A law's text has a space in it."""
    return command.replace(", ", ",").split()


@pytest.mark.parametrize("place", NAMES["arguments"])
def test_arguments_keep_their_names_and_their_order(place):
    module, name = place.split(":")
    now = inspect.signature(getattr(import_module(module), name)).parameters
    by_place = [name for name, each in now.items() if each.kind is not each.KEYWORD_ONLY]
    released = NAMES["arguments"][place]
    placed = [name for name in released if not name.startswith("*")]
    assert by_place[: len(placed)] == placed
    assert {name.lstrip("*") for name in released} <= set(now)


@pytest.mark.parametrize("expression", NAMES["attributes"])
def test_results_keep_their_attributes_and_their_columns(expression):
    result, columns = result_of(expression), NAMES["columns"][expression]
    assert [name for name in NAMES["attributes"][expression] if not hasattr(result, name)] == []
    assert list(result.to_frame())[: len(columns)] == columns


@pytest.mark.parametrize("command", NAMES["flags"])
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    assert set(NAMES["flags"][command]) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("command", NAMES["json"])
def test_commands_keep_their_json_and_csv_names(command, capsys):
    assert set(NAMES["json"][command]) <= set(json.loads(printed(capsys, *words(command), "--format", "json")))
    header = next(csv.reader(io.StringIO(printed(capsys, *words(command), "--format", "csv"))))
    assert header[: len(NAMES["csv"][command])] == NAMES["csv"][command]


@pytest.mark.parametrize("name", LINKS)
def test_a_script_runs_and_its_link_opens_the_same_scenario(name):
    names = {"__name__": "released"}
    exec((HERE / "scripts" / f"{name}.py.txt").read_text(encoding="utf-8"), names)
    app = open_page(LINKS[name]["page"], **dict(parse_qsl(urlsplit(LINKS[name]["link"]).query)))
    assert not app.error
    shown = {chart.title: chart.parameters for chart in app.session_state["bundle"].charts.values()}
    drawn = {chart.title: chart.parameters for chart in names["charts"]}
    assert {title: shown.get(title) for title in drawn} == drawn


def test_a_seed_gives_the_counts_of_the_saved_run():
    batches = json.loads((HERE / "run.json").read_text())["counts"]
    counts = qt.simulate(qt.Queue(1, "gamma(shape=2, rate=100/45)", 2), 200_000, seed=5).counts
    assert counts.tolist() == sum(np.pad(batch, (0, counts.size - len(batch))) for batch in batches).tolist()


def test_the_saved_run_goes_on(capsys):
    resumed = printed(capsys, "simulate", *SAVED, "--resume", HERE / "run.json", "--customers", 999, "--format", "json")
    longer = qt.simulate(qt.Queue(1, "gamma(shape=2, rate=100/45)", 2), 200_000, seed=5).extend(999)
    assert json.loads(resumed)["counts"] == longer.counts.tolist()


def test_the_unfinished_sweep_is_finished_and_keeps_its_rows(tmp_path, capsys):
    path = Path(shutil.copy(HERE / "sweep_unfinished.csv", tmp_path))
    before = path.read_bytes()
    grid = "--service gamma(mean=1,scv=0.5) --servers 1 2 --load 0.5 0.8 --levels 0:2 --customers 1e5"
    printed(capsys, "sweep", *grid.split(), "--output", path)
    assert path.read_bytes().startswith(before)
    assert sorted(qt.read_sweep(path).to_frame()["point"]) == [0, 1, 2, 3]
