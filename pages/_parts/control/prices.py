"""The Control page's costs: the prices, the cheapest setting, and the cost against the threshold."""

import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import chart_card
from _parts.settings.form import Form
from _parts.work import cached
from queuetail import units
from queuetail.figures import control
from queuetail.figures.control.labels import letter
from queuetail.figures.drawing.captions import listed
from queuetail.planning.control import cost, cost_curve
from queuetail.planning.costs import Bill, Controlled, CostCurve, Costs


def show(form: Form, queue: Controlled) -> CostCurve | None:
    """A refusal takes the place of this section alone."""
    st.header("What is the cheapest setting?", anchor=False)
    several = isinstance(queue, qt.QueueDependentServers)
    each = " Give one price, or one for each server with commas between." if several else ""
    with st.container(horizontal=True):
        typed = {
            name: form.text(f"{name}_cost", label, meaning).strip() or "0"
            for name, label, meaning in (
                ("holding", "Holding cost", "For each customer in the system, and each unit of time."),
                ("running", "Running cost", f"For each unit of time that a server serves.{each}"),
                ("startup", "Start-up cost", f"For each start-up: of a server, or to open the door.{each}"),
                ("lost", "Lost-customer cost", "For each customer who is turned away."),
            )
        }
        server = None
        if isinstance(queue, qt.QueueDependentServers) and queue.servers > 2:
            server = form.whole("server", "Server to vary", "The figure moves this server's threshold: 2 or higher.")
    try:
        costs = Costs(**typed)
        curve, own = cached.call(cost_curve, queue, costs, server), cached.call(cost, queue, costs)
    except qt.QueueError as refusal:
        messages.error(str(refusal))
        return None
    _compare(form, own, curve.best)
    buttons = chart_card(control.cost(curve, form.unit), name="cost", caption=_about(curve))
    buttons.button(
        "Use the cheapest",
        on_click=form.set,
        kwargs=_as_settings(curve.best.queue),
        disabled=curve.best.queue == queue,
        help="Put the cheapest setting into the controls.",
    )
    return curve


def _compare(form: Form, own: Bill, best: Bill) -> None:
    queue = best.queue
    if isinstance(queue, qt.QueueDependentServers):
        setting = ("Best thresholds", listed(queue.thresholds))
    else:
        setting = (f"Best {letter(queue)}", f"{queue.threshold:,}")
    saving = max(1 - best.total / own.total, 0) if own.total else 0
    summary.numbers(
        [
            (*setting, "The exact optimum, among all that are allowed."),
            (units.rate_label("Least cost", form.unit), summary.amount(best.total), "In a unit of time, at the best."),
            ("Saving", f"{saving:.1%}", "The share of your cost that the best setting saves."),
            (units.rate_label("Your cost", form.unit), summary.amount(own.total), "With the setting in the controls."),
        ],
        key="_cost",
    )


def _as_settings(queue: Controlled) -> dict[str, str]:
    if isinstance(queue, qt.QueueDependentServers):
        return {"thresholds": ", ".join(map(str, queue.thresholds))}
    return {"threshold" if isinstance(queue, qt.NPolicy) else "f_threshold": str(queue.threshold)}


def _about(curve: CostCurve) -> str:
    queue = curve.best.queue
    if curve.thresholds.size > 1 and curve.total.max() <= curve.best.total * (1 + 1e-9):
        return "Every threshold costs the same here, to nine digits, so the choice does not matter."
    if isinstance(queue, qt.FPolicy):
        return "A higher F reopens the door sooner: fewer are lost, but more wait, and start-ups come more often."
    if isinstance(queue, qt.NPolicy):
        rule = " The best N is next to √(2λ(1 − ρ) × start-up cost ÷ holding cost)."
        plain = queue.capacity is None and queue.startup_rate is None
        return "A higher N makes start-ups rarer, and keeps more customers waiting." + rule * plain
    never = " A threshold one above the capacity means that the server never joins." * (queue.capacity is not None)
    return f"One server's threshold moves. The others stay at their best, unless it pushes them along.{never}"
