"""The Birth–death page's logic, without a browser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from _parts.birth_death.sidebar import PRESETS
from driving import headline, linked, open_page, sound
from queuetail.figures.birth_death.rate_diagram import state_diagram


def opened(**link):
    return open_page("birth_death", **{"customers": "20000", **link})


@pytest.mark.parametrize("title", PRESETS)
def test_each_example_draws_what_its_script_draws(title):
    app = opened(**PRESETS[title] | {"customers": "5000"})
    assert not app.error
    bundle, names = app.session_state.bundle, {}
    exec(bundle.files["reproduce.py"](), names)
    assert [chart.to_csv() for chart in names["charts"]] == [chart.to_csv() for chart in bundle.charts.values()]


def test_it_opens_on_a_worked_example():
    app = opened()
    weights = [1, 2.5, 2.5**2 / 2, *(2.5**3 / 6 * (2.5 / 3) ** k for k in range(6))]
    assert_allclose(float(headline(app)["Blocking"]), weights[-1] / sum(weights), rtol=1e-3)
    assert list(app.session_state.bundle.charts) == ["probabilities", "diagram", "wait"]


def test_numbers_beyond_a_double_are_written_out():
    app = opened(model="mm1k", arrival_rate="1", service_rate="10", capacity="1000", log="1")
    assert headline(app)["Blocking"] == "9.000e-1001"


def test_an_unstable_queue_links_to_its_day():
    app = opened(model="mms", arrival_rate="7", service_rate="2", servers="3")
    assert "needs at least 4 servers" in app.error[0].value
    assert "arrival_rate=7" in app.get("page_link")[0].proto.query_string


def test_more_rows_copy_the_last_and_a_bad_cell_is_named():
    app = opened(model="table", birth_rates="3,2", death_rates="4")
    sound(app.number_input(key="birth_death.last").set_value(3).run())
    assert (linked(app, "birth_rates"), linked(app, "death_rates")) == ("3,2,2,2", "4,4,4")
    assert '"<b>x"' in opened(model="table", birth_rates="3,<b>x", death_rates="4").error[0].value


@pytest.mark.parametrize(
    ("model", "labels"),
    [
        (qt.Queue(1, "exponential(rate=1)", 20, capacity=50), "0 1 … 19 20 21 … 49 50"),
        (qt.BirthDeath([1], [2], repeat_last=True), "0 1 2 3 4 5 6 7 …"),
        (qt.BirthDeath([1], [2], servers=5), "0 1"),
    ],
)
def test_a_long_diagram_keeps_its_ends_and_where_the_line_begins(model, labels):
    assert " ".join(state_diagram(qt.solve(model)).figure.data[-1].text) == labels


@pytest.mark.parametrize(
    ("link", "has_curve"),
    [({}, True), ({"capacity": "5", "service": "uniform(low=0,high=2)"}, False), ({"population": "3"}, False)],
)
def test_the_tail_page_draws_busy_periods_on_request(link, has_curve):
    bundle, names = open_page("tail", busy="1", customers="20000", **link).session_state.bundle, {}
    chart = bundle.charts["busy"]
    assert np.isfinite(chart.columns["p_exceeds"]).any() == has_curve
    assert np.nanmax(chart.columns["simulated_p_exceeds"]) > 0.9
    assert "served_in_busy_period" in bundle.files["measures.csv"]()
    exec(bundle.files["reproduce.py"](), names)
    assert names["charts"][-1].to_csv() == chart.to_csv()
