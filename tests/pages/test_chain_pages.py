"""The Markov and Networks pages, without a browser."""

from urllib.parse import parse_qsl

import pytest

from _parts.markov import sidebar
from _parts.networks import results
from driving import headline, linked, open_page, sound


def test_the_markov_page_opens_on_thirty_steps_and_every_example_draws():
    app = open_page("markov", steps="20000")
    assert headline(app)["Steps to target"] == "30"
    for title, settings in sidebar.EXAMPLES.items():
        sound(app.selectbox(key="markov.preset").select(title).run())
        assert (linked(app, "matrix"), app.selectbox(key="markov.preset").value) == (settings["matrix"], title)
        assert not app.error


def test_a_link_holds_the_start_and_the_target_and_an_edit_may_remove_them():
    app = open_page("markov", steps="20000", matrix="a: * 1/2 0\nb: 0 * 1/4\nc: 1 0 0", start="b", target="a")
    assert headline(app)["Steps to target"] == "5"
    sound(app.text_area(key="markov.matrix").set_value("0.9 0.2; 0 1").run())
    assert "Row 1" in app.error[0].value
    sound(app.text_area(key="markov.matrix").set_value("0.9 0.1; 0 1").run())
    assert headline(app)["Steps to target"] == "10"


def test_the_networks_page_opens_on_a_tandem_and_every_example_draws():
    app = open_page("networks", customers="2000")
    assert headline(app)["Mean number"] == "4"
    sound(app.number_input(key="networks.count").set_value(3).run())
    assert (headline(app)["Mean number"], linked(app, "routing")) == ("5", "0,1,0;0,0,1;0,0,0")
    for title, settings in results.EXAMPLES.items():
        sound(app.selectbox(key="networks.preset").select(title).run())
        assert linked(app, "service_rates") == settings["service_rates"]
        assert not app.error


@pytest.mark.parametrize(
    ("link", "words"),
    [({"arrival_rates": "1.5"}, "is unstable"), ({"routing": "0,1;1,0"}, "traps"), ({"routing": "x"}, "a number")],
)
def test_a_faulty_network_is_named_and_its_table_stays(link, words):
    app = open_page("networks", **link)
    assert words in app.error[0].value
    assert len(app.dataframe) == 1


def test_an_unstable_station_links_to_its_own_day():
    app = open_page("networks", arrival_rates="3", service_rates="9,2", servers="1,2", routing="0,1;0,1/2", unit="h")
    # It gets 3, and half of the 4 that it can serve. Were it to keep up it would get 6, or 3 for each server.
    assert "service rate above 3," in app.error[0].value
    link = dict(parse_qsl(app.get("page_link")[0].proto.query_string))
    assert link == {"arrival_rate": "5", "service": "exponential(rate=2)", "servers": "2", "unit": "h"}
    assert "Arrival rate (/h)" in app.dataframe[0].proto.columns
