"""The way from a user's log to the day's table, and the check of the model against that log."""

import re
from dataclasses import dataclass
from functools import partial

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.settings import time_unit
from _parts.settings.form import Form, preset_page
from _parts.work import progress
from _parts.your_data import own_log
from queuetail import numerals, units
from queuetail.data.days.backtest import Backtest
from queuetail.data.days.usual import ALL, UsualDay
from queuetail.data.log import Log
from queuetail.figures import timetable as figures

_LIST = re.compile(r"[\d.,;\s]*")


@dataclass(eq=False)
class Source:
    """It is kept with the user's log, and is forgotten with it."""

    log: Log
    service: qt.Law | None
    python: str  # that reads the log
    usual: UsualDay
    weekday: str | None = None
    servers: int | None = None


def start(log: Log, service: qt.Law | None, python: str) -> None:
    """Fill the page's settings with the log's usual day, before going there."""
    usual = qt.usual_day(log, service=service)
    own_log.current().planned, st.session_state.time_unit = Source(log, service, python, usual), log.unit
    preset_page("plan", **_settings(usual.timetable), wait=usual.example_wait, extra="0", backlog="", sojourn="")


def _settings(day: qt.Timetable, *, with_laws: bool = True) -> dict[str, str]:
    table = {"slot": time_unit.written(day.slot, "time"), "opens": day.opens, "servers": ""}
    table |= {"arrivals": ",".join(f"{count:.5g}" for count in day.arrivals)}
    table |= {"stretch": ",".join(f"{factor:g}" for factor in day.stretch)}
    table |= {"variation": f"{day.variation:.1%}" * bool(day.variation)}
    laws = {name: str(getattr(day, name) or "").replace(" ", "") for name in ("service", "patience")}
    return table | (laws | {"between": f"{day.between:.3g}" * bool(day.between)} if with_laws else {})


def current(form: Form) -> Source | None:
    """The log, for as long as the page has its service law."""
    source: Source | None = own_log.current().planned
    return source if source and form["service"] == _settings(source.usual.timetable)["service"] else None


def controls(form: Form) -> None:
    if (source := current(form)) is None:
        st.page_link("your_data.py", label="Start from your own log →")
        return

    def pool() -> None:
        slot, source.weekday = st.session_state.log_slot.strip() or None, st.session_state.log_weekday
        try:
            source.usual = qt.usual_day(source.log, slot, source.weekday, service=source.service)
            form.set(**_settings(source.usual.timetable, with_laws=False))
        except qt.QueueError as refusal:
            st.session_state.plan_refusal = refusal

    state = st.session_state
    state.log_weekday = source.usual.weekday
    if "plan_refusal" not in state:
        state.log_slot = time_unit.written(source.usual.timetable.slot, "time")
    with st.container(horizontal=True, wrap=False):
        days, help = (ALL, *source.usual.weekdays), "The log's days whose mean is planned for."
        st.selectbox("Days of the log", days, format_func=str.capitalize, key="log_weekday", on_change=pool, help=help)
        st.text_input(
            "Cut into slots of", key="log_slot", on_change=pool, help="Such as 15 min. It fills the table anew."
        )


def paste_box(form: Form) -> None:
    def take() -> None:
        try:
            form.set(**_pasted(st.session_state.plan_paste))
        except qt.QueueError as refusal:
            st.session_state.plan_refusal = refusal

    with st.expander("Paste a table"):
        help = "The arrivals, one slot on a line; or an interval report with its header. It is read when you leave it."
        example = "Interval  Calls  AHT (s)\n08:00  20  210\n08:30  45  190"
        st.text_area("Counts, or a report", key="plan_paste", on_change=take, placeholder=example, help=help)
    if refusal := st.session_state.pop("plan_refusal", None):
        form.refuse(refusal)


def _pasted(text: str) -> dict[str, str]:
    lines = text.strip().splitlines()
    if _LIST.fullmatch(text) and not any("\t" in line.strip() for line in lines[1:]):
        cells = re.split(r"[,;\s]+", lines[0]) if len(lines) == 1 else map(numerals.with_point, map(str.strip, lines))
        counts = ",".join(cell.replace(",", ";") for cell in cells)
        return {"arrivals": counts, "servers": "", "stretch": ""} if lines else {}
    try:
        log = qt.read_log(text.encode(errors="replace"), guess=True)
    except qt.Ambiguous as question:
        if question.option != "count":
            raise qt.QueueError(f"{question.question} Say so in the header, or read the table on Your data.") from None
        log = qt.read_log(text.encode(errors="replace"), guess=True, count=next(iter(question.choices)))
    day = qt.usual_day(log, service=None if log.durations.size else "exponential(mean=1)").timetable
    time_unit.adopt(f"1 {log.unit}")
    scale = units.seconds(log.unit) / units.seconds(time_unit.current()) if log.unit else 1.0
    texts = _settings(day.but(slot=day.slot * scale), with_laws=False)
    law = day.service.with_mean(float(f"{day.service.mean * scale:.6g}"))
    return texts | ({"service": str(law).replace(" ", "")} if log.durations.size else {})


def checked(source: Source | None) -> Backtest | None:
    if source is None or source.log.observed_mean_wait is None:
        return None
    if source.log.report and source.log.report.on_duty is None and source.servers is None:
        return None
    task = partial(qt.backtest, source.log, source.servers, service=source.service)
    return own_log.current().keep(
        "backtest",
        (source.python, source.service, source.servers),
        lambda: progress.wait_for(None, lambda report: task(progress=report), "Checking the model against the log"),
    )


def warning(source: Source | None, check: Backtest | None) -> str:
    """What a planner must know before taking the advice."""
    parts = (check and check.misses and check.verdict, source and source.usual.warning)
    return " ".join(part for part in parts if isinstance(part, str))


def section(source: Source, check: Backtest | None) -> str:
    """It returns its Python."""
    st.header("Does the model reproduce the log?", anchor=False)
    log, state = source.log, st.session_state
    if log.observed_mean_wait is not None:
        state.log_servers, help = source.servers, "How many served, if that never changed."
        st.number_input(
            "Servers in the log",
            1,
            10_000,
            None,
            key="log_servers",
            on_change=lambda: setattr(source, "servers", state.log_servers),
            placeholder="as the log shows",
            help=help,
            width=260,
        )
    if check is None:
        what = "has no waits" if log.observed_mean_wait is None else "does not say how many served"
        st.info(f"The log {what}, so the model cannot be checked against it.")
    else:
        st.markdown(messages.plain(check.verdict))
        chart_card(figures.backtest(check), name="backtest", caption=messages.plain(check.method))
    if log.customers and log.durations.size:
        day = source.usual.timetable
        _replay(
            source, round(sum(check.staff_on(source.usual)) / day.slots) + 1 if check else 2, (check or day).between
        )
    st.caption(messages.plain(source.usual.note))
    service = f"service={str(source.service)!r}" if source.service else "service=None"
    drawn = f"charts.append(timetable.backtest(qt.backtest(log, servers={source.servers}, {service})))"
    return f"\n{source.python}\n{drawn}" if check else ""


def _replay(source: Source, usual: int, between: float) -> None:
    log = source.log
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "The log's own customers come again, to so many servers all day."
        servers = st.number_input("Replay with servers", 1, 10_000, min(usual, 10_000), help=help, width=260)
        again = own_log.current().keep(
            "replay", (source.python, servers, between), partial(qt.replay, log, servers, between=between)
        )
        seen = "" if (wait := log.observed_mean_wait) is None else f" It was {units.time_text(wait, log.unit, 3)}."
        would = units.time_text(again.mean_wait, log.unit, 3)
        st.markdown(f"With {servers:,} on duty throughout, the mean wait would have been **{would}**.{seen}")
