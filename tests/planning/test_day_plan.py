"""A staff by slot, judged by the exact chain and by days of other seeds."""

import io

import numpy as np
import openpyxl
import pytest

import queuetail as qt
from queuetail import tables

ARRIVALS = [20, 45, 80, 110, 100, 70, 0, 85, 95, 60, 30, 12]
DAY = {"slot": 30, "arrivals": ARRIVALS, "service": "exponential(mean=6)"}
SLACK = 0.01  # four standard errors of the shares that the plan is judged on


def with_one_fewer(plan):
    for slot in np.flatnonzero(np.array(plan.servers) > (np.arange(len(plan.servers)) == len(plan.servers) - 1)):
        yield plan.timetable.but(servers=np.array(plan.servers) - np.eye(len(plan.servers), dtype=int)[slot])


def test_every_slot_meets_the_target_exactly_and_no_server_can_go():
    plan = qt.staff_timetable(**DAY, wait=0, miss=0.3, patience="exponential(mean=4)", customers=2_000_000)
    assert np.nanmax(qt.solve(plan.timetable).p_wait) < 0.3 + SLACK
    assert min(np.nanmax(qt.solve(day).p_wait) for day in with_one_fewer(plan)) > 0.3 - SLACK
    assert plan.erlang_c_servers[3] == qt.staff(110 / 30, DAY["service"], 0, 0.3).servers


def test_long_services_need_their_staff_later_than_erlang_c_gives_it():
    day = {"slot": "15min", "arrivals": [4, 16, 16, 4, 1, 1], "service": "lognormal(mean=20min, scv=0.5)"}
    plan = qt.staff_timetable(**day, wait="2min", miss="20%", shrinkage="25%", customers=600_000)

    def worst(timetable):
        return qt.simulate(timetable, 600_000, seed=9).p_served_within(2).value.min()

    assert worst(plan.timetable) > 0.8 - SLACK
    assert max(map(worst, with_one_fewer(plan))) < 0.8 + SLACK
    # Erlang C's staff falls with the arrivals, while the rush's customers are still being served.
    levels = qt.simulate(plan.timetable.but(servers=plan.erlang_c_servers), 600_000, seed=9).p_served_within(2).value
    assert plan.erlang_c_fails.tolist() == (levels < 0.8).tolist()
    assert plan.erlang_c_fails[3:].all()
    assert (plan.hours, plan.scheduled) == (sum(plan.servers) / 4, [-(-4 * count // 3) for count in plan.servers])
    sheet = openpyxl.load_workbook(io.BytesIO(tables.to_xlsx(plan=plan.columns())))["plan"]
    assert [row[2] for row in sheet.values] == ["servers", *plan.servers]


def test_a_slot_with_slow_services_is_staffed_as_its_own_steady_queue():
    plan = qt.staff_timetable(600, [1_200] * 2, "exponential(mean=2)", 0, 0.25, stretch=[1, 3], customers=500_000)
    steady = [qt.staff(2, f"exponential(mean={mean})", 0, 0.25).servers for mean in (2, 6)]
    assert plan.servers == plan.erlang_c_servers == steady


def test_limits_on_abandonment_and_occupancy_hold_in_every_slot():
    limits = {"max_abandon": "5%", "max_occupancy": "80%"}
    plan = qt.staff_timetable(**DAY, patience="exponential(mean=2)", **limits, backlog=6, customers=1_000_000)
    solution = qt.solve(plan.timetable)
    assert np.nanmax(solution.p_abandon) == pytest.approx(0.05, abs=0.004)
    assert np.nanmax(solution.utilisation) < 0.8 + SLACK


def test_progress_rises_and_can_cancel():
    shares = []

    def report(share):
        shares.append(share)
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qt.staff_timetable(**DAY, wait=1, miss=0.2, customers=100_000, progress=report)
    assert len(shares) > 5
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    ("asked", "message"),
    [({}, "no target"), ({"wait": 1, "miss": 1e-9}, "too small to judge"), ({"max_abandon": 0.1}, "their patience")],
)
def test_a_target_that_cannot_be_judged_is_refused(asked, message):
    with pytest.raises(qt.QueueError, match=message):
        qt.staff_timetable(**DAY, **asked)


def test_a_workbook_holds_text_as_text():
    cell = openpyxl.load_workbook(io.BytesIO(tables.to_xlsx(a={"x": np.array(["=1+1"])})))["a"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
