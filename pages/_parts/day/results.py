"""The finite day's page in numbers and in words."""

import math

import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from queuetail import tables, units
from queuetail.figures.day import load_text
from queuetail.results.estimate import Estimate
from queuetail.simulation.day import DayRun, OneDay
from queuetail.simulation.day.study import Study
from queuetail.theory.day import SteadyState

_UTILISATION = "Busy time over the time of the last departure, for each server."
_OVERTIME = "How long the last customer stays after closing time."
ABOUT_UTILISATION = (
    "Utilisation is busy time over the time of the last departure, for each server. In the steady state it is the load "
    "ρ, until that reaches 1."
)


def headline(one: OneDay, unit: str) -> None:
    overtime = max(one.last_departure - one.day.closing_time, 0)
    summary.numbers(
        (
            (
                "Load ρ",
                load_text(one.day),
                "λ × mean service ÷ s.",
            ),
            ("Customers", f"{one.waits.size:,}", "Those who came on this day. The first comes at time 0."),
            (units.time_label("Mean wait", unit), _amount(one.mean_wait), "The time before service, on this day."),
            (units.time_label("Longest wait", unit), _amount(float(one.waits.max())), "On this day."),
            ("Utilisation", f"{one.utilisation:.4g}", _UTILISATION),
            (units.time_label("Overtime", unit), _amount(overtime), _OVERTIME),
        )
    )


def about_waits(steady: SteadyState) -> str:
    first = "The day starts empty, the door shuts at T, and all who came are served."
    if steady.wait_growth > 1e-9 * steady.day.service.mean / steady.day.servers:
        return (
            f"{first} With ρ above 1 there is no steady state: once every server is busy, each customer waits "
            f"{steady.wait_growth:.3g} longer than the one before, on average."
        )
    if not steady.stable:
        return f"{first} At ρ = 1 there is no steady state: waits wander, and grow like the square root of the time."
    return f"{first} Long waits come in runs, so one day says little. Try another seed."


def many_days(run: DayRun, steady: SteadyState, unit: str) -> None:
    limit = summary.amount(steady.steady_mean_wait, "" if steady.exact else "≈ ") if steady.stable else "none"
    estimates = (
        (units.time_label("Wait", unit), run.mean_wait, "The mean over days of each day's mean wait."),
        ("Utilisation", run.utilisation, _UTILISATION),
        (units.time_label("Overtime", unit), run.mean_overtime, _OVERTIME),
    )
    rows = [(label, _amount(estimate.value), meaning) for label, estimate, meaning in estimates]
    rows.append(
        (units.time_label("Steady wait", unit), limit, "The mean wait in the steady state, as on a day without end.")
    )
    summary.numbers(rows, key="_days")
    wait, used, overtime = (_interval(estimate) for _, estimate, _ in estimates)
    st.caption(f"95% intervals: the wait, {wait}; utilisation, {used}; overtime, {overtime}.")


def about_mean(study: Study) -> str:
    text = (
        f"Each curve is the mean of {study.days} days, inside its 95% band. The steady state's wait becomes infinite "
        "as the load reaches 1; a day's stays finite, because the door shuts."
    )
    if study.grid.models[0].service.scv == math.inf:
        return f"{text} The service time has infinite variance, so the bands are too narrow."
    return text if study.days >= 20 else f"{text} With so few days the bands are rough, and somewhat too narrow."


def method(steady: SteadyState, study: Study | None) -> None:
    st.header("Method", anchor=False)
    sentences = ["A day has no formula here, so it is simulated. Days are independent, and give the intervals."]
    if study is not None:
        sentences.append(f"The two figures against λ take {study.customers:,} customers (seed {study.seed}).")
    if steady.stable:
        sentences.append(f"The steady state comes from this method: {steady.method}.")
    st.markdown(messages.plain(" ".join(sentences)))
    with st.expander("Formulas"):
        st.markdown("With one server, service times $Y_n$ and gaps $X_n$ after each arrival, the waits are:")
        st.latex(r"W_1 = 0 \qquad W_{n+1} = \max(W_n + Y_n - X_n,\ 0)")
        st.markdown("With s servers, each customer takes the first to fall free. If the last leaves at time D:")
        st.latex(r"\text{utilisation} = \frac{Y_1 + Y_2 + \dots}{s\,D}")


def table(run: DayRun, unit: str) -> None:
    st.header("Table", anchor=False)
    numbers = {
        "mean_waits": units.time_label("Mean wait", unit),
        "longest_waits": units.time_label("Longest wait", unit),
        "utilisations": "Utilisation",
        "last_departures": units.time_label("Last departure", unit),
    }
    st.dataframe(
        run.columns(),
        hide_index=True,
        column_config={"day": "Day", "counts": "Customers"}
        | {name: st.column_config.NumberColumn(label, format="%.5g") for name, label in numbers.items()},
    )
    csv_button(lambda: tables.to_csv(run.columns()), "days")


def day_script(day: qt.Day, days: int, seed: int, unit: str) -> str:
    return f"""import queuetail as qt
from queuetail.figures import day as figures

day = qt.Day({day.arrival_rate!r}, {str(day.service)!r}, servers={day.servers}, closing_time={day.closing_time!r})
run = qt.simulate_days(day, days={days}, seed={seed})
charts = [figures.waits(qt.one_day(day, seed={seed}), qt.solve_quickly(day), unit={unit!r})]
"""


def study_script(study: Study, rates: tuple[str, str], unit: str, log: bool) -> str:
    return f"""
rates = {rates!r}
result = qt.study(*rates, day.service, day.servers, day.closing_time, days={study.days}, seed={study.seed})
steady = qt.steady_curves(result.grid.curves)
charts.append(figures.mean_wait(result, steady, unit={unit!r}, log={log}))
charts.append(figures.utilisation(result, steady, unit={unit!r}))
"""


def _amount(value: float) -> str:
    return summary.amount(value) if value else "0"


def _interval(estimate: Estimate) -> str:
    if math.isnan(estimate.high):
        return "none, since it was 0 on every day"
    return f"{estimate.low:.4g} to {estimate.high:.4g}{'' if estimate.reliable else ' (rough)'}"
