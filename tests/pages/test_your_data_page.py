"""The Your data page, without a browser."""

import pytest

import queuetail as qt
from _parts.work import cached
from driving import headline, open_page, sound
from support import ROOT


def opened():
    return open_page("your_data", arrival_rate="0.002", servers="1")


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def test_a_question_is_answered_with_a_click_and_the_queue_goes_to_another_page():
    app = opened()
    assert "synthetic sample" in app.caption[0].value
    sound(app.text_area[0].set_value("02:30\n01:00\nsoon\n00:30\n").run())
    assert "minutes and seconds, or in hours and minutes" in app.warning[0].value
    sound(labelled(app.button, "mm:ss").click().run())
    assert [headline(app)[name] for name in ("Service times", "Mean (s)", "Rows skipped")] == ["3", "80", "1"]
    sound(labelled(app.selectbox, "Unit of time").set_value("min").run())
    sound(labelled(app.selectbox, "Service law").set_value("empirical").run())
    sound(labelled(app.text_input, "Arrival rate").set_value("1/2").run())
    sound(labelled(app.button, "See its tail").click().run())
    scenario = app.session_state.scenario
    assert (scenario.arrival_rate, scenario.servers, app.session_state.time_unit) == (0.5, 1, "min")
    assert scenario.service == qt.Discrete(values=[0.5, 1, 2.5])
    assert app.session_state["waiting.settings"]["wait"] == "0.7"


def test_an_upload_stays_text_and_stays_in_its_session():
    app, markup = opened(), "<b>[x](y)</b> duration"
    shared = set(cached._results)
    rows = "".join(f"9:{minute:02}:00;{minute % 7 + 1} s\n" for minute in range(0, 60, 5))
    sound(app.file_uploader[0].upload("*mine*.csv", f"arrived;{markup}\n{rows}9:59:00;=1+1\n".encode()).run())
    assert headline(app)["Service times"] == "12"
    assert '`"*mine*.csv"`' in app.caption[0].value
    assert app.dataframe[-1].value["Cells"].tolist() == ['"=1+1"']
    assert not any(
        "<b>" in chart.figure.to_json() + chart.parameters for chart in app.session_state.bundle.charts.values()
    )
    assert set(cached._results) == shared
    assert headline(opened())["Service times"] != "12"

    sound(labelled(app.text_input, "Arrival rate").set_value("9").run())
    sound(labelled(app.text_input, "Servers").set_value("2").run())
    assert "unstable" in app.error[0].value
    sound(labelled(app.button, "Forget my log").click().run())
    assert "synthetic sample" in app.caption[0].value


def uploaded(name):
    data = (ROOT / "tests" / "data" / "logs" / name).read_bytes()
    return sound(opened().file_uploader[0].upload(name, data).run())


def test_rows_are_picked_by_their_values_and_patience_goes_to_the_other_pages():
    app = uploaded("hang_ups.csv")
    assert [headline(app)[name] for name in ("Service times", "Gave up")] == ["132", "12.0%"]
    sound(labelled(app.button, "See its tail").click().run())
    assert app.session_state.scenario.patience.mean == pytest.approx(41.046667 / 0.12)

    app = uploaded("mixed_metrics.csv")
    sound(labelled(app.selectbox, "Filter by").set_value("metric_name").run())
    sound(labelled(app.multiselect, "Keep the rows").set_value(["http_req_duration"]).run())
    sound(labelled(app.button, "ms").click().run())
    assert [headline(app)[name] for name in ("Service times", "Mean (ms)")] == ["60", "119.5"]


def test_summaries_events_and_bare_arrivals_open():
    app = uploaded("interval_report.csv")
    assert [headline(app)[name] for name in ("Service times", "SCV")] == ["1,243", "unknown"]
    assert headline(sound(labelled(app.text_input, "Service variability").set_value("1,5").run()))["SCV"] == "1.5"
    assert headline(uploaded("events.csv"))["Observed wait (s)"] == "93.92"
    assert headline(uploaded("arrivals_only.csv"))["Arrivals"] == "70"
