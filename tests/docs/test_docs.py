"""The manual's examples run, its links lead somewhere, and it leaves out no public name."""

import doctest
import re
import shlex
import shutil

import pandas as pd
import pytest

import queuetail as qt
from _parts.settings import links
from queuetail import cli, figures, thesis
from queuetail.laws import LAWS
from support import ROOT

PAGES = {
    path.stem: path for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


@pytest.mark.parametrize("name", [name for name in PAGES if ">>>" in TEXT[name]])
def test_the_python_examples_print_what_they_show(name):
    options = {"module_relative": False, "encoding": "utf-8", "optionflags": doctest.NORMALIZE_WHITESPACE}
    assert doctest.testfile(str(PAGES[name]), **options).failed == 0


COMMANDS = {
    line.split(" #")[0].strip()
    for text in TEXT.values()
    for line in re.findall(r"^ *queuetail ([a-z]+ (?:[\w.]+ )?--.*)", text.replace("\\\n", ""), re.MULTILINE)
    if "--scheduler" not in line  # it names the reader's own cluster
}


@pytest.mark.parametrize("line", sorted(COMMANDS))
def test_the_commands_run(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2025-05-01 09:00", periods=60, freq="97s")
    talk = [f"{20 + 7 * (index % 9)}s" for index in range(60)]
    calls = {"Talk time": talk, "Came": times, "Queue": talk[::-1], "Outcome": ["ok", "ok", "hung up"] * 20, "Line": 1}
    text = qt.rush_csv() if "calls.csv --guess" in line else pd.DataFrame(calls).to_csv(index=False)
    (tmp_path / "calls.csv").write_text(text)
    shutil.copy(ROOT / "tests" / "data" / "logs" / "access.log", tmp_path)
    pd.DataFrame({"begun": times, "done": times + pd.to_timedelta(talk)}).to_excel("pumps.xlsx", sheet_name="May")
    assert cli.main(shlex.split(line) + ["--customers", "2e5"] * line.startswith("plan")) == 0
    printed = capsys.readouterr().out + "".join(path.read_text() for path in tmp_path.glob("study.csv"))
    assert {"staff": "servers", "data": "scv"}.get(line.split()[0], "ratio") in printed


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_to_a_file_and_a_heading(name):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXT[name]):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_law_has_an_example_that_reads():
    assert sorted(qt.parse_law(text).name for text in re.findall(r"^\| `(.*?)`", TEXT["laws"], re.MULTILINE)) == sorted(
        LAWS
    )


def test_every_attribute_column_and_link_field_is_described():
    queue = thesis.CASES[7]
    solution, run, peng = qt.solve(queue), qt.simulate(queue, 1000, seed=1), qt.solve(queue, method="peng")
    names = {
        "library": [*solution.summary(), *solution.columns(), *run.summary(), *run.columns()],
        "dashboard": [
            *figures.probabilities(solution, run, peng).columns,
            *figures.ratio_band(solution, run, peng).columns,
            *links.FIELDS,
        ],
    }
    stems = {(page, re.sub("(?<!unseen)_(low|high|reliable)$", "", name)) for page in names for name in names[page]}
    assert [name for page, name in stems if f"`{name}`" not in TEXT[page]] == []


def test_the_examples_import_only_from_the_two_public_places():
    assert re.findall(r"from queuetail\.(?!figures import).*", "".join(TEXT.values())) == []


def test_every_public_name_loads():
    assert [getattr(qt, name).__name__ for name in qt.__all__] == qt.__all__


def test_every_public_name_and_page_is_in_the_manual():
    manual = "".join(TEXT.values())
    assert [
        name for name in qt.__all__ if not re.search(rf"\b{name}\b", manual) and getattr(qt, name) not in LAWS.values()
    ] == []
    assert [name for name in PAGES if name != "README" and f"{name}.md)" not in TEXT["README"]] == []
