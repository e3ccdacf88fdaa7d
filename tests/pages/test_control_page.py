"""The Control page's logic, without a browser."""

import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from _parts.control import sidebar
from driving import headline, linked, open_page, sound
from support import reference


def opened(**link):
    return open_page("control", **{"customers": "100", **link})


def charts_of(app):
    return app.session_state["bundle"].charts


def test_it_opens_on_erlang_3_with_both_policies_of_the_reference_table():
    app, (by_server, by_door, *_) = opened(), reference("policies")
    assert headline(app)["Blocking"] == "0.2093"
    assert list(charts_of(app)) == ["path", "distribution", "mirror", "cost"]
    columns = charts_of(app)["mirror"].columns
    assert_allclose(columns["n_policy_p_off"], by_server["p_off"], rtol=1e-10)
    assert_allclose(columns["f_policy_p_on"], by_door["p_on"], rtol=1e-10)


@pytest.mark.parametrize(
    "preset", ["A door that reopens at F = 4 of 10", "A slow start-up sets the tail", "Three servers that join in turn"]
)
def test_each_kind_of_preset_draws_what_its_script_does(preset):
    app = opened(unit="min", **sidebar.PRESETS[preset])
    assert not app.error
    assert app.selectbox(key="control.preset").value == preset
    script = {}
    exec(app.code[0].value, script)
    assert [chart.to_csv() for chart in script["charts"]] == [chart.to_csv() for chart in charts_of(app).values()]


def test_the_cheapest_setting_goes_into_the_controls_and_the_link():
    app = opened(capacity="", startup_rate="", startup_cost="200")
    assert headline(app)["Best N"] == "8"  # √(2 × 0.8 × 0.2 × 200)
    app = sound(next(button for button in app.button if button.label == "Use the cheapest").click().run())
    assert (linked(app, "threshold"), headline(app)["Saving"]) == ("8", "0.0%")


def test_a_bad_price_takes_only_the_costs_away():
    app = opened(holding_cost="<b>dear</b>")
    assert '`"<b>dear</b>"`' in app.error[0].value
    assert list(charts_of(app)) == ["path", "distribution", "mirror"]


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"threshold": "4"}, "from 1 to 3"),
        ({"policy": "f", "capacity": ""}, "needs a capacity"),
        ({"policy": "servers", "thresholds": "1, 2"}, "3 service rates and 2 thresholds"),
    ],
)
def test_a_refusal_keeps_what_was_typed(link, words):
    app = opened(**link)
    assert words in app.error[0].value
    assert {name: linked(app, name) for name in link} == link


def test_a_cycle_too_long_for_a_double_is_still_shown():
    app = opened(arrival_rate="3", capacity="400", log="1")
    solution = qt.solve(qt.NPolicy(3, "erlang(k=3, rate=3)", 2, 400, 2))
    assert headline(app)["Cycle"].endswith(f"e+{int(solution.log10_mean_cycle)}")
    means = app.session_state["bundle"].files["means.csv"]()
    assert f"e+{int(solution.log10_mean_cycle)}," in means
    assert not {"inf", "nan"} & set(means.replace("\n", ",").split(","))
    assert any("Every threshold costs the same" in caption.value for caption in app.caption)
