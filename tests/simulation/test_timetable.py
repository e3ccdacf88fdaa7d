"""A day by slots: the reference days, the exact chain, and a plain simulation of the same customers."""

import heapq
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import queuetail as qt
from queuetail.models.timetable import MEASURES
from queuetail.simulation.line.lindley import Staff, longest_lines
from support import assert_near, reference

ROWS = reference("timetables")
SERVICE = "exponential(mean=1)"
AWKWARD = qt.Timetable(2, [6, 0, 9, 3, 4], [3, 4, 0, 1, 2], SERVICE, "exponential(mean=3)", backlog=5)


@pytest.mark.parametrize("row", ROWS, ids=range(len(ROWS)))
def test_the_reference_days(row):
    day = qt.Timetable(**row["timetable"])
    run = qt.simulate(day, 3_000_000, seed=1)
    for name, known in row["simulated"].items():
        value, low, high, _ = run.p_served_within(row["wait"]) if name == "service_level" else getattr(run, name)
        error = np.hypot((high - low) / 4, known["standard_error"])
        assert (np.abs(value - known["value"]) <= 4.5 * error).all(), name
    for name, values in row.get("exact", {}).items():
        assert_allclose(getattr(qt.solve(day), name), values, rtol=1e-7)


@pytest.mark.parametrize("day", [AWKWARD, AWKWARD.but(patience=None, backlog=0)])
def test_every_measure_is_near_its_simulation_with_a_backlog_and_empty_slots(day):
    solution, run = qt.solve(day), qt.simulate(day, 2_000_000, seed=2)
    for name in MEASURES:
        exact, (value, low, high, _) = getattr(solution, name), getattr(run, name)
        known = np.isfinite(exact) & (exact > 0)
        assert_array_equal(np.isnan(exact), np.isnan(value))
        assert_near(exact[known], value[known], low[known], high[known], errors=4.5)


def test_a_long_steady_day_ends_as_erlang_a():
    solution = qt.solve(qt.Timetable(40, [400, 400], 9, SERVICE, "exponential(mean=2)"))
    steady = qt.solve(qt.Queue(10, SERVICE, 9, patience="exponential(mean=2)"))
    for name in MEASURES:
        assert getattr(solution, name)[1] == pytest.approx(getattr(steady, name), rel=1e-7)


def test_intervals_cover_the_truth_95_times_in_100():
    truth = qt.solve(day := qt.Timetable(**ROWS[1]["timetable"])).mean_wait
    runs = [qt.simulate(day, 100_000, seed, workers=1).mean_wait for seed in range(40)]
    assert 0.92 < np.mean([(low <= truth) & (truth <= high) for _, low, high, _ in runs]) < 0.98


def by_events(arrivals, services, patience, staff):
    """Every whole moment in turn, with slots of 5: those in line start while a server is free, or give up."""
    waits, line, busy, longest = {}, [], [], [0] * len(staff)
    for now in range(10_000):
        line += [n for n, time in enumerate(arrivals) if time == now]
        while line:
            busy = [end for end in busy if end > now]
            if len(busy) >= staff[min(now // 5, len(staff) - 1)]:
                break
            waits[line[0]] = now - arrivals[line[0]]
            heapq.heappush(busy, now + services[line.pop(0)])
        waits |= {n: -patience[n] for n in line if now - arrivals[n] == patience[n]}
        line = [n for n in line if n not in waits]
        if now < 5 * len(staff):
            longest[now // 5] = max(longest[now // 5], len(line))
        elif not line:
            return [waits[n] for n in range(len(arrivals))], longest
    raise AssertionError


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 19), st.integers(0, 12), st.integers(1, 30)), min_size=1, max_size=25),
    st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(0, 4), st.integers(1, 4)),
)
def test_the_recursion_keeps_the_rules_even_at_ties(customers, staff):
    arrivals, services, patience = zip(*sorted(customers), strict=True)
    opening = np.array([True, *[False] * len(arrivals), True])
    times, lengths, limits = (np.array([0, *own, 0], dtype=float) for own in (arrivals, services, patience))
    lengths[opening] = np.nan
    waits, longest = (
        Staff(np.array(staff), 5.0 * np.arange(1, 5)).serve(opening, times, lengths, limits),
        np.zeros((1, 4)),
    )
    longest_lines((np.array([-1, 0, 0]), np.full(40, np.inf)), 5.0, opening, times, waits, longest)
    assert (waits[1:-1].tolist(), longest[0].tolist()) == by_events(arrivals, services, patience, staff)


def test_the_longest_line_of_a_closed_desk_is_poisson_s_count():
    run = qt.simulate(qt.Timetable(1, [30, 0], [0, 1], SERVICE), 600_000, seed=1)
    for share, count in ((0.5, 30), (0.99, 43)):
        assert run.longest_line(share).low[0] <= count <= run.longest_line(share).high[0] <= count + 1


def test_days_that_vary_have_the_spread_that_is_asked_for():
    day = qt.Timetable(1, [10_000, 0], [0, 10_000], SERVICE, variation="20%")
    run = qt.simulate(day, 10_000_000, seed=1)
    spread = (run.longest_line(0.8413).value[0] - run.longest_line(0.1587).value[0]) / 2
    assert spread == pytest.approx(2_000, rel=0.12)


def test_exact_counts_come_at_uniform_moments_and_each_slot_has_its_own_pace():
    day = qt.Timetable(
        10, [7, 0, 3, 0], [0, 0, 0, 10], "deterministic(value=2)", exact_counts=True, stretch=[1, 1, 4, 1]
    )
    run = qt.simulate(day, 200_000, seed=1)
    assert run.customers == 10 * run.days
    assert run.longest_line(0.01).value[:3].tolist() == run.longest_line(0.99).value[:3].tolist() == [7, 7, 10]
    assert_near(np.array([25, 5]), *(part[[0, 2]] for part in run.mean_wait[:3]))
    assert_allclose((run.mean_sojourn.value - run.mean_wait.value)[[0, 2]], [2, 8])


def test_time_between_customers_delays_the_line_as_a_longer_service_would():
    run = qt.simulate(qt.Timetable(2_000, [1_000] * 2, 1, "deterministic(value=1)", between=0.5), 1_000_000, seed=1)
    assert_near(0.75 * 1.5 / (2 * 0.25), *run.mean_wait.at(1)[:3])  # Pollaczek and Khinchine's formula
    assert run.mean_sojourn.value[1] - run.mean_wait.value[1] == pytest.approx(1)


def test_the_finite_day_is_a_timetable_of_one_slot():
    days = qt.simulate_days(qt.Day(2, SERVICE, 2, closing_time=20), 20_000)
    waits = qt.Estimate.of(days.mean_waits * days.counts, days.counts * 1.0)
    assert_near(qt.solve(qt.Timetable(20, [40], 2, SERVICE, backlog=1)).mean_wait[0], *waits[:3])


def test_a_week_in_units_gives_one_result_on_any_number_of_threads():
    counts = 20 + 15 * np.sin(np.arange(672) * math.tau / 96)
    week = qt.Timetable("15 min", counts, 10, "gamma(mean=240s, scv=0.5)", opens="6:00")
    one, two = (qt.simulate(week, 600_000, seed=3, workers=workers) for workers in (1, 2))
    assert one.to_frame().equals(two.to_frame())
    assert (week.slot, week.labels[72], one.warning) == (900, "day 2, 00:00", None)
    assert one.p_served_within("1 min").value.tolist() == one.p_served_within(60).value.tolist()
    assert eval(repr(week), vars(qt)) == week


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"servers": [3, 4, 0, 1, 0]}, "last slot has no servers"),
        ({"servers": [1, 2]}, "arrivals for 5 slots, and servers for 2"),
        ({"arrivals": range(10**10), "servers": 1}, "more than 2,016"),
        ({"arrivals": [1e8] * 5}, "at most 10,000,000"),
        ({"arrivals": [1, -1, 1, 1, 1]}, "slot 2 cannot be negative"),
        ({"servers": [1, 1.5, 1, 1, 1]}, "servers in slot 2"),
        ({"slot": "30 min"}, "has no unit"),
        ({"stretch": [1, 2]}, "factors on the service for 2"),
        ({"stretch": [1, 0, 1, 1, 1]}, "service in slot 2"),
        ({"exact_counts": True, "arrivals": [1.5] * 5}, "whole numbers"),
        ({"opens": "noon"}, "time of day"),
    ],
)
def test_a_bad_timetable_gets_a_clear_message(changes, message):
    with pytest.raises(qt.QueueError, match=message):
        AWKWARD.but(**changes)


@pytest.mark.parametrize(
    "changes",
    [{"service": "gamma(mean=1, scv=2)"}, {"variation": 0.1}, {"stretch": [1, 2, 1, 1, 1]}, {"arrivals": [1e6] * 5}],
)
def test_what_the_chain_cannot_solve_is_left_to_the_simulation(changes):
    with pytest.raises(qt.NoFormulaError, match="Simulate"):
        qt.solve(AWKWARD.but(**changes))
