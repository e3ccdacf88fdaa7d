"""Your data: what does my own log say?"""

from functools import partial

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.display.chart_card import chart_card
from _parts.export import exports
from _parts.settings import address
from _parts.settings.form import Form
from _parts.work import progress
from _parts.your_data import fitted_queue, log_choices, log_report, own_log
from queuetail.figures import fits as fit_figures
from queuetail.figures import fitted_queue as queue_figures

st.title("What does my own log say?", anchor=False)
form = Form("your_data", **fitted_queue.DEFAULTS, sample="")
if address.incoming() == {} and not form["sample"]:  # a link that names no sample means the steady one
    form.set(sample="rush")
refusals: list[qt.QueueError] = []
table = log = fits = choice = result = band = None
with form.sidebar():
    own = own_log.controls(
        "rush" if form["sample"] == "rush" else "steady", on_new=lambda: form.set(**fitted_queue.DEFAULTS)
    )
    with log_choices.caught(refusals), st.spinner("Reading…"):
        table = log_choices.table(own)
    log_choices.controls(own, table)
    reading = tuple(log_choices.given(own).items())
    if table is not None:
        with log_choices.caught(refusals), st.spinner("Fitting…"):
            log = log_choices.log(own, table)
            fits = own.keep("fits", reading, partial(qt.fit, log)) if log.durations.size else None
    if log is not None:
        log_choices.about_services(own, log)
    if log is not None and fits is not None:
        choice = fitted_queue.choose(form, log, fits)

log_report.origin(own)
if log is None or refusals:
    log_choices.explain(own, refusals[0])
    if table is not None:
        log_report.glimpse(table)
    st.stop()

log_report.headline(log)
checks = own.keep("checks", reading, partial(qt.check_assumptions, log))
fitted_queue.hand_over(own, log, own.keep("gaps", reading, partial(qt.fit_gaps, log)), choice, fits, checks)
fitted = fits if fits and not fits.assumed else None
if fitted and choice:
    caption = f"The service times, under the laws that fit best. The first is {fitted.best.description}."
    chart_card(fit_figures.histogram(fitted, choice.law), name="histogram", caption=messages.plain(caption))
log_report.remarks(log, fits.notes if fits else ())

if fitted and choice:
    st.header("How much does the answer depend on the fit?", anchor=False)
    queue = (reading, choice.law, choice.arrival_rate, choice.servers)
    messages.note(
        "The log has no arrivals, so this rate is only an example: type yours in the sidebar." * choice.invented
    )
    with log_choices.caught(refusals), st.spinner("Solving…"):
        result = own.keep(
            "tails", queue, partial(qt.sensitivity, fitted, choice.arrival_rate, choice.servers, choice.law)
        )
    status = st.container()
    if result is None:
        messages.error(str(refusals[0]))
    else:
        band = next(iter(own.look_up("band", (reading, choice))), None)
        chart_card(queue_figures.tails(result, band), name="tails", caption=fitted_queue.about_tails(result, band))
        fitted_queue.answers(result)

st.header("Does the model suit the log?", anchor=False)
log_report.assumptions(checks)
if log.arrivals is not None:
    chart_card(
        own.keep("rates", reading, partial(queue_figures.arrival_rates, log.arrivals)),
        name="arrivals",
        caption="The arrival rate, with closed hours left out. At a steady rate, 19 points in 20 lie in the band.",
    )
if log.waits and log.waits.patience:
    chart_card(
        fit_figures.patience(log.waits.patience, log.unit),
        name="patience",
        caption="The share who would still wait after t. Whoever was served counts for as long as they waited.",
    )

if fitted and choice:
    st.header("How well do the laws fit?", anchor=False)
    chart_card(
        fit_figures.survival(fitted, choice.law),
        name="survival",
        caption="Long services make long queues, so a law must follow the dots on the right. Past them, it guesses.",
    )
    chart_card(
        fit_figures.quantiles(fitted, choice.law),
        name="quantiles",
        caption="A Q–Q plot. Points above the line are services that are longer than that law expects.",
    )
    fitted_queue.ranking(fitted)
log_report.rows(log)
exports.show(fitted_queue.python(own, log, choice, stable=result is not None))

if choice and result is not None and band is None:  # last, so that it holds up nothing else
    resample = partial(result.bootstrap, seed=choice.seed, gaps=choice.gaps)
    with status:
        drawn = progress.wait_for(None, lambda report: resample(progress=report), "Resampling for the band")
    own.keep("band", (reading, choice), lambda: drawn)
    st.rerun()
