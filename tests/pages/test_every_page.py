"""What holds of every page: it opens on an example, survives any link, and its Python draws the same figures."""

import json
import os
import random
import re

import pytest

from _parts.settings import links
from _parts.settings.form import Form
from driving import open_page, sound
from support import ROOT

PAGES = sorted(path.stem for path in (ROOT / "pages").glob("[a-z]*.py"))
# More, for a longer search: QUEUETAIL_LINKS=200 scripts/test -k any_link
LINKS = int(os.environ.get("QUEUETAIL_LINKS", 4))

NUMBERS = ("0", "1", "2", "3", "7", "40", "0.5", "0.999999", "1/3", "1e-6", "1e6", "10000", "100001", "1e-300", "1e300")
NONSENSE = ("", " ", "-1", "nan", "inf", "1/0", "x", "1,2", "[1]", "=1+1", "<b>a</b>", "`$", "9" * 400, "λ\n\t\0")
LAWS = (
    *("exponential(rate=1e6)", "exponential(mean=1e-100)", "deterministic(value=0.5)", "erlang(k=50,mean=0.3)"),
    *("gamma(shape=0.01,mean=0.5)", "uniform(low=0,high=1)", "weibull(shape=0.3,mean=0.2)", "gamma(4,5)"),
    *("lognormal(mean=0.4,scv=50)", "pareto(shape=1.01,mean=0.5)", "inverse_gaussian(mean=0.01,scv=4)"),
    *(
        "hyperexponential(probs=[0.5,0.5],rates=[2,1e4])",
        "discrete(values=[0,1],probs=[0.5,0.5])",
        "exponential(mean=9)",
    ),
)


def figures_of(app):
    return app.session_state["bundle"].charts


def shows_a_picture(app):
    return bool(figures_of(app) or app.get("bidi_component"))


@pytest.fixture(scope="module")
def examples():
    """Each page as a new user finds it, drawn once."""
    opened = {}
    return lambda page: opened.get(page) or opened.setdefault(page, open_page(page))


@pytest.mark.parametrize("page", PAGES)
def test_it_opens_on_a_finished_example_and_every_control_has_help(examples, page):
    app = examples(page)
    assert shows_a_picture(app)
    assert not app.error
    kinds = ("text_input", "text_area", "number_input", "selectbox", "toggle", "checkbox", "button", "slider", "radio")
    assert [control.label for kind in kinds for control in app.get(kind) if not control.proto.help] == []


def assert_the_python_draws_the_page(app):
    names = {"__name__": "reproduce"}
    script = app.session_state["bundle"].files["reproduce.py"]()
    assert re.findall(r"from queuetail\.(?!figures import).*", script) == []
    exec(script, names)
    shown, drawn = (
        sorted(
            (chart.title, chart.to_csv(), json.dumps(json.loads(chart.figure.to_json())["data"])) for chart in charts
        )
        for charts in (figures_of(app).values(), names["charts"])
    )
    assert [title for title, *_ in drawn] == [title for title, *_ in shown]
    assert drawn == shown


@pytest.mark.parametrize("page", [page for page in PAGES if page != "lecture"])
def test_its_python_draws_the_same_figures(examples, page):
    assert_the_python_draws_the_page(examples(page))


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("tail", {"servers": "2", "added": "1000;3:2", "pins": "0.5|exponential(rate=1)|1|9", "unit": "min"}),
        ("tail", {"deep": "1", "effort": "0.05"}),
        ("tail", {"servers": "2", "capacity": "6"}),
        ("tail", {"first_service": "exponential(mean=3)"}),
        ("theories", {"view": "thesis", "case": "3"}),
        ("theories", {"view": "round-off"}),
    ],
)
def test_the_python_follows_the_settings(page, link):
    assert_the_python_draws_the_page(open_page(page, customers="30000", **link))


@pytest.mark.parametrize("page", PAGES)
def test_its_link_opens_the_same_page(examples, page):
    settings = examples(page).session_state["settings"]
    app = open_page(page, **settings)
    assert not app.error
    assert app.session_state["settings"] == settings


@pytest.mark.parametrize("page", PAGES)
def test_any_link_gets_a_result_or_a_clear_message(examples, page, monkeypatch):
    options, draw = {}, Form.choice

    def choice(form, name, label, offered, *rest, **named):
        options[name] = tuple(offered)
        return draw(form, name, label, offered, *rest, **named)

    state = examples(page).session_state
    start = next(state[key] for key in state.keys() if key.endswith(".settings")) | state["settings"]  # noqa: SIM118
    start |= {"customers": "2000"} if "customers" in start else {}
    monkeypatch.setattr(Form, "choice", choice)
    chance = random.Random(page + os.environ.get("QUEUETAIL_SEED", ""))
    for _ in range(LINKS):
        link = start | {name: chance.choice(offered) for name, offered in options.items()}
        for name in chance.sample(sorted(start), min(chance.randint(1, 4), len(start))):
            kind = options.get(name, LAWS if "(" in start[name] or name == "first_service" else NUMBERS)
            link[name] = chance.choice(NONSENSE if chance.random() < 0.2 else kind)
        print(link)
        app = open_page(page, **link)
        assert shows_a_picture(app) or [*app.error, *app.warning], link


def test_the_scenario_and_the_unit_follow_the_user_from_page_to_page():
    link = {"arrival_rate": "2.5", "service": "erlang(k=2,rate=2)", "servers": "3", "customers": "20000", "seed": "4"}
    app = open_page("tail", **link, unit="minutes", capacity="9")
    for page in ("theories", "markov", "waiting", "tail"):
        app.query_params.clear()
        sound(app.switch_page(f"{page}.py").run())
        settings = app.session_state["settings"]
        assert settings["unit"] == "min"
        if page != "markov":
            assert {name: settings[name] for name in links.FIELDS} == link | {"max_j": "50"}
    assert settings["capacity"] == "9"


def test_another_page_s_link_that_comes_back_with_the_user_is_not_followed():
    app = open_page("tail", arrival_rate="0.9", customers="20000")
    app.query_params.clear()
    stale = sound(app.switch_page("birth_death.py").run()).session_state["settings"]
    app.switch_page("tail.py").query_params.update(stale)
    settings = sound(app.run()).session_state["settings"]
    assert (settings["arrival_rate"], settings["servers"], "capacity" in settings) == ("0.9", "1", False)
