"""The queue that is built from the log: its controls, its tables, and its way to the other pages."""

import math
from dataclasses import dataclass

import pandas as pd
import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.display.chart_card import csv_button
from _parts.plan import from_log
from _parts.settings import controls
from _parts.settings.form import Form, preset_page
from _parts.your_data import log_choices
from _parts.your_data.own_log import OwnLog
from queuetail import numerals, tables, units
from queuetail.data.checks import Check
from queuetail.data.fitting import Fits
from queuetail.data.fitting.results import EMPIRICAL
from queuetail.data.reading import Log
from queuetail.data.sensitivity import Answer, Band, Sensitivity, enough_servers
from queuetail.figures.drawing.captions import format_load
from queuetail.models import check_arrival_rate, check_servers

# An empty setting follows the log.
DEFAULTS = {"law": "", "arrival_rate": "", "servers": "", "seed": "1"}

_EXAMPLE_LOAD = 0.8
_PAGES = {"Find the servers I need": "waiting.py", "See its tail": "tail.py"}


@dataclass(frozen=True)
class Choice:
    law: str
    arrival_rate: float | str
    servers: int | str
    seed: int
    gaps: int | None  # that the rate was measured from
    invented: bool  # whether the rate is only an example
    picked: bool  # whether the user picked a fitted law


def choose(form: Form, log: Log, fits: Fits) -> Choice:
    names = {"": "The one that fits best"} | {fit.name: fit.title for fit in fits}
    names |= {} if fits.assumed else {EMPIRICAL: "Empirical"}
    if form["law"] not in names:
        form.set(law="")
    help = "The law for the band and for the other pages. Empirical draws from the observed times themselves."
    law = form.choice("law", "Service law", names, help) or fits.best.name
    mean = max(log.mean, fits[law].law.mean)
    rate = log.arrival_rate or float(f"{_EXAMPLE_LOAD / mean:.2g}")
    with st.container(horizontal=True, wrap=False):
        help = "Arrivals per unit of time, such as 0.8 or 1/3. Leave it empty for the log's own."
        typed = form.text("arrival_rate", units.rate_label("Arrival rate λ", log.unit), help, f"{rate:.4g}").strip()
        with log_choices.caught([]):  # it is refused with the queue
            rate = check_arrival_rate(typed or rate)
        fewest = enough_servers(rate, mean)
        help = "Identical servers that share one line. Leave it empty for the fewest that keep the load at 90% or less."
        servers = form.text("servers", "Servers s", help, str(fewest)).strip()
    seed = form.whole("seed", "Seed", "The same seed gives the same bootstrap band.")
    gaps = log.arrivals.measured if log.arrivals and not typed else None
    invented, picked = not typed and log.arrivals is None, form["law"] not in ("", EMPIRICAL)
    return Choice(law, typed or rate, servers or fewest, seed, gaps, invented, picked)


def about_tails(result: Sensitivity, band: Band | None) -> str:
    approximate = any(answer.solution and not answer.solution.exact for answer in result.answers)
    unstable = [answer.fit.title for answer in result.answers if answer.solution is None]
    doubts = [f"{a.fit.title} from j = {a.doubtful_from:,}" for a in result.answers if a.doubtful_from is not None]
    return messages.plain(
        f"The chance that more than j are present, with Poisson arrivals at λ = {result.arrival_rate:.4g}, "
        f"s = {result.servers:,}, and nobody giving up. "
        "Where the curves part, the answer depends on a law that the data cannot single out. "
        f"The far tail is extrapolation: {result.fits.times.size:,} services say little about rarer events. "
        + ("≈ marks an approximation; the table names it. " if approximate else "")
        + (f"The solver's own error may pass 20% for {', '.join(doubts)}. " if doubts else "")
        + (f"No curve is drawn for {' or '.join(unstable)}: that queue is unstable. " if unstable else "")
        + (band.description if band else "")
    )


def answers(result: Sensitivity) -> None:
    wait = units.time_label("Mean wait", result.fits.unit)
    rows = [
        {
            "Law": answer.fit.title,
            "Load ρ": format_load(answer.load),
            "P(wait)": f"{answer.solution.p_wait:.3g}" if answer.solution else "1",
            wait: f"{answer.solution.mean_wait:.4g}".replace("inf", "∞") if answer.solution else "∞",
            "j at 1 in 1,000": _places(answer, 1e-3),
            "j at 1 in a million": _places(answer, 1e-6),
            "Method": answer.solution.method if answer.solution else "unstable",
        }
        for answer in result.answers
    ]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    st.caption("More than “j at 1 in 1,000” are present for at most a thousandth of the time.")


def _places(answer: Answer, chance: float) -> str:
    places = answer.places(chance)
    return f"{places:,}" if places is not None else f"over {answer.exceeds.size - 1:,}" if answer.solution else "∞"


def hand_over(
    own: OwnLog, log: Log, gaps: qt.Law | None, choice: Choice | None, fits: Fits | None, checks: list[Check]
) -> None:
    """Even an unstable queue may go: the staffing page finds its servers."""
    gaps = None if isinstance(gaps, qt.Exponential) else gaps
    rate, servers = (choice.arrival_rate, choice.servers) if choice else (log.arrival_rate or 1.0, 1)
    service = fits[choice.law].law if fits and choice else qt.Exponential(mean=f"{_EXAMPLE_LOAD / float(rate):.2g}")
    unsteady, bursty = (check.verdict == "broken" for check in checks[:2])
    with st.container(horizontal=True):
        help = "Take the log's usual day, slot by slot, to find a staff for each. Its services are the log's own."
        if log.arrivals and st.button("Plan the day →", type="primary" if unsteady else "secondary", help=help):
            with messages.refusals():
                from_log.start(log, service if choice is None or choice.picked else None, reading(own))
            st.switch_page("plan.py")
        for place, (label, page) in enumerate(_PAGES.items()):
            help = "Use this steady queue, with its unit of time, on the other pages."
            if st.button(f"{label} →", type="secondary" if place or unsteady else "primary", help=help):
                with messages.refusals():
                    rate = check_arrival_rate(rate if isinstance(rate, str) else f"{rate:.6g}")
                    controls.change(arrival_rate=rate, servers=check_servers(servers))
                controls.change(service=service, interarrival=gaps, patience=log.patience)
                st.session_state.time_unit = log.unit
                preset_page("waiting", wait=_round_near(service.mean / 2))
                st.switch_page(page)
    laws = {"gaps between arrivals": gaps, "patience": log.patience}
    taken = " and ".join(f"the {name}, {law.text('{:.4g}'.format)}" for name, law in laws.items() if law)
    words = "The rate changes through the day, so plan it by slots. " * unsteady
    words += "The arrivals are not Poisson. " * (bursty and not unsteady)
    words += f"The steady queue also takes {taken}. " * bool(taken)
    st.caption(messages.plain(words + "The log has no services, so theirs is only an example." * (fits is None)))


def _round_near(time: float) -> str:
    return numerals.exact(float(f"{time:.1g}"))


def ranking(fits: Fits) -> None:
    rows = [
        {
            "Law": fit.title,
            "ΔAIC": "–" if math.isnan(fit.aic) else f"{fit.aic - fits.best.aic:,.1f}",
            "Widest miss": f"{fit.distance:.1%}",
            units.time_label("Mean", fits.unit): f"{fit.law.mean:.5g}",
            "SCV": f"{fit.law.scv:.3g}".replace("inf", "∞"),
            "Parameters": fit.description,
        }
        for fit in fits
    ]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    st.caption(
        "ΔAIC is how far a law's score is behind the best: under 2 is a tie, and over 10 is clearly worse. "
        "The widest miss is the largest gap between the law's P(service > t) and the data's."
    )
    csv_button(lambda: tables.to_csv(fits.columns()), "fits")
    with st.expander("How the laws are fitted"):
        st.markdown("A time $x$ that is rounded to a step $h$ counts as an interval; with $k$ parameters,")
        st.latex(r"L=\prod_i \frac{G(x_i+h/2)-G(x_i-h/2)}{h},\qquad \mathrm{AIC}=2k-2\ln \max L.")
        st.markdown(
            "$G$ is the law's distribution function. For times that are not rounded, each factor is its density."
        )


def reading(own: OwnLog) -> str:
    """The Python that reads the log."""
    sample = "qt.sample_csv()" if own.name == "steady" else "qt.rush_csv()"
    source = {"sample": sample, "file": f"Path({own.name!r})"}.get(own.origin) or repr(own.data)
    options = "".join(f", {name}={value!r}" for name, value in log_choices.given(own).items())
    return "from pathlib import Path\n" * (own.origin == "file") + f"log = qt.read_log({source}{options})"


def python(own: OwnLog, log: Log, choice: Choice | None, *, stable: bool) -> str:
    lines = [
        "import queuetail as qt",
        "from queuetail.figures import fits as fit_figures, fitted_queue",
        "",
        reading(own),
        "charts = [fitted_queue.arrival_rates(log.arrivals)]" if log.arrivals else "charts = []",
    ]
    lines += ["charts.append(fit_figures.patience(log.waits.patience, log.unit))"] * bool(log.patience)
    if choice is None or log.only_means:
        return "\n".join(lines)
    law, figures = f"law={choice.law!r}", "fit_figures.histogram, fit_figures.survival, fit_figures.quantiles"
    lines += ["fits = qt.fit(log)", f"charts += [draw(fits, {law}) for draw in ({figures})]"]
    if stable:
        lines += [
            f"result = qt.sensitivity(fits, arrival_rate={choice.arrival_rate!r}, servers={choice.servers!r}, {law})",
            f"charts.append(fitted_queue.tails(result, result.bootstrap(seed={choice.seed}, gaps={choice.gaps})))",
        ]
    return "\n".join(lines)
