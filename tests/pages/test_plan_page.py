"""The Plan a day page, without a browser."""

import queuetail as qt
from driving import headline, linked, open_page, sound

SMALL = {"arrivals": "20,60,40", "customers": "50000", "unit": "min"}


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def sentence(app):
    return next(text.value for text in app.markdown if "in every slot" in text.value or " slots" in text.value)


def test_a_slot_s_staff_and_more_demand_show_their_effect_and_can_be_planned_for():
    app = open_page("plan", **SMALL)
    assert sentence(app).startswith("To answer 80% within 20 s in every slot you need")
    planned = labelled(app.number_input, "On duty").value
    sound(labelled(app.number_input, "On duty").decrement().run())
    assert linked(app, "servers") == f",{planned - 1}"
    assert "fail to answer 80% within 20 s" in sentence(app)
    sound(labelled(app.button, "Back to the plan").click().run())
    sound(labelled(app.number_input, "More demand").increment().run())
    assert (headline(app)["Arrivals"], "fail to" in sentence(app)) == ("132", True)
    sound(labelled(app.button, "Plan for this demand").click().run())
    assert (linked(app, "arrivals"), labelled(app.number_input, "On duty").value > planned) == ("22,66,44", True)


def test_counts_and_a_report_can_be_pasted_and_a_bad_paste_loses_nothing():
    app = open_page("plan", **SMALL)
    sound(app.text_area[0].set_value("10\n12,5\n0\n").run())
    assert linked(app, "arrivals") == "10,12.5,0"
    sound(app.text_area[0].set_value("Interval\tCalls\tAHT (s)\n09:00\t10\t120\n09:15\t30\t240\n09:30\t20\t180").run())
    found = [linked(app, name) for name in ("arrivals", "slot", "opens")]
    assert (found, "exponential" in linked(app, "service")) == (["10,30,20", "15 min", "09:00"], True)
    sound(app.text_area[0].set_value("what\never").run())
    assert app.error
    assert linked(app, "arrivals") == "10,30,20"


def test_a_slot_s_slow_services_come_from_the_link():
    day = 30, [20, 60, 40], "lognormal(mean=5,scv=1)"
    plan = qt.staff_timetable(*day, wait=1 / 3, miss=0.2, stretch=[1, 2, 1], customers=50_000)
    assert labelled(open_page("plan", **SMALL, stretch=",2").number_input, "On duty").value == plan.servers[1]


def test_the_sample_s_broken_check_leads_to_a_plan_that_is_checked_against_it():
    app = open_page("your_data")
    assert "lunch rush" in app.caption[0].value
    app.query_params.clear()
    sound(labelled(app.button, "Plan the day").click().run())
    assert "The log's waits, and the model's" in [chart.title for chart in app.session_state.bundle.charts.values()]
    assert not app.warning
    app.switch_page("plan.py")
    sound(labelled(app.number_input, "Servers in the log").set_value(12).run())
    assert "The model misses the log" in app.warning[0].value
