"""Staffing as planners do it, in the library and the command."""

import json

import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.cli import main

CALLS = {"arrival_rate": 5, "service": "erlang(k=2, mean=4)", "patience": "exponential(mean=2)"}


def command(capsys, line):
    assert main([*line.split(), "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_three_answers_that_other_tools_get_wrong(capsys):
    level = command(capsys, "staff --arrival-rate 10/3min --service exponential(mean=3min) --servers 14 --wait 20s")
    assert_allclose(level["service_level"], 0.88835, rtol=1e-6)
    assert command(capsys, "staff --arrival-rate 21 --service lognormal(mean=1,sd=2) --blocking 2%")["servers"] == 29
    for sojourn, servers in ((4.947, 10), (4.945, 11)):
        assert qt.staff(8, "exponential(mean=1)", sojourn=sojourn, miss=0.01).servers == servers


@pytest.mark.parametrize(
    ("more", "deciding"),
    [
        ({}, "wait"),
        ({"max_abandon": "1%"}, "abandonment"),
        ({"max_abandon": 0.05, "max_occupancy": "70%"}, "occupancy"),
    ],
)
def test_the_strictest_limit_decides_as_trying_every_number_shows(more, deciding):
    def meets(servers):
        solution = qt.solve(qt.Queue(**CALLS, servers=servers), 0)
        most = {"wait": 0.2, "abandonment": 0.01, "occupancy": 0.7}[deciding]
        found = {"wait": 1 - solution.p_served_within(1 / 3), "abandonment": solution.p_abandon}
        return found.get(deciding, solution.utilisation) <= most

    staffing = qt.staff(**CALLS, wait=1 / 3, miss=0.2, shrinkage="30%", **more)
    assert (staffing.decided_by, staffing.certain) == (deciding, True)
    assert meets(staffing.servers)
    assert not meets(staffing.servers - 1)
    assert 0.7 * staffing.scheduled >= staffing.servers > 0.7 * (staffing.scheduled - 1)
    assert staffing.erlang_c_servers == qt.staff(5, "exponential(mean=4)", 1 / 3, 0.2).servers


def test_the_rota_is_not_rounded_up_by_rounding():
    assert qt.staff(4.2, "exponential(mean=4)", max_occupancy=0.8, shrinkage=0.3).scheduled == 30


def test_the_highest_rate_with_patience_just_meets_the_target():
    found = qt.highest_arrival_rate("exponential(mean=1)", 3, 0.1, 0.7, patience="uniform(low=0, high=1)")
    assert found.queue.load > 1
    assert_allclose(qt.solve(found.queue).p_served_within(0.1), 0.3, rtol=1e-6)


def test_the_command_goes_on_by_simulation_and_says_so(capsys):
    queue = "--interarrival gamma(mean=1,scv=3) --service deterministic(value=1) --patience uniform(low=0,high=2)"
    solved = command(capsys, f"solve {queue} --servers 2")
    assert solved["method"].startswith("simulation")
    assert solved["p_abandon_low"] < solved["p_abandon"] < solved["p_abandon_high"]
    staffed = command(capsys, f"staff {queue} --max-abandon {1.2 * solved['p_abandon']}")
    assert (staffed["servers"], staffed["method"]) == (2, solved["method"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "no target"),
        ("--wait 1", "two parts"),
        ("--max-abandon 3%", "patience"),
        ("--sojourn 1 --miss 10%", "service alone"),
        ("--blocking 1% --wait 1 --miss 1%", "no waiting room"),
        ("--servers 3 --blocking 1%", "cannot keep up"),
        ("--servers 9 --wait 1 --shrinkage 30%", "--shrinkage has no part"),
        ("--wait 20s --miss 20%", "has no unit"),
    ],
)
def test_a_question_without_an_answer_gets_one_line(capsys, flags, words):
    assert main(["staff", "--arrival-rate", "4", "--service", "exponential(mean=1)", *flags.split()]) == 2
    assert words in capsys.readouterr().err


def test_a_sweep_varies_gaps_patience_and_room_and_resumes(tmp_path):
    given = {
        "service": "erlang(k=2, mean=1)",
        "load": 0.9,
        "servers": 2,
        "customers": 2_000,
        "path": tmp_path / "s.csv",
    }
    given |= {"interarrival": [None, "erlang(k=3, mean=7)"], "capacity": ["none", 4]}
    given |= {"patience": ["exponential(mean=1)", "deterministic(value=1)"]}
    table = qt.sweep(**given).to_frame()
    assert table["status"].tolist() == ["ok", "ok", "simulated", "simulated"] * 2
    queue = qt.Queue(None, given["service"], 2, 4, None, None, "erlang(k=3, mean=1/1.8)", "exponential(mean=1)")
    assert_allclose(table["blocking"][5], qt.solve(queue).blocking, rtol=1e-10)
    assert qt.sweep(**given).resumed == len(qt.read_sweep(given["path"])) == 8
