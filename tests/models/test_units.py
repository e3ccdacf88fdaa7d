"""Rates and times as people write them."""

import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import numerals, units


@pytest.mark.parametrize(
    ("text", "kind", "in_minutes"),
    [
        ("4 min", "time", 4),
        ("90s", "time", 1.5),
        ("1h 30min", "time", 90),
        ("1/3 Minutes", "time", 1 / 3),
        ("0,5 h", "time", 30),
        ("2e3ms", "time", 1 / 30),
        ("300/h", "rate", 5),
        ("300 calls per hour", "rate", 5),
        ("10 / 3 min", "rate", 10 / 3),
        ("1/3/s", "rate", 20),
        ("1440 a day", "rate", 1),
    ],
)
def test_a_text_is_converted(text, kind, in_minutes):
    assert_allclose(units.convert("It", text, kind, "min"), in_minutes, rtol=1e-14)


def test_a_queue_in_any_units_is_the_queue_in_one():
    typed = qt.Queue("300/h", "erlang(k=2, mean=4min)", 22, patience="exponential(rate=30/h)")
    bare = qt.Queue(5, "erlang(k=2, mean=4)", 22, patience="exponential(mean=2)")
    assert typed == bare.but(unit="min")
    assert eval(repr(typed), vars(qt)) == typed
    assert qt.solve(typed).p_served_within("20 s") == qt.solve(bare).p_served_within(1 / 3)
    assert_allclose(qt.Queue(5, "lognormal(mean=4, sd=90s)", 22, unit="min").service.sd, 1.5)
    in_seconds = qt.Queue("5/min", qt.Discrete(values=["0", "2 min", "30s"]), 22, unit="s")
    assert_allclose([in_seconds.arrival_rate, in_seconds.service.mean], [1 / 12, 50])


def test_a_law_keeps_its_unit_in_its_text():
    law = qt.parse_law("lognormal(mean=4min, sd=90s)")
    assert (law.unit, qt.parse_law(str(law)), eval(repr(law), vars(qt))) == ("min", law, law)


@pytest.mark.parametrize(
    ("rate", "service", "words"),
    [
        (5, "exponential(mean=4min)", "arrival rate has no unit"),
        ("300/h", "exponential(mean=4)", "service time has no unit"),
        ("3/h", "gamma(mean=4min, sd=2)", "sd has no unit"),
        ("4 min", "exponential(mean=1s)", "must be a rate"),
        ("3/h", "exponential(mean=3/h)", "must be a time"),
        ("3/h", "gamma(shape=2min, mean=1min)", "must be a number"),
        ("1,500", "exponential(mean=1e-4)", "may mean 1500 or 1.5"),
        ("", "exponential(mean=1)", "must be a number"),
    ],
)
def test_what_is_ambiguous_is_asked_about(rate, service, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.Queue(rate, service)


def test_a_comma_in_one_number():
    assert [numerals.real("It", text) for text in ("0,8", "0,125", "12,50", "1,000,000")] == [0.8, 0.125, 12.5, 1e6]
    assert qt.parse_law("gamma(mean=0,8, scv=2)") == qt.Gamma(mean=0.8, scv=2)


def test_answers_come_in_a_fitting_unit():
    assert [units.time_text(t, "min") for t in (1 / 3, 4, 180, 1e-4)] == ["20 s", "4 min", "3 h", "6 ms"]
    assert (units.rate_text(5, "min"), units.time_text(0.25, "")) == ("300/h", "0.25")
