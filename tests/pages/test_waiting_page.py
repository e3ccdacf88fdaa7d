"""The Waiting and staffing page, without a browser."""

import re

import pytest

from driving import headline, linked, open_page, sound


def opened(**link):
    return open_page("waiting", **{"customers": "20000", **link})


def press(app, label):
    return sound(next(button for button in app.button if button.label == label).click().run())


def test_too_few_servers_still_get_an_answer_and_one_click_takes_it():
    app = opened(arrival_rate="4.8", service="exponential(mean=3)", servers="2", wait="1/3", miss="20%", unit="min")
    assert not app.error
    numbers = headline(app)
    assert (numbers["Fewest servers"], numbers["Highest arrival rate"]) == ("18", "290.41/h")
    assert numbers["Not served in 20 s"] == "18.7%"
    assert "With 2 servers the queue is unstable" in app.info[0].value
    press(app, "Use 18 servers")
    assert (linked(app, "servers"), app.number_input(key="servers").value) == ("18", 18)
    assert not app.info


def test_it_opens_on_a_planner_s_example_in_a_planner_s_words():
    app = open_page("waiting")
    assert app.main.markdown[0].value == "To answer 80% within 20 s you need 18 agents; with 17, it is 71%."
    assert (app.text_input(key="arrival_rate").value, linked(app, "unit")) == ("288/h", "min")


def test_more_limits_and_a_queue_that_only_the_simulation_reaches():
    link = {"arrival_rate": "60/h", "service": "erlang(k=2,mean=3min)", "servers": "4", "wait": "20s", "miss": "50%"}
    app = opened(**link, patience="deterministic(value=1min)", max_abandon="3%", shrinkage="25%", blocking="1%")
    assert not app.error
    pattern = (
        r"To answer 50% within 20 s and lose at most 3% you need 6 agents, or 8 on the rota; with 5, [\d.]+% give up"
    )
    assert re.fullmatch(pattern + r" \(by simulation\)\.", app.main.markdown[0].value)
    assert set(app.session_state["bundle"].charts) == {"service_level", "wait"}


def test_a_room_too_large_to_count_leaves_the_rest_of_the_page():
    app = opened(arrival_rate="0.05", service="pareto(shape=1.2,minimum=1)", miss="0.5", overflow="1e-12")
    assert headline(app)["Mean wait"] == "infinite"
    assert any("tail falls so slowly" in note.value for note in app.info)
    assert set(app.session_state["bundle"].charts) == {"service_level", "wait"}


@pytest.mark.parametrize(("name", "text"), [("wait", "-1"), ("miss", "80"), ("overflow", "<b>")])
def test_a_bad_target_is_refused_and_kept(name, text):
    app = opened(**{name: text})
    assert text in app.error[0].value
    assert app.text_input(key=f"waiting.{name}").value == text
