"""The day and its target, as the user gives them."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import queuetail as qt
from _parts.plan import from_log
from _parts.settings import address, table_editor, time_unit
from _parts.settings.form import Form, fold
from _parts.waiting import targets
from queuetail import limits, numerals
from queuetail.models.timetable import MAX_SLOTS

DEFAULTS = {
    "slot": "30",
    "opens": "8:00",
    "arrivals": "22,48,85,120,135,110,80,95,130,150,115,75,60,70,55,25",
    "servers": "",  # the user's own staff; an empty entry follows the plan
    "stretch": "",  # a factor on each slot's services; an empty entry is 1
    "service": "lognormal(mean=5,scv=1)",
    "patience": "",
    "wait": "1/3",
    "miss": "20%",
    "extra": "0",
    **dict.fromkeys(("sojourn", "max_abandon", "max_occupancy", "shrinkage", "backlog", "between", "variation"), ""),
    "customers": "1,000,000",
    "seed": "1",
}
_MOST_CUSTOMERS = 10**8


@dataclass(frozen=True)
class Request:
    arguments: dict[str, Any]  # of `staff_timetable`
    own_staff: tuple[str, ...]
    extra: int  # per cent more arrivals


def show(form: Form) -> tuple[Request, DeltaGenerator]:
    """And the place for the controls that need the plan."""
    if address.incoming() == {} and form["slot"] == DEFAULTS["slot"]:
        st.session_state.time_unit = time_unit.current() or "min"
        if form["service"] == DEFAULTS["service"]:
            form.set(slot="30 min", wait="20 s", service="lognormal(mean=5min,scv=1)")
    given: dict[str, Any] = targets.service_level(form)
    later = st.container(height=72, border=False)
    extra = form.whole("extra", "More demand, %", "Add so many per cent to every slot, and keep the staff.", step=10)
    from_log.controls(form)
    given |= _day(form)
    given["service"] = form.law("service", "Service law", "The distribution of one service's time.")
    help = "Each leaves the line when its patience ends."
    given["patience"] = form.optional_law("patience", "Customers give up", help, lambda: _patience(given["service"]))
    given |= targets.more_limits(form, room=False) | _more(form)
    with fold("Simulation and unit", (form["customers"], form["seed"]) != (DEFAULTS["customers"], DEFAULTS["seed"])):
        form.text("customers", "Customers for each trial", "More make close calls surer, and take longer; up to 1e8.")
        given["seed"] = form.whole("seed", "Seed", "The same seed gives the same plan.")
        form.unit_box()
    try:
        given["customers"] = numerals.whole("The number of customers", form["customers"], 1, _MOST_CUSTOMERS)
        numerals.whole("The further demand, in per cent,", extra, -90, 900)
    except qt.QueueError as refusal:
        form.refuse(refusal)
    optional = ("patience", *(name for name, default in DEFAULTS.items() if not default))
    arguments = {name: value for name, value in given.items() if name not in optional or str(value or "").strip()}
    return Request(arguments | {"unit": form.unit}, tuple(_column(form, "servers")), extra), later


def _patience(service: qt.Law) -> qt.Law:
    return qt.Exponential(mean=f"{service.mean:.3g}")


def _column(form: Form, name: str) -> list[str]:
    size = min(form["arrivals"].count(",") + 1, MAX_SLOTS)
    return [*(cell.strip() for cell in form[name].split(",")), *[""] * size][:size]


def set_staff(form: Form, cells: list[str]) -> None:
    form.set(servers=",".join(cells).rstrip(","))


def _day(form: Form) -> dict[str, Any]:
    arrivals = _column(form, "arrivals")

    def resize() -> None:
        form.set(arrivals=",".join([*arrivals, *arrivals[-1:] * MAX_SLOTS][: st.session_state.plan_slots]))

    def take(cells: table_editor.Cells) -> None:
        form.set(arrivals=",".join(cells["arrivals"]))
        set_staff(form, cells["servers"])

    with st.container(horizontal=True, wrap=False):
        opens = form.text("opens", "Opens", "The time of day of the first slot, for the labels.", "any time")
        slot = form.amount("slot", "Slot", "The length of a slot.", "time")
        st.session_state.plan_slots = len(arrivals)
        help = "How many slots the day has. New ones copy the last arrivals."
        st.number_input("Slots", 1, MAX_SLOTS, key="plan_slots", on_change=resize, help=help)
    try:
        labels = qt.Timetable(
            slot, [1] * len(arrivals), 1, qt.Exponential(mean=slot), opens=opens, unit=form.unit
        ).labels
    except qt.QueueError:
        labels = [f"slot {number}" for number in range(1, len(arrivals) + 1)]
    columns = {
        "from": st.column_config.TextColumn("From", disabled=True),
        "arrivals": st.column_config.TextColumn("Arrivals", help="The mean number who come in the slot."),
        "servers": st.column_config.TextColumn("Own staff", help="Leave it empty to follow the plan."),
    }
    cells = {"from": labels, "arrivals": arrivals, "servers": _column(form, "servers")}
    table_editor.show("plan.table", cells, take, column_config=columns, height=248, placeholder="")
    from_log.paste_box(form)
    return {"slot": slot, "arrivals": form["arrivals"] + "," * form["arrivals"].endswith(","), "opens": opens}


def _more(form: Form) -> dict[str, str]:
    with fold(
        "Backlog, pauses and busy days", any(form[name] for name in ("backlog", "between", "variation", "stretch"))
    ):
        given = {
            "backlog": form.text("backlog", "In line at opening", "Customers who wait when the day opens.", "0"),
            "between": form.amount("between", "Between customers", "What a server loses after each.", "time", "0"),
            "variation": form.text("variation", "Days vary by", "The spread of a whole day's demand: 10%.", "0"),
        }
        help = "A factor for each slot, between commas: 1.2 makes its services a fifth longer. Those left out are 1."
        form.text("stretch", "Slower services, by slot", help, "1, 1, 1.2")
    factors = _column(form, "stretch")
    return given | {"stretch": ",".join(factor or "1" for factor in factors) * any(factors)}


def staff_changer(form: Form, request: Request, planned: qt.Timetable) -> None:
    """One slot's staff, with − and +."""
    state, cells = st.session_state, list(request.own_staff)

    def take() -> None:
        cells[slot] = "" if state.plan_staff in (None, planned.servers[slot]) else str(state.plan_staff)
        set_staff(form, cells)

    if state.get("plan_slot") not in (labels := planned.labels):
        state.plan_slot = labels[planned.arrivals.index(max(planned.arrivals))]
    with st.container(horizontal=True, wrap=False):
        slot = labels.index(st.selectbox("In the slot from", labels, key="plan_slot", help="The slot to change."))
        own = int(cells[slot]) if cells[slot].isdecimal() and len(cells[slot]) < 5 else planned.servers[slot]
        state.plan_staff, help = own, f"Try another staff. The plan has {planned.servers[slot]:,}."
        st.number_input("On duty", 0, limits.MAX_SERVERS, key="plan_staff", on_change=take, help=help)
