"""What the plan says: its sentence, its numbers and its table."""

import numpy as np
import pandas as pd
import streamlit as st

from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from _parts.plan.sidebar import Request
from _parts.settings.form import Form
from _parts.tail import scripts
from _parts.work import progress
from queuetail import tables, units
from queuetail.planning import day_plan
from queuetail.planning.day_plan import DayPlan, Verdict
from queuetail.results.estimate import Estimate
from queuetail.simulation.day.timetable import TimetableRun, simulate_days, size_of
from queuetail.simulation.running.threads import check_workers

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def changed(plan: DayPlan, request: Request) -> TimetableRun:
    """The plan's own days, with the user's staff and demand."""
    staff = [own or planned for own, planned in zip(request.own_staff, plan.servers, strict=True)]
    day = plan.timetable.but(servers=staff, arrivals=[n * (1 + request.extra / 100) for n in plan.timetable.arrivals])
    if day == plan.timetable:
        return plan.run
    days, seed, wait = plan.run.days, plan.run.seed, day_plan.wait_in(plan.limits)
    return progress.wait_for(
        (simulate_days, day, days, seed, wait),
        lambda report: simulate_days(day, days, seed, check_workers(None), report, wait),
        "Simulating your changes",
    )


def answer(plan: DayPlan, run: TimetableRun) -> str:
    if run is plan.run:
        return day_plan.sentence(plan)
    day, fails, aim = run.timetable, Verdict(run, plan.limits).fails, day_plan.aim(plan.limits, run.timetable.unit)
    start = f"With your changes, {day_plan.cost_text(day)} on duty"
    if not fails.any():
        return f"{start} {aim} in every slot. The plan has {day_plan.cost_text(plan.timetable)}."
    level = run.p_served_within(day_plan.wait_in(plan.limits) or 0.0).value
    worst = int(np.argmin(np.where(fails, np.nan_to_num(level, nan=1), np.inf)))
    detail = f" The worst is {day.labels[worst]}, with {level[worst]:.1%}." * bool(np.isfinite(level[worst]))
    return f"{start} fail to {aim} in {fails.sum():,} of the {day.slots:,} slots.{detail}"


def ways_on(form: Form, request: Request, run: TimetableRun) -> None:
    """From a changed day."""
    more = ",".join(f"{count:.6g}" for count in run.timetable.arrivals)
    with st.container(horizontal=True):
        if request.extra:
            help = "Put the further demand into the table, and find its staff."
            st.button(
                "Plan for this demand",
                on_click=form.set,
                kwargs={"arrivals": more, "servers": "", "extra": "0"},
                help=help,
            )
        help = "Drop your own staff and the further demand."
        st.button("Back to the plan", on_click=form.set, kwargs={"servers": "", "extra": "0"}, help=help)


def headline(plan: DayPlan, run: TimetableRun) -> None:
    day, whole, wait = run.timetable, run.whole_day, day_plan.wait_in(plan.limits) or 0.0

    def row(label: str, text: str, found: Estimate, meaning: str) -> tuple[str, str, str]:
        return label, f"≈ {text}", f"{meaning} Simulated: {found!r}."

    level, rare = whole.p_served_within(wait), whole.longest_line(0.99)
    rows = [
        ("Arrivals", summary.amount(day.expected_customers), "In the whole day, on average."),
        row("Answered in time", summary.percent(level.value), level, "Of all who come in the day."),
        row("Mean wait", units.time_text(whole.mean_wait.value, day.unit, 2), whole.mean_wait, "Over the whole day."),
        row("Longest line, 1 day in 100", f"{rare.value:,.0f}", rare, "The most who wait at once."),
    ]
    if day.patience:
        rows.append(row("Give up", summary.percent(whole.p_abandon.value, most=2), whole.p_abandon, "Of all who come."))
    summary.numbers(rows)


def about_level(plan: DayPlan, run: TimetableRun) -> str:
    return messages.plain(plan.note if run is plan.run else f"Simulated over {run.days:,} days, with 95% intervals.")


def table(plan: DayPlan, run: TimetableRun) -> None:
    columns = plan.columns() if run is plan.run else day_plan.rota(run, plan.limits, plan.shrinkage)
    unit, number = run.timetable.unit, st.column_config.NumberColumn
    shown = {
        "slot": st.column_config.TextColumn("From"),
        "arrivals": number("Arrivals", format="%.4g"),
        "servers": number("On duty"),
        **({"scheduled": number("On the rota")} if plan.shrinkage else {}),
        "service_level": number("In time", format="%.1f%%"),
        "mean_wait": number(units.time_label("Mean wait", unit), format="%.2g" if unit != "s" else "%.0f"),
        **({"p_abandon": number("Give up", format="%.1f%%")} if run.timetable.patience else {}),
        "utilisation": number("Occupancy", format="%.0f%%"),
        "erlang_c_servers": number("Erlang C's staff"),
        "erlang_c_service_level": number("With it, in time", format="%.1f%%"),
    }
    shares = ("service_level", "p_abandon", "utilisation")
    cells = {name: columns[name] * 100 if name.endswith(shares) else columns[name] for name in shown if name in columns}
    st.header("The plan, slot by slot", anchor=False)
    st.dataframe(pd.DataFrame(cells), hide_index=True, column_config=shown)
    with st.container(horizontal=True):
        csv_button(lambda: tables.to_csv(columns), "plan")
        st.download_button(
            "Download xlsx", lambda: tables.to_xlsx(plan=columns), "queuetail-plan.xlsx", _XLSX, on_click="ignore"
        )
    with st.expander("How the staff is found"):
        st.markdown(
            "Erlang C treats each slot as a steady queue, so it knows neither the line that a slot inherits nor the "
            "servers who leave. Here the whole day is simulated. Servers are added where a slot misses the target, and "
            "taken away while none does, always with the same customers. The staff is then run on fresh ones."
        )


def python(request: Request, plan: DayPlan, run: TimetableRun) -> str:
    day, changes = run.timetable, "run = plan.run"
    if run is not plan.run:
        changes = (
            f"day = plan.timetable.but(servers={list(day.servers)}, arrivals={list(day.arrivals)})\n"
            f"run = qt.simulate(day, customers={round(run.days * size_of(day))}, seed={run.seed})"
        )
    return f"""
import queuetail as qt
from queuetail.figures import timetable

plan = qt.staff_timetable({scripts.arguments(request.arguments)})
{changes}
charts = [timetable.staff(plan, run), timetable.service_level(plan, run), timetable.longest_line(run)]
"""
