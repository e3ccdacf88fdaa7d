"""The finite day's controls, and the bounds on the work that they can ask for."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import links
from _parts.settings.form import Form
from _parts.work import progress
from queuetail import limits, numerals, units
from queuetail.figures.day import Curves
from queuetail.models import check_arrival_rate, check_servers
from queuetail.planning import day as suited
from queuetail.simulation.day import study as day_study
from queuetail.simulation.day.study import Grid, Study
from queuetail.theory.day import steady_curves

_MOST_A_DAY = 1_000_000  # each is kept, for the figure and its CSV

_DAY = {"servers": "1", "closing_time": "500", "arrival_rates": "", "service_rates": ""}
PRESETS = {
    f"λ = {rate}, μ = 4: {mood}": _DAY | {"arrival_rate": rate, "service": "exponential(rate=4)"}
    for rate, mood in (("2", "half loaded"), ("3", "busy"), ("4", "just at capacity"), ("5", "overloaded"))
} | {
    "The full study: μ = 0.5, 0.75, 1": _DAY
    | {"arrival_rate": "0.9", "service": "exponential(rate=1)", "days": "250"}
    | {"arrival_rates": "0.1:1:0.01", "service_rates": "0.5, 0.75, 1"}
}


def show() -> tuple[Form, qt.Day, int, int]:
    """The form, the day, the number of days and the seed. A bad value ends the page."""
    form = Form(
        "day",
        arrival_rate="3",
        service="exponential(rate=4)",
        servers="1",
        closing_time="",
        days="60",
        seed="1",
        arrival_rates="",
        service_rates="",
        log="",
    )
    _fill_closing_time(form)
    with form.sidebar():
        form.presets(PRESETS)
        with st.container(horizontal=True, wrap=False):
            rate = form.amount(
                "arrival_rate",
                "Arrival rate λ",
                "Arrivals per unit of time. It may be more than can be served.",
                "rate",
            )
            servers = form.whole("servers", "Servers s", "Identical servers that share one line; up to 10,000.")
        service = form.law("service", "Service law", "The distribution of one service's time.")
        _fill_closing_time(form)  # in case a bad value of the link has just been replaced
        with st.container(horizontal=True, wrap=False):
            closing = form.amount(
                "closing_time", "Close at T", "When the door shuts. Clear it for a time that suits the queue.", "time"
            )
            seed = form.whole("seed", "Seed", "Another seed gives another day.")
        days = form.choice(
            "days",
            "Days to average",
            {days: days for days in ("10", "60", "250")},
            "Independent replications of the day. More give narrower bands.",
            buttons=True,
        )
        form.unit_box()
    with messages.refusals():
        day = qt.Day(rate, service, servers, closing)
        if day.expected_customers > _MOST_A_DAY + 1:
            raise qt.QueueError(
                f"The day brings {day.expected_customers:,.0f} customers (arrival rate × closing time), and a page "
                f"draws up to {_MOST_A_DAY:,}. Close earlier, or clear the closing time for one that suits the queue."
            )
        return form, day, int(days), links.FIELDS["seed"](seed)


def rates(form: Form, day: qt.Day, days: int) -> tuple[str, str]:
    """The study's arrival rates and service rates: as typed, or those that suit the day."""
    arrivals, services = form.bare("arrival_rates", "rate"), form.bare("service_rates", "rate")
    return arrivals or suited.arrival_rates(day, days), services or suited.service_rates(day)


def study(form: Form, day: qt.Day, days: int, seed: int) -> tuple[Study, Curves, bool] | None:
    """The study's own controls, its result, and whether to draw it in logs. A refusal leaves the rest of the page."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form.text(
            "arrival_rates",
            units.rate_label("Arrival rates λ", form.unit),
            "A list between commas, or first:last:step. When it is empty, the rates follow the day above.",
            placeholder=suited.arrival_rates(day, days),
        )
        form.text(
            "service_rates",
            units.rate_label("Service rates μ", form.unit),
            "Up to six, between commas. The service law keeps its shape, and its mean becomes 1/μ.",
            placeholder=suited.service_rates(day),
        )
        log = form.switch("log", "Log scale", "Draw the mean wait on a logarithmic axis, to see the light loads too.")
    try:
        settings = (*rates(form, day, days), day.service, day.servers, day.closing_time)
        grid = Grid.of(*settings)
        if (customers := days * grid.expected_customers) > limits.MAX_PAGE_CUSTOMERS:
            raise qt.QueueError(
                f"This study has about {customers:.2g} customers, and a page simulates up to "
                f"{limits.MAX_PAGE_CUSTOMERS:,}. Take fewer or lower arrival rates, fewer days, or close earlier."
            )
    except qt.QueueError as refusal:
        messages.error("The study cannot be drawn.", str(refusal))
        return None

    def work(report: Callable[[float], None]) -> tuple[Study, Curves]:
        result = day_study.study(*settings, days, seed, progress=lambda share: report(0.8 * share))
        return result, steady_curves(grid.curves, lambda share: report(0.8 + 0.2 * share))

    key = (day_study.study, *settings, days, seed)
    return *progress.wait_for(key, work, f"Simulating about {customers:,.0f} customers"), log


def _fill_closing_time(form: Form) -> None:
    if not form["closing_time"].strip():
        with suppress(qt.QueueError):  # the controls report it
            queue = check_arrival_rate(form.bare("arrival_rate", "rate")), qt.parse_law(form["service"], form.unit)
            form.set(closing_time=numerals.exact(suited.closing_time(*queue, check_servers(form["servers"]))))
