"""The G/M/1 page and the finite day's, without a browser."""

from urllib.parse import parse_qsl

import pytest

from driving import headline, linked, open_page, sound

QUICK = {"days": "10", "arrival_rates": "1, 2"}


def errors(app):
    return " ".join(error.value for error in app.error)


def assert_reproduced(app):
    namespace = {"__name__": "script"}
    exec(app.session_state.bundle.files["reproduce.py"](), namespace)
    drawn = app.session_state.bundle.charts.values()
    assert [chart.to_csv() for chart in namespace["charts"]] == [chart.to_csv() for chart in drawn]


def test_gm1_opens_on_the_published_example_and_its_presets_keep_the_load():
    app = open_page("gm1", customers="20000")
    assert (headline(app)["P(wait), β"], headline(app)["Mean wait"]) == ("0.4172", "0.2386")
    assert list(app.session_state.bundle.charts) == ["root", "views", "sojourn", "periods"]
    assert_reproduced(app)
    betas = []
    for title in app.selectbox(key="gm1.preset").options:
        sound(app.selectbox(key="gm1.preset").select(title).run())
        assert (headline(app)["Load ρ"], app.selectbox(key="gm1.preset").value) == ("0.6667", title)
        betas.append(float(headline(app)["P(wait), β"]))
    assert betas[0] < betas[1] < betas[2] == 0.6667 < min(betas[3:])
    assert linked(app, "interarrival").startswith("pareto(")


@pytest.mark.parametrize(
    ("page", "link", "message"),
    [
        ("gm1", {"customers": "1e12"}, "number of customers"),
        ("day", {"arrival_rate": "many"}, "arrival rate must be a number"),
        ("day", {"servers": "0"}, "number of servers"),
        ("day", {"arrival_rate": "1e300"}, "same unit"),
        ("day", {"closing_time": "1e6"}, "Close earlier"),
    ],
)
def test_a_bad_value_is_named(page, link, message):
    assert message in errors(open_page(page, **link))


def test_an_unstable_gm1_links_to_a_day_at_its_rates():
    app = open_page("gm1", interarrival="uniform(low=0,high=1)", service_rate="1.5")
    assert "unstable" in errors(app)
    link = dict(parse_qsl(app.get("page_link")[0].proto.query_string))
    assert link == {"arrival_rate": "2", "service": "exponential(rate=1.5)", "servers": "1"}


def test_the_day_opens_on_a_worked_example_with_presets_for_each_rate():
    app = open_page("day", **QUICK)
    assert (headline(app)["Load ρ"], headline(app)["Steady wait"]) == ("0.75", "0.75")
    assert linked(app, "closing_time") == "500"
    assert list(app.session_state.bundle.charts) == ["waits", "mean_wait", "utilisation"]
    assert_reproduced(app)
    sound(app.selectbox(key="day.preset").select("λ = 5, μ = 4: overloaded").run())
    assert (headline(app)["Load ρ"], headline(app)["Steady wait"]) == ("1.25", "none")
    assert 50 < float(headline(app)["Wait"]) < 75  # (ρ − 1)·T/2 is 62.5


@pytest.mark.parametrize(
    ("rate", "service", "servers", "closing_time"),
    [("15.91", "exponential(rate=1)", "14", "100"), ("3e6", "deterministic(value=1e-6)", "1", "0.002")],
)
def test_the_link_of_an_unstable_queue_gets_a_closing_time(rate, service, servers, closing_time):
    app = open_page("day", arrival_rate=rate, service=service, servers=servers, days="10")
    assert not errors(app)
    assert linked(app, "closing_time") == closing_time
    assert len(app.session_state.bundle.charts) == 3


@pytest.mark.parametrize(("rates", "message"), [("3:1", "must be first:last"), ("1e4:2e4:100", "a page simulates")])
def test_a_study_that_is_refused_leaves_the_day(rates, message):
    app = open_page("day", days="10", arrival_rates=rates)
    assert message in errors(app)
    assert list(app.session_state.bundle.charts) == ["waits"]
    assert_reproduced(app)
