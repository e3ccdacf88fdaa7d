"""The arrival rate while open, and the checks of the model's assumptions."""

from dataclasses import replace

import numpy as np
import pytest

import queuetail as qt
from queuetail.data.arrivals import Arrivals
from queuetail.data.checks import check_assumptions

HOUR, DAY = 3600, 86_400


def office(rng, per_hour, days):
    hours = [np.sort(rng.uniform(9, 17, rng.poisson(8 * per_hour))) for _ in range(days)]
    return [(day * DAY + HOUR * some).round() for day, some in enumerate(hours)]


def on_a_clock(times, **options):
    return Arrivals.from_times(times, "s", time_of_day=times.min() % DAY, second=1, **options)


@pytest.mark.parametrize(("per_hour", "days"), [(60, 3), (1, 40)])
@pytest.mark.parametrize("form", ["dated", "date column", "date once", "newest first", "unix"])
def test_nights_are_left_out_of_the_rate(per_hour, days, form):
    periods = office(np.random.default_rng(1), per_hour, days)
    times = np.concatenate(periods).astype(int) + 19_800 * DAY
    stamps = times.astype("datetime64[s]").astype(str).tolist()
    new_day = np.diff(times // DAY, prepend=0) > 0
    rows = {
        "dated": [f"x,{stamp}" for stamp in stamps],
        "date column": [stamp.replace("T", ",") for stamp in stamps],
        "date once": [f"{stamp[:10] * int(new)},{stamp[11:]}" for stamp, new in zip(stamps, new_day, strict=True)],
        "newest first": [f"x,{stamp}" for stamp in stamps[::-1]],
        "unix": [f"x,{time}" for time in times],
    }[form]
    log = qt.read_log("day,came,t (min)\n" + "".join(f"{row},2\n" for row in rows), duration="C", arrival="came")
    expected = sum(some.size - 1 for some in periods) / sum(np.ptp(some) for some in periods) * 60
    assert log.arrival_rate == pytest.approx(expected, rel=1e-12)
    assert f"over {days} periods. It leaves out the closed hours" in log.arrivals.description


def test_without_dates_a_new_day_begins_where_the_clock_jumps_back():
    day = [f"{hour}:{minute:02}:00" for hour in (9, 10) for minute in range(0, 60, 5)]
    for clocks in (day * 3, (day * 3)[::-1]):
        log = qt.read_log("".join(f"{clock},1m\n" for clock in clocks), duration="B", arrival="A")
        assert (log.arrivals.periods, log.arrival_rate) == (3, pytest.approx(1 / 300))
    night = qt.read_log("23:50:00,1m\n23:55:00,1m\n0:00:00,1m\n0:05:00,1m\n", duration="B", arrival="A")
    assert night.arrival_rate == pytest.approx(1 / 300)


def test_ordinary_lulls_are_not_closed_time():
    rng = np.random.default_rng(2)
    bursts = np.repeat(np.cumsum(rng.exponential(60, 200)), 30) + rng.uniform(0, 0.01, 6000)
    coarse = np.cumsum(rng.exponential(1, 5000)) // 60 * 60
    for times in (bursts, coarse, *(np.cumsum(rng.exponential(mean, 500)) for mean in (0.01, 60, 5000, 1e6))):
        assert on_a_clock(times).periods == Arrivals.from_times(times).periods == 1


def test_the_user_can_say_what_is_closed_and_give_gaps():
    text = "at,t (min)\n9:00:00,1\n9:10:00,1\n10:00:00,1\n10:10:00,1\n"
    rates = [qt.read_log(text, duration="B", arrival="A", closed_after=c).arrival_rate for c in ("30min", 30, "never")]
    assert rates == pytest.approx([0.1, 0.1, 3 / 70])
    gaps = "interarrival (s),t (min)\n0,1\n30,1\n10,1\n20,1\n"
    assert qt.read_log(gaps, duration="B", arrival="A").arrival_rate == pytest.approx(3)


def verdicts(times, durations):
    log = replace(qt.read_log("1\n"), durations=durations, arrivals=on_a_clock(times))
    return [check.verdict for check in check_assumptions(log)]


def test_true_assumptions_are_seldom_called_broken_even_on_a_coarse_clock():
    rng = np.random.default_rng(3)
    found = [
        verdicts(np.concatenate(office(rng, 50, 3)) // tick * tick, rng.lognormal(0, 1, 300).round())
        for tick in (1, 60) * 20
    ]
    assert sum(row.count("broken") for row in found) <= 5  # of 120 checks at the 1% level
    assert not any("unchecked" in row for row in found)


def test_each_broken_assumption_is_named_alone():
    rng = np.random.default_rng(4)
    poisson, services = np.cumsum(rng.exponential(60, 3000)), rng.exponential(1, 3000)
    rush = np.cumsum(rng.exponential(np.repeat([60, 20, 60], 1000)))
    assert verdicts(rush, services) == ["broken", "holds", "holds"]
    assert verdicts(np.cumsum(rng.gamma(5, 12, 3000)), services) == ["holds", "broken", "holds"]
    assert verdicts(np.repeat(poisson, 2), services)[1] == "broken"
    assert verdicts(poisson, services * np.repeat(rng.lognormal(0, 1, 150), 20)) == ["holds", "holds", "broken"]
    assert verdicts(poisson[:10], np.sort(services)) == ["unchecked"] * 3


def test_a_daily_peak_is_found_in_a_long_log():
    rng = np.random.default_rng(5)
    peaks = [day * DAY + HOUR * rng.uniform(12, 13, 30) for day in range(60)]
    arrivals = on_a_clock(np.concatenate([*office(rng, 15, 60), *peaks]))
    assert "the hour from 12:00" in check_assumptions(replace(qt.read_log("1\n"), arrivals=arrivals))[0].message
