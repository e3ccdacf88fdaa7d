"""The Markov page's controls, and its examples."""

from typing import NamedTuple

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import address, links
from _parts.settings.form import Form
from _parts.work import cached
from queuetail import limits, numerals, units
from queuetail.errors import quote
from queuetail.models.markov import Chain


def _example(matrix: str, time: str = "discrete", start: str = "", target: str = "") -> dict[str, str]:
    return {"time": time, "matrix": matrix.replace("; ", "\n"), "start": start, "target": target, "horizon": ""}


EXAMPLES = {
    "30 steps to absorption": _example("0 1 0 0; 1/3 1/3 1/3 0; 0 4/9 4/9 1/9; 0 0 0 1"),
    "Weather": _example("Sun: 0.7 0.2 0.1; Cloud: 0.3 0.4 0.3; Rain: 0.2 0.4 0.4"),
    "Gambler's ruin": _example(
        "1 0 0 0 0; 0.6 0 0.4 0 0; 0 0.6 0 0.4 0; 0 0 0.6 0 0.4; 0 0 0 0 1", start="2", target="4"
    ),
    "Ehrenfest's urn, of period 2": _example("0 1 0 0 0; 1/4 0 3/4 0 0; 0 1/2 0 1/2 0; 0 0 3/4 0 1/4; 0 0 0 1 0"),
    "Two closed classes": _example(
        "A: 1/2 1/2 0 0 0; B: 1/4 3/4 0 0 0; C: 0 1/6 1/2 1/3 0; D: 0 0 0 0 1; E: 0 0 0 1 0", start="C"
    ),
    "M/M/1 with room for 3": _example("-1 1 0 0; 2 -3 1 0; 0 2 -3 1; 0 0 2 -2", "continuous"),
    "A machine and its repair": _example(
        "Up -> Worn 0.1; Worn -> Down 0.5; Up -> Down 0.02; Down -> Up 1", "continuous"
    ),
    "Rates as small as 1e-14": _example("* 1 0 0; 2 * 1e-14 0; 0 3e-14 * 1; 0 0 2 *", "continuous"),
}
DEFAULTS = EXAMPLES["30 steps to absorption"] | {"steps": "1,000,000", "seed": "1"}
_KINDS: dict[str, type[Chain]] = {"discrete": qt.MarkovChain, "continuous": qt.ContinuousMarkovChain}
_STYLE = "<style>.st-key-markov-matrix textarea { font-family: monospace; white-space: pre; }</style>"
_FORMATS = (
    "A row for each state, holding the moves out of it. Separate entries by spaces, commas or tabs, or paste from a "
    "spreadsheet, Python or MATLAB. Fractions such as `1/3` work, and `*` on the diagonal is worked out for you. Name "
    "the states as in `Sun: 0.9 0.1`, or give one move on each line, as in `Up -> Down 0.1`. Up to 2,000 states."
)


class Settings(NamedTuple):
    chain: Chain
    target: tuple[str, ...]
    horizon: str | None
    steps: int
    seed: int


def show(form: Form) -> Settings:
    """Draw the sidebar. A bad value ends the page."""
    st.html(_STYLE)
    with form.sidebar():
        form.presets(EXAMPLES)
        kinds = {kind: kind.capitalize() for kind in _KINDS}
        meaning = "Discrete: probabilities, in rows that sum to 1. Continuous: rates, in rows that sum to 0."
        kind = _KINDS[form.choice("time", "Time", kinds, meaning, buttons=True)]
        label = units.rate_label("Rates Q", form.unit) if kind.continuous else "Probabilities P"
        matrix = form.area("matrix", label, _FORMATS, height=150)
        try:
            chain = cached.call(kind, matrix)
            start, target = _start(form, chain), _target(form, chain)
        except qt.QueueError as refusal:
            form.refuse(refusal)
        label = units.time_label("Time to follow", form.unit) if kind.continuous else "Steps to follow"
        horizon = form.text("horizon", label, "How far the figure over time goes.", "Until it settles")
        with st.container(horizontal=True, wrap=False):
            steps = form.text("steps", "Moves to simulate", "For the long-run shares; up to 1e9.")
            seed = form.whole("seed", "Seed", "The same seed gives the same simulation.")
        if kind.continuous:
            form.unit_box()
    with messages.refusals():
        chain = chain.starting_in(start)
        count = numerals.whole("The number of moves to simulate", steps, 1, limits.MAX_PAGE_CUSTOMERS)
        return Settings(
            chain, target or _usual_target(chain), horizon.strip() or None, count, links.FIELDS["seed"](seed)
        )


def _start(form: Form, chain: Chain) -> str:
    first, *others = chain.states
    form.set(start="".join(name for name in _known(form, "start", chain)[:1] if name != first))
    options = {"": first} | {name: name for name in others}
    return form.choice("start", "Start in", options, "The state at time 0.") or first


def _target(form: Form, chain: Chain) -> tuple[str, ...]:
    key, chosen = "markov.target", _known(form, "target", chain)
    form.set(target="\n".join(chosen))
    st.session_state[key] = chosen
    st.multiselect(
        "Target",
        chain.states,
        key=key,
        on_change=lambda: form.set(target="\n".join(st.session_state[key])),
        placeholder="The last other state" if chain.classes.recurrent.all() else "Any closed class",
        help="Hitting times run until the chain is first in one of these states.",
    )
    return tuple(chosen)


def _known(form: Form, name: str, chain: Chain) -> list[str]:
    """The states in a setting, one on each line. Those that an edit of the table has removed are dropped."""
    given = dict.fromkeys(form[name].splitlines())
    if address.incoming() and (unknown := [state for state in given if state not in chain.states]):
        address.complain(messages.about_link(name, form[name], f"There is no state {quote(unknown[0])}.", ""))
    return [state for state in given if state in chain.states]


def _usual_target(chain: Chain) -> tuple[str, ...]:
    recurrent = chain.classes.recurrent
    if recurrent.all():
        return tuple(name for name in chain.states if name != chain.start)[-1:] or chain.states
    return tuple(name for name, is_recurrent in zip(chain.states, recurrent, strict=True) if is_recurrent)
