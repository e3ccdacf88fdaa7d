"""The Tail page's logic, without a browser."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from _parts.work import crowd, progress
from driving import headline, linked, open_page, sound
from queuetail import thesis
from queuetail.laws import LAWS
from queuetail.theory.approximations.sketch import sketch


def opened(**link):
    return open_page("tail", **{"customers": "20000", **link})


@pytest.mark.parametrize("case", thesis.CASES)
def test_each_preset_sets_its_queue(case):
    app = sound(opened(arrival_rate="0.1").selectbox(key="preset").select(case).run())
    assert qt.Queue(*(linked(app, name) for name in ("arrival_rate", "service", "servers"))) == thesis.CASES[case]
    assert app.selectbox(key="preset").value == case


@pytest.mark.parametrize("name", sorted(LAWS))
def test_a_new_law_keeps_the_load_and_looking_at_it_another_way_changes_nothing(name):
    app = sound(opened().selectbox(key="law_name").select(name).run())
    law = qt.parse_law(linked(app, "service"))
    assert law.name == name
    assert_allclose(law.mean, 0.8, rtol=1e-5)
    for mode in ("Mean and SCV", "Text", "Parameters"):
        sound(app.button_group(key="law_mode").set_value(mode).run())
        assert not app.error
        assert qt.parse_law(linked(app, "service")) == law


def test_a_new_mean_keeps_a_shape_that_two_moments_do_not_determine():
    app = opened(arrival_rate="0.1", service="pareto(shape=1.5,minimum=1)")
    app.button_group(key="law_mode").set_value("Mean and SCV").run()
    sound(app.text_input(key="law_mean").set_value("6").run())
    assert linked(app, "service") == "pareto(shape=1.5,minimum=2)"
    assert (headline(app)["c"], headline(app)["Mean wait"]) == ("none", "infinite")
    assert "heavy-tailed" in app.info[0].value
    assert "infinite variance" in app.warning[0].value


def test_an_approximation_is_named_and_its_numbers_are_marked():
    app = opened(service="weibull(shape=2,scale=1)", servers="3")
    assert "fit" in app.info[0].value
    assert "digits of πⱼ are good" in app.info[0].value
    assert all(headline(app)[label].startswith("≈") for label in ("P(wait)", "Mean number", "Mean wait"))


@pytest.mark.parametrize(
    ("kind", "key", "value", "words"),
    [
        ("text_input", "arrival_rate", "1.25", "unstable"),
        ("text_input", "arrival_rate", "0", "greater than 0"),
        ("text_input", "arrival_rate", "", "must be a number"),
        ("text_input", "law_gamma_shape", "NaN", "finite"),
        ("text_input", "law_gamma_rate", "-5", "greater than 0"),
        ("text_input", "customers", "2e9", "1,000,000,000"),
        ("number_input", "servers", 10_001, "10,000"),
        ("number_input", "max_j", 100_001, "100,000"),
        ("number_input", "seed", -1, "seed"),
    ],
)
def test_a_bad_control_gets_one_message_and_nothing_is_lost(kind, key, value, words):
    app = opened(seed="3", max_j="20")
    before, good = dict(app.query_params), getattr(app, kind)(key=key).value
    sound(getattr(app, kind)(key=key).set_value(value).run())
    assert [words in error.value for error in app.error] == [True]
    assert not app.metric
    sound(getattr(app, kind)(key=key).set_value(good).run())
    assert not app.error
    assert dict(app.query_params) == before


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("service", "gamma(4,5)", "scale="),
        ("service", "zipf(a=2)", "no law named"),
        ("service", "exponential(mean=0)", "greater than 0"),
        ("service", "discrete(values=[1,2],probs=[0.5,0.6])", "sum to 1"),
        ("arrival_rate", "nan", "NaN"),
        ("servers", "1e9", "10,000"),
        ("seed", "9" * 30, "seed"),
        ("server", "2", "Did you mean servers"),
    ],
)
def test_a_bad_value_in_a_link_is_named_and_the_rest_is_kept(name, value, words):
    app = opened(**{name: value}, max_j="17")
    assert [words in error.value and name in error.value.replace("\\", "") for error in app.error] == [True]
    assert app.number_input(key="max_j").value == 17
    assert not sound(app.number_input(key="max_j").set_value(18).run()).error


def test_an_unstable_link_keeps_its_values_to_be_corrected():
    app = opened(arrival_rate="15.91", service="exponential(rate=1)", servers="14")
    assert ["at least 16 servers" in error.value for error in app.error] == [True]
    assert headline(sound(app.number_input(key="servers").set_value(16).run()))["Load ρ"] == "0.9944"


def test_leaving_the_page_stops_the_simulations_threads():
    with pytest.raises(InterruptedError), progress.simulation(thesis.CASES[1], 10**13, 1):
        raise InterruptedError
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("queuetail")]


def charts(app):
    return app.session_state["bundle"].charts


def test_six_scenarios_can_be_pinned_and_come_back_from_the_link():
    app = opened()
    for step in range(6):
        sound(app.text_input(key="arrival_rate").set_value(f"0.{step + 3}").run())
        sound(app.button(key="pin").click().run())
    assert sound(app.text_input(key="arrival_rate").set_value("1").run()).button(key="pin").disabled
    app = opened(pins=linked(app, "pins"))
    empty = [column[0] for name, column in charts(app)["comparison"].columns.items() if name.startswith("pi_")]
    assert_allclose(empty, [1 - 0.8 * rate / 10 for rate in range(3, 9)], rtol=1e-12)
    assert linked(sound(app.button(key="unpin_0").click().run()), "pins").startswith("0.4|")


def test_a_bad_pin_is_named_and_the_others_are_drawn():
    app = opened(pins="9|exponential(rate=1)|1;0.5|exponential(rate=1)|1")
    assert any("is not drawn" in text.value and "unstable" in text.value for text in app.markdown)
    assert charts(app)["comparison"].columns["pi_A"][0] == pytest.approx(0.5)


def test_customers_are_added_to_the_run_until_the_queue_changes():
    def counts():
        return charts(app)["probabilities"].columns["simulated_counts"]

    app = opened(max_j="200")
    before = counts()
    sound(app.button(key="add").click().run())
    assert counts().sum() == 40_000
    assert (counts() >= before).all()
    app.text_input(key="until_level").set_value("3")
    app.text_input(key="until_percent").set_value("1")
    columns = charts(sound(app.button(key="until").click().run()))["probabilities"].columns
    assert columns["simulated_pi_high"][3] <= 1.01 * columns["simulated_pi"][3]
    assert linked(app, "added") == "20000;3:1"
    sound(app.text_input(key="arrival_rate").set_value("0.9").run())
    assert counts().sum() == 20_000
    assert "added" not in app.query_params


def test_the_deep_tail_reaches_every_level_or_says_why_it_cannot():
    columns = charts(opened(deep="1", effort="0.05"))["probabilities"].columns
    assert_allclose(columns["simulated_log10_pi"], columns["log10_pi"], atol=0.05)
    app = opened(deep="1", service="lognormal(mean=0.8,scv=1)")
    assert any("Tilting does not apply" in note.value for note in app.info)
    assert "asymptote" in charts(app)["probabilities"].columns


def test_a_queue_without_a_formula_is_simulated_and_says_so():
    app = opened(arrival_rate="3", servers="2", capacity="5", patience="uniform(low=0,high=2)", customers="200000")
    assert "Simulate it" in app.info[0].value
    assert headline(app)["Blocking"].startswith("≈")
    assert "pi" not in charts(app)["probabilities"].columns


def test_a_law_too_long_for_a_link_is_left_out_of_it_and_never_silently():
    size = 3000
    app = opened(service=str(qt.Discrete(values=[(k + 0.5) / size for k in range(size)], probs=[1 / size] * size)))
    assert headline(app)["Load ρ"] == "0.5"
    assert any("leaves out service" in caption.value for caption in app.caption)
    assert "too long for a link" in opened(service=linked(app, "service")).error[0].value


def table(app):
    frame = next(each.value for each in app.dataframe if "Symbol" in each.value)
    return {row["Symbol"]: (row["Exact"], row["Simulated"]) for _, row in frame.iterrows()}


def test_the_table_answers_an_exercise_for_the_user_s_own_k_and_t():
    rows = table(opened(arrival_rate="30/h", service="exponential(mean=1min)", k="3", t="90 s", customers="200000"))
    exact = {"ρ": 0.5, "P0": 0.5, "L": 1, "Lq": 0.5, "W": 2, "Wq": 1, "P(N > 3)": 0.5**4, "W 90%": 2 * np.log(10)}
    exact |= {"P(Wq > 90 s)": np.exp(-0.75) / 2, "P(W > 90 s)": np.exp(-0.75), "Wq 99%": 2 * np.log(50)}
    for symbol, value in exact.items():
        assert_allclose(float(rows[symbol][0]), value, rtol=1e-5, err_msg=symbol)
        assert_allclose(float(rows[symbol][1]), value, rtol=0.06, err_msg=symbol)


def test_gaps_and_patience_come_from_the_link_and_are_shown_beside_the_textbook_s_queue():
    app = opened(interarrival="erlang(k=2,mean=1)", patience="exponential(mean=2)")
    assert {"With Poisson arrivals", "If nobody gave up"} < {
        line.name for line in charts(app)["probabilities"].figure.data
    }
    assert "There is no c: the longer the line" in app.info[0].value
    sound(app.text_input(key="arrival_rate").set_value("2").run())
    assert linked(app, "interarrival") == "erlang(k=2,rate=4)"
    sound(app.toggle(key="has_interarrival").set_value(False).run())
    assert "interarrival" not in app.query_params


def test_the_short_run_after_a_change_gives_way_to_the_whole_one():
    app = sound(opened(customers="2000000", max_j="8").text_input(key="arrival_rate").set_value("0.6").run())
    counts = charts(app)["probabilities"].columns["simulated_counts"]
    assert counts.tolist() == qt.simulate(qt.Queue(0.6, thesis.CASES[1].service), 2_000_000, 1).counts[:9].tolist()


def test_a_crowded_server_leaves_the_longer_runs_until_they_are_asked_for(monkeypatch):
    monkeypatch.setattr(crowd, "_USERS_A_CORE", 0)
    app = sound(opened(customers="2000000", max_j="8").text_input(key="arrival_rate").set_value("0.61").run())
    assert "500,000 customers" in charts(app)["ratio"].parameters
    assert "deep_ratio" not in charts(app)["ratio"].columns
    sound(next(button for button in app.button if button.label == "Finish this page").click().run())
    assert "2,000,000 customers" in charts(app)["ratio"].parameters
    assert "deep_ratio" in charts(app)["ratio"].columns


def test_a_bad_link_value_keeps_its_message_when_the_page_is_drawn_again(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 1e-9)
    assert ["effort" in error.value for error in opened(deep="1", effort="101", seed="77").error] == [True]


@pytest.mark.parametrize(
    ("queue", "method"),
    [
        (qt.Queue(0.5, "lognormal(mean=1, scv=2)"), "exact"),
        (qt.Queue(4, "lognormal(mean=1, scv=2)", 5), "Tijms"),
        (qt.Queue(None, "gamma(mean=1, scv=0.4)", 2, 9, interarrival="gamma(mean=0.6, scv=0.7)"), "two-moment"),
    ],
)
def test_a_slider_s_quick_method_is_named_and_near(queue, method):
    quick, best = sketch(queue, 9), qt.solve(queue, 9, seconds=0.05)
    assert (quick.method.startswith(method), quick.exact) == (True, method == "exact")
    assert_allclose(quick.pi, best.pi, rtol=0.25)
