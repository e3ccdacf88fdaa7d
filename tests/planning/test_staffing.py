"""Servers, rates and places against closed forms, plain searches and simulation; and `queuetail staff`."""

import csv
import json
import math
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import queuetail as qt
from queuetail.cli import main
from queuetail.figures import waiting
from queuetail.planning.chances import Chances, Correction
from queuetail.planning.headroom import highest_arrival_rate
from queuetail.planning.room import smallest_room
from queuetail.planning.targets import Chance, Limit, verdict
from queuetail.simulation.line.waits import simulate_waits
from support import at_load


def erlang_c(offered, servers, wait):
    blocked = mp.mpf(1)
    for s in range(1, servers + 1):
        blocked = offered * blocked / (s + offered * blocked)
    return float(blocked / (1 - offered / servers * (1 - blocked)) * mp.exp((offered - servers) * wait))


@pytest.mark.parametrize(
    ("offered", "wait", "miss"), [(0.01, 0, 0.5), (14, 1 / 9, 0.2), (14, 0, 1e-12), (4950, 0.01, 0.2), (3, 1e6, 1e-30)]
)
def test_exponential_service_needs_what_erlangs_formula_says(offered, wait, miss):
    staffing = qt.staff(arrival_rate=offered, service="exponential(rate=1)", wait=wait, miss=miss)
    s = staffing.servers
    assert (staffing.erlang_c_servers, staffing.certain, staffing.exact) == (s, True, True)
    assert_allclose(staffing.p_wait_exceeds, erlang_c(offered, s, wait), rtol=1e-10)
    assert_allclose(staffing.p_wait_exceeds_with_one_fewer, erlang_c(offered, s - 1, wait) if s - 1 > offered else 1)
    assert staffing.p_wait_exceeds <= miss < staffing.p_wait_exceeds_with_one_fewer


@pytest.mark.parametrize(
    ("law", "more"), [("deterministic(value=180)", False), ("hyperexponential(mean=180, scv=9)", True)]
)
def test_the_search_finds_what_trying_every_number_does_and_erlang_c_does_not(law, more):
    staffing = qt.staff(arrival_rate="4.8/60", service=law, wait=200, miss="1%")
    tried = next(s for s in range(15, 40) if qt.solve(qt.Queue(0.08, law, s)).p_wait_exceeds(200) <= 0.01)
    assert staffing.servers == tried != staffing.erlang_c_servers
    assert (staffing.servers > staffing.erlang_c_servers) == more
    frame = staffing.to_frame().set_index("servers")
    assert frame.service_level.is_monotonic_increasing
    assert frame.p_wait_exceeds[tried] <= 0.01 < frame.p_wait_exceeds[tried - 1]
    assert_allclose(frame.erlang_c_service_level[tried], 1 - erlang_c(14.4, tried, 200 / 180))
    assert f"servers={tried}," in repr(staffing)


def test_a_correction_carries_over_to_nearby_queues_within_its_stated_error():
    law = qt.Deterministic(value=3)  # which is exact for any number of servers, and far from Tijms's formula

    def by(method, servers):
        return Chances().solved(qt.Queue(1650, law, servers), Limit("wait", 0.2, 0.05), method)

    exact, guide = (partial(by, method) for method in ("auto", "tijms"))
    correction = Correction.between(guide(5000), exact(5000), spare=50)
    for servers in (4975, 4999, 5003, 5050):
        carried = correction.applied(guide(servers), spare=servers - 4950)
        assert abs(carried.log - exact(servers).log) < carried.error
        if abs(servers - 5000) < 5:
            assert carried.error < abs(guide(servers).log - exact(servers).log) / 2


def test_an_answer_that_its_error_could_change_says_so():
    def judged(error):
        return verdict(0.2, *(Chance(math.log(p), error, "fit", False) for p in (0.16, 0.201)), "server")

    assert judged(1e-5)[0]
    assert not judged(1e-3)[0]
    assert judged(1e-3)[1].endswith("could change: one server fewer would do if its probability is 0.5% lower.")
    assert "unknown" in judged(math.nan)[1]
    assert "25% higher" in judged(math.nan)[1]
    on_the_edge = qt.staff(arrival_rate=0.1, service="exponential(rate=1)", wait=0, miss=0.1)
    assert (on_the_edge.servers, on_the_edge.certain) == (1, False)


@pytest.mark.parametrize("mean", [1e-6, 1e6])
@pytest.mark.parametrize("miss", [1e-12, 0.3, 0.999])
def test_the_highest_rate_of_one_exponential_server_is_lamberts_function(mean, miss):
    highest = highest_arrival_rate(service=qt.Exponential(mean=mean), servers=1, wait=2 * mean, miss=miss)
    expected = float(mp.lambertw(2 * miss * mp.exp(2)).real) / 2 / mean
    assert_allclose([highest.arrival_rate, highest.erlang_c_arrival_rate], expected, rtol=1e-8)
    assert abs(highest.arrival_rate / expected - 1) <= 2 * highest.relative_error


@pytest.mark.parametrize(("law", "servers"), [("deterministic(value=1)", 500), ("pareto(shape=1.5, minimum=1)", 1)])
def test_the_highest_rate_just_meets_the_target(law, servers):
    highest = highest_arrival_rate(service=law, servers=servers, wait=0.1, miss=0.05)
    assert 0.05 * (1 - 1e-8) < qt.solve(highest.queue).p_wait_exceeds(0.1) <= 0.05


def test_a_wait_that_nobody_reaches_allows_any_stable_rate():
    highest = highest_arrival_rate(service="deterministic(value=1)", servers=3, wait=1e15, miss=0.1)
    assert_allclose(highest.arrival_rate, 3, rtol=1e-7)
    assert "all but unstable" in highest.note


@pytest.mark.parametrize("load", [1e-14, 0.1, 0.5, 0.98, 0.999999])
def test_the_room_of_one_exponential_server_is_a_logarithm(load):
    room = smallest_room(qt.Queue(load, "exponential(rate=1)"), overflow=1e-12)
    assert room.places == math.ceil(math.log(1e-12) / math.log(load) - 1e-9) - 1
    assert_allclose(room.p_more, load ** (room.places + 1), rtol=1e-8)


@pytest.mark.parametrize(
    ("law", "load", "servers", "overflow"),
    [
        ("pareto(shape=3.5, minimum=1)", 0.7, 1, 1e-5),
        ("pareto(shape=3.5, minimum=1)", 0.7, 1, 1e-9),
        ("deterministic(value=1)", 0.995, 40, 1e-12),
        ("erlang(k=2, rate=1)", 0.3, 30, 1e-3),
    ],
)
def test_the_room_agrees_with_a_plain_sum_of_many_levels(law, load, servers, overflow):
    queue = at_load(law, load, servers)
    room, pi = smallest_room(queue, overflow), qt.solve(queue, max_j=4000).pi
    with mp.workdps(30):
        more = np.cumsum(pi[:0:-1])[::-1] + (float(1 - mp.fsum(pi)) if "pareto" in law else 0)
    assert room.places == np.argmax(more <= overflow)
    assert_allclose(room.p_more, more[room.places], rtol=1e-3 if servers == 1 else 1e-5)
    assert room.waiting_places == max(room.places - servers, 0)


@pytest.mark.parametrize(
    ("law", "servers"),
    [("deterministic(value=1e-6)", 4), ("lognormal(mu=9, sigma=0.7)", 1), ("hyperexponential(mean=1, scv=3)", 7)],
)
def test_simulated_waits_agree_with_the_solution(law, servers):
    queue, shares = at_load(law, 0.75, servers), np.array([0.8, 0.95, 0.99])
    solution, run = qt.solve(queue), simulate_waits(queue, customers=2_000_000, seed=1)
    times = np.append(0, solution.wait_quantile(shares))
    pairs = (run.p_wait_exceeds(times), solution.p_wait_exceeds(times)), (run.wait_quantile(shares), times[1:])
    for (value, low, high, reliable), truth in pairs:
        assert reliable.all()
        assert (np.abs(value - truth) < high - low).all()  # four standard errors
        assert (high / low < 1.6).all()


def test_a_seed_gives_the_same_waits_on_any_number_of_threads_and_a_short_run_warns():
    queue = at_load("gamma(shape=2, rate=1)", 0.99, 3)
    one, two = (simulate_waits(queue, 50_000, seed=3, workers=workers) for workers in (1, 2))
    assert one.to_frame().equals(two.to_frame())
    assert "too short" in one.warning
    assert not one.p_wait_exceeds(0).reliable.any()


def test_the_figures_hold_when_hardly_anyone_waits():
    queue = qt.Queue(1, "deterministic(value=1)", 400)
    chart = waiting.wait_tail(qt.solve(queue), simulate_waits(queue, 1000, seed=1), target=(0.01, 0.1), unit="min")
    assert chart.columns["log10_p_wait_exceeds"][0] < -800
    assert [trace.name for trace in chart.figure.data] == ["Exact solution", "Target"]
    assert chart.figure.layout.xaxis.title.text == "Time t (min)"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wait": -1}, "cannot be negative, and is -1"),
        ({"wait": "20s"}, "has no unit"),
        ({"miss": 20}, "give 0.2 or 20%"),
        ({"miss": 0}, "is 0"),
        ({"arrival_rate": 1e300}, "more than 10,000 servers"),
        ({"arrival_rate": 9990, "miss": 1e-3, "wait": 0}, "Even with 10,000 servers"),
        ({"seconds": 0}, "greater than 0"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(qt.QueueError, match=words):
        qt.staff(**{"arrival_rate": 1, "service": "exponential(rate=1)", "wait": 1, "miss": 0.2} | changes)


def test_the_command(capsys, tmp_path):
    common = ["staff", "--service", "exponential(mean=3)", "--wait", "1/3", "--miss", "0.2"]
    plot = tmp_path / "staff.html"
    assert not main([*common, "--arrival-rate", "4.8", "--overflow", "1e-12", "--format", "json", "--plot", str(plot)])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["servers"], facts["places"], facts["certain"]) == (18, 136, True)
    assert "Erlang C" in plot.read_text()

    assert not main([*common, "--servers", "18", "--format", "csv"])
    (row,) = csv.DictReader(capsys.readouterr().out.splitlines())
    assert_allclose(erlang_c(3 * float(row["arrival_rate"]), 18, 1 / 9), 0.2, rtol=1e-8)

    assert main(common) == 2
    assert "either --arrival-rate" in capsys.readouterr().err
