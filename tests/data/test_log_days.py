"""From a log to its days: the replay, the backtest, the usual day, and the command."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail import cli
from queuetail.data.sample import RUSH
from support import ROOT

REAL = ROOT.parent / "shared" / "data"
REPORT = Path(__file__).parent / "logs" / "interval_report.csv"
HOURS = np.array([20, 50, 75, 30])


def desk(days=10, servers=2, between=0, factor=lambda day, rng: 1, opens=9, hours=HOURS, **more):
    """By default four hours a day, with a rush that two named clerks cannot keep up with.

    `servers` and `mean` may be by the hour. People come in `groups`, and the clock shows steps of `tick` seconds.
    """
    groups, tick, named = more.get("groups", 1), more.get("tick", 1), more.get("named", True)
    staff, means = (np.broadcast_to(own, len(hours)) for own in (servers, more.get("mean", 100)))
    rng, lines = np.random.default_rng(5), ["arrival,start,end,clerk"]
    for day in range(days):
        counts, free, start = rng.poisson(np.array(hours) * factor(day, rng) / groups), np.zeros(staff.max()), 0
        for came in np.sort(np.repeat(np.arange(len(hours)), counts) + rng.random(counts.sum())).repeat(groups):
            start = max(round(3_600 * came), start)
            while (free > start).sum() >= staff[min(int(start // 3_600), len(hours) - 1)]:
                start = min(free[free > start].min(), start // 3_600 * 3_600 + 3_600)
            end, clerk = start + round(rng.gamma(2, means[int(came)] / 2)) + 1, np.argmax(free <= start)
            free[clerk], times = end + between, (round(3_600 * came), start, end)
            moments = (datetime(2024, 3, 11, opens) + timedelta(day, time // tick * tick) for time in times)
            lines.append(",".join([*map(str, moments), f"c{clerk}"]))
    return qt.read_log("\n".join(lines), arrival="arrival", start="start", end="end", staff="clerk" if named else None)


def test_a_replay_with_the_log_s_own_servers_gives_its_own_waits():
    log = desk(between=7)
    again = qt.replay(log, 2, between=7)
    assert_allclose(again.waits, again.observed_waits, atol=1e-6)
    assert qt.replay(log, 3).mean_wait < qt.replay(log, 2).mean_wait / 3 < log.observed_mean_wait / 3


def test_a_replay_lets_people_give_up():
    log = qt.read_log(qt.rush_csv(), guess=True)
    shares = [qt.replay(log, servers).p_abandon for servers in (3, 5, 30)]
    assert shares[0] > log.observed_p_abandon > shares[2] == 0


@pytest.mark.parametrize("servers", [None, 2])
def test_the_model_of_a_rush_finds_the_staff_and_the_waits_that_a_steady_queue_misses(servers):
    check = qt.backtest(log := desk(between=7), servers)
    assert (len(check.timetables), check.between, check.observed_mean_wait) == pytest.approx(
        (10, 7, log.observed_mean_wait)
    )
    assert np.mean([day.servers[15:36] for day in check.timetables]) == pytest.approx(2, abs=0.05)
    assert sum(sum(day.arrivals) for day in check.timetables) == log.n
    assert check.steady_mean_wait * 3 < check.predicted_mean_wait == pytest.approx(log.observed_mean_wait, rel=0.3)


@pytest.mark.parametrize("between", [0, 30])
def test_shifts_and_handovers_are_found_from_the_times_alone(between):
    staff = np.array([2, 5, 3, 6, 2])
    check = qt.backtest(log := desk(8, staff, between, hours=staff * 3_200 // (100 + between), named=False))
    assert check.between == pytest.approx(between, rel=0.05)
    assert check.staff_on(qt.usual_day(log, "1h")) == staff.tolist()
    assert not check.misses


def test_a_clock_that_shows_only_minutes_is_not_taken_for_lost_time_or_more_staff():
    check = qt.backtest(log := desk(20, 3, hours=[15] * 8, mean=600, tick=60, named=False))
    assert (check.between, set(check.staff_on(qt.usual_day(log))), check.misses) == (0, {3}, False)


@pytest.mark.parametrize("servers", [1, 3])
def test_the_model_of_a_steady_desk_adds_no_rush_of_its_own(servers):
    check = qt.backtest(log := desk(20, servers, hours=[25 * servers] * 6, named=False))
    steady = qt.solve(qt.Queue(25 * servers / 3_600, "gamma(shape=2, mean=101)", servers))
    assert check.predicted_mean_wait == pytest.approx(steady.mean_wait, rel=0.25)
    usual = qt.usual_day(log)
    assert (usual.warning, usual.timetable.stretch, usual.timetable.variation) == (None, (), 0)


def test_services_that_are_slow_in_one_hour_are_slow_in_the_model():
    log = desk(hours=[50] * 3, mean=[60, 180, 60])
    assert_allclose(qt.usual_day(log, "1h").timetable.mean_services, [61, 181, 61], rtol=0.12)
    assert not qt.backtest(log).misses


def test_a_plan_warns_of_groups_and_of_a_slot_that_thins_the_arrivals_out():
    assert "real waits will be longer" in qt.usual_day(desk(hours=[40] * 4, groups=4)).warning
    assert "Take a shorter slot" in qt.usual_day(log := desk(1), "12h").warning
    assert qt.backtest(log, slot="12h").timetables[0].slot == pytest.approx(4 * 3_600, rel=0.05)


def test_a_wrong_staff_is_called_a_miss_since_the_waits_never_scale_the_model():
    check = qt.backtest(desk(), servers=4)
    assert check.ratio < 0.1
    assert check.misses
    assert "times too short" in check.verdict


def test_the_usual_day_is_the_one_that_made_the_sample():
    usual = qt.usual_day(qt.read_log(qt.rush_csv(), guess=True))
    day, known = usual.timetable, np.array(RUSH.arrivals)
    assert (usual.days, usual.weekday, day.opens, day.slot, day.variation) == (10, "all", "09:00", 1_800, 0)
    assert (np.abs(day.arrivals - known) < 4 * np.sqrt(known / 10)).all()
    assert (day.service.mean, day.patience.mean) == pytest.approx((240, 300), rel=0.2)


def test_weekdays_that_differ_are_kept_apart_and_days_that_vary_are_carried():
    log = desk(28, 9, factor=lambda day, rng: 2 if day % 7 == 2 else 1)
    usual, monday = qt.usual_day(log, "1h"), qt.usual_day(log, "1h", "mon")
    assert (usual.weekday, usual.days, usual.timetable.variation) == ("Wednesday", 4, 0)
    assert (sum(usual.timetable.arrivals), sum(monday.timetable.arrivals)) == pytest.approx((350, 175), rel=0.12)
    varied = desk(60, 9, factor=lambda day, rng: rng.gamma(25, 1 / 25))
    assert qt.usual_day(varied, weekday="all").timetable.variation == pytest.approx(0.2, rel=0.3)
    with pytest.raises(qt.QueueError, match="no weekday"):
        qt.usual_day(log, weekday="someday")


def test_a_night_shift_is_one_day():
    day = qt.usual_day(desk(opens=22), "1h").timetable
    assert day.labels == ["22:00", "23:00", "00:00", "01:00"]
    assert_allclose(day.arrivals, HOURS, rtol=0.25)


def test_a_load_test_of_some_seconds_is_planned_by_the_second():
    rows = (f"{datetime(2024, 3, 12, 15) + timedelta(seconds=n / 20)},0.{n % 7 + 1}s" for n in range(200))
    usual = qt.usual_day(qt.read_log("\n".join(["arrival,duration", *rows]), guess=True))
    assert (usual.timetable.arrivals, usual.timetable.labels[1], usual.weekdays) == (
        (20,) * 10,
        "15:00:01",
        ("Tuesday",),
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_log_of_waits_gets_a_check_and_a_day_that_lose_nobody(seed):
    rng = np.random.default_rng(seed)
    size, gap = (5, 12, 300)[seed % 3], 10 ** rng.uniform(-1, 4)
    came = np.cumsum(rng.exponential(gap, size) * (rng.random(size) > 0.2) + 1e5 * (rng.random(size) < 0.02))
    rows = np.column_stack([came + 1.7e9 * (seed % 2), *rng.exponential(gap, (2, size))]).round(int(seed % 4 > 1))
    text = "\n".join(["a,w,s", *(",".join(map(str, row)) for row in rows.tolist())])
    log = qt.read_log(text, arrival="a", wait="w", duration="s", unit="s")
    check, usual = qt.backtest(log), qt.usual_day(log)
    assert check.to_frame().customers.sum() == size
    assert check.observed_mean_wait == pytest.approx(rows[:, 1].mean())
    assert len(check.staff_on(usual)) == usual.timetable.slots


def test_among_equal_services_a_row_without_its_wait_is_no_subtotal_and_a_total_is_no_arrival():
    rows = [f"{10 * n},{'' if n % 9 == 5 else n % 4},7" for n in range(60)]
    for foot in ([], ["17700,90,420"]):
        log = qt.read_log("\n".join(["a,w,s", *rows, *foot]), arrival="a", wait="w", duration="s", unit="s")
        assert (log.n, log.arrivals.times.size, log.arrival_rate) == (60, 60, pytest.approx(0.1))


def plan(capsys, *words):
    assert cli.main(["plan", *map(str, words), "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_command_plans_from_a_report_and_checks_a_log(capsys, tmp_path):
    target = "--within", "20s", "--miss", "20%", "--customers", "500000"
    found = plan(capsys, REPORT, "--guess", *target, "--output", tmp_path / "plan.xlsx")
    counts = [int(line.split(",")[1]) for line in REPORT.read_text().splitlines()[1:]]
    assert (found["slots"][:2], found["arrivals"]) == (["08:00", "08:30"], counts)
    assert min(found["service_level"]) >= 0.8
    assert [row[2] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active.values][1:] == found["servers"]
    assert plan(capsys, REPORT, "--guess", "--slot", "1h", "--servers", 9, *target[-2:])["arrivals"][0] == sum(
        counts[:2]
    )
    (path := tmp_path / "calls.csv").write_text(qt.rush_csv())
    found = plan(capsys, path, "--guess", *target[-2:])
    assert np.abs(np.subtract(found["servers"], RUSH.servers)).max() <= 1
    assert found["predicted_mean_wait"] == pytest.approx(found["observed_mean_wait"], rel=0.3)


def test_a_log_without_what_is_needed_is_refused():
    for ask, text, message in (
        (qt.usual_day, "t\n4\n9\n", "no arrivals"),
        (qt.backtest, REPORT, "no waits"),
        (lambda log: qt.replay(log, 2), REPORT, "a row for each customer"),
    ):
        with pytest.raises(qt.QueueError, match=message):
            ask(qt.read_log(text, guess=True))


@pytest.mark.skipif(
    not REAL.is_dir(), reason="The real logs have no licence to be copied, and are not beside this clone."
)
@pytest.mark.parametrize(
    ("name", "options", "observed"),
    [
        ("wellington_ticket_booth.csv", {"arrival": "Arrive", "start": "Serv_start", "end": "Serv_end"}, 11.9),
        ("wellington_ticket_booth.csv", {"guess": True}, 11.9),
        ("canteen_bkl_bom.csv", {"arrival": "B", "start": "C", "end": "D"}, 120),
        ("canteen_gku2_dotted_times.csv", {"arrival": "B", "start": "C", "end": "D"}, 327),
        ("petrol_pump_time_cells.xlsx", {"sheet": "Kasir2", "guess": True}, 183),
        ("technion_calls_october.csv", {"guess": True, "where": "outcome!=PHANTOM"}, 24.9),
    ],
)
def test_real_logs_are_reproduced_within_a_factor_of_two(name, options, observed):
    check = qt.backtest(qt.read_log(REAL / name, **options))
    assert check.observed_mean_wait == pytest.approx(observed, rel=0.005)
    assert 1 / 2 < check.ratio < 2
