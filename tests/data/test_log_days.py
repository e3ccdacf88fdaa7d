"""From a log to its days: the replay, the backtest, the usual day, and the command."""

import heapq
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


def desk(days=10, servers=2, between=0, factor=lambda day, rng: 1, opens=9):
    """Four hours a day, with a rush that two servers cannot keep up with."""
    rng, lines = np.random.default_rng(5), ["arrival,start,end,clerk"]
    for day in range(days):
        counts, free = rng.poisson(HOURS * factor(day, rng)), [(0.0, clerk) for clerk in range(servers)]
        for came in np.sort(3_600 * (np.repeat(np.arange(4), counts) + rng.random(counts.sum()))).round():
            start, clerk = max(came, free[0][0]), free[0][1]
            end = start + round(rng.gamma(2, 50)) + 1
            heapq.heapreplace(free, (end + between, clerk))
            moments = (datetime(2024, 3, 11, opens) + timedelta(day, time) for time in (came, start, end))
            lines.append(",".join([*map(str, moments), f"c{clerk}"]))
    return qt.read_log("\n".join(lines), arrival="arrival", start="start", end="end", staff="clerk")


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
    assert np.mean([day.servers[5:12] for day in check.timetables]) == pytest.approx(2, abs=0.05)
    assert sum(sum(day.arrivals) for day in check.timetables) == log.n
    assert check.steady_mean_wait * 3 < check.predicted_mean_wait == pytest.approx(log.observed_mean_wait, rel=0.3)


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


def plan(capsys, *words):
    assert cli.main(["plan", *map(str, words), "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_command_plans_from_a_report_and_checks_a_log(capsys, tmp_path):
    found = plan(capsys, REPORT, "--guess", "--within", "20s", "--miss", "20%", "--output", tmp_path / "plan.xlsx")
    counts = [int(line.split(",")[1]) for line in REPORT.read_text().splitlines()[1:]]
    assert (found["slots"][:2], found["arrivals"]) == (["08:00", "08:30"], counts)
    assert min(found["service_level"]) >= 0.8
    assert [row[2] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active.values][1:] == found["servers"]
    assert plan(capsys, REPORT, "--guess", "--slot", "1h", "--servers", 9)["arrivals"][0] == sum(counts[:2])
    (path := tmp_path / "calls.csv").write_text(qt.rush_csv())
    found = plan(capsys, path, "--guess")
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
