"""The Waiting and staffing page, without a browser."""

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
    assert (numbers["Fewest servers"], numbers["Highest arrival rate (/min)"]) == ("18", "4.8402")
    assert numbers["Wait over 0.3333 min"] == "18.7%"
    assert "With 2 servers the queue is unstable" in app.info[0].value
    press(app, "Use 18 servers")
    assert (linked(app, "servers"), app.number_input(key="servers").value) == ("18", 18)
    assert not app.info


def test_the_call_centre_sets_the_queue_the_target_and_the_unit():
    app = press(opened(), "Try a call centre")
    assert [linked(app, name) for name in ("arrival_rate", "wait", "miss", "unit")] == ["4.8", "1/3", "0.2", "min"]
    assert app.text_input(key="waiting.wait").value == "1/3"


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
