"""The Tail page's three sliders: where each can stop, and the frames that the figures follow it with."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import component
from _parts.settings import controls, links
from _parts.settings.form import Form
from _parts.settings.links import Scenario
from _parts.tail import variations, words
from _parts.work import cached, crowd
from queuetail import limits
from queuetail.compiled import Floats, Ints
from queuetail.theory.approximations.sketch import sketch

_LOADS = (*(np.arange(5, 46) / 50).tolist(), *(np.arange(91, 100) / 100).tolist())
_OVERLOADS = tuple((np.arange(20, 41) / 20).tolist())
_VARIABILITIES = (0, *(np.arange(1, 21) / 20).tolist(), *(np.arange(6, 16) / 5).tolist(), 3.5, 4, 4.5, 5, 6, 7, 8)
_MOST_SERVER_STOPS = 24
_DEEPEST, _MOST_POINTS = 1_000, 150  # of a frame


class Slider(NamedTuple):
    label: str
    help: str
    stops: Callable[[Scenario, bool], list[float]]  # for a queue that is stable at any load, or not
    value: Callable[[Scenario], float]
    changes: Callable[[Scenario, Any], dict[str, Any]]
    text: Callable[[Scenario], str]


def _rates(scenario: Scenario, limited: bool) -> list[float]:
    full = scenario.servers / scenario.service.mean
    return [float(f"{load * full:.4g}") for load in (*_LOADS, *_OVERLOADS * limited)]


def _servers(scenario: Scenario, limited: bool) -> list[float]:
    offered = min(scenario.arrival_rate * scenario.service.mean, limits.MAX_SERVERS - 1)
    least = max(math.ceil(offered * 0.6), 1) if limited else math.floor(offered / limits.MAX_LOAD) + 1
    most = min(max(math.ceil(offered + 3 * math.sqrt(offered)), least + 7, scenario.servers), limits.MAX_SERVERS)
    return sorted({*np.linspace(least, most, _MOST_SERVER_STOPS).round().astype(int).tolist()})


def _load(scenario: Scenario) -> str:
    return f"ρ = {scenario.arrival_rate * scenario.service.mean / scenario.servers:.3g}"


SLIDERS = {
    "arrival_rate": Slider(
        "Arrival rate λ",
        "Drag it, or use the arrow keys. The field takes an exact rate, such as 0.8 or 300/h.",
        _rates,
        lambda scenario: scenario.arrival_rate,
        lambda scenario, rate: {"arrival_rate": links.FIELDS["arrival_rate"](rate)},
        _load,
    ),
    "variability": Slider(
        "Variability",
        "The service time's variance ÷ mean²: 0 when all are alike, and 1 for exponential ones. The mean stays.",
        lambda scenario, limited: list(_VARIABILITIES),
        lambda scenario: min(scenario.service.scv, 1e9),
        lambda scenario, scv: {"service": controls.with_variability(scenario.service, scv)},
        lambda scenario: f"{scenario.service.scv:.3g}, {scenario.service.name}",
    ),
    "servers": Slider(
        "Servers s",
        "The arrivals stay as they are, so more servers lower the load.",
        _servers,
        lambda scenario: scenario.servers,
        lambda scenario, count: {"servers": links.FIELDS["servers"](count)},
        lambda scenario: f"{scenario.servers:,}, at {_load(scenario)}",
    ),
}


def draw(form: Form, name: str) -> None:
    slider, scenario, key = SLIDERS[name], controls.current(), f"slider_{name}"
    stops = _stops(form, slider, scenario)

    def moved() -> None:
        with suppress(qt.QueueError):  # it came from a browser, and need not be one of the stops
            controls.change(**slider.changes(controls.current(), st.session_state[key]["moved"]))

    data = {
        "name": name,
        "label": slider.label,
        "help": slider.help,
        "values": list(stops),
        "texts": [slider.text(stop) for stop in stops.values()],
        "position": int(np.argmin(np.abs(np.array([*stops] or [0]) - slider.value(scenario)))),
        "shown": slider.text(scenario),
        "scenario": str(hash((scenario, variations.given(form)))),
        "base": _base(form, stops),
    }
    component.SLIDER.mount(key, data, on_moved_change=moved)


def send_frames(form: Form, scenario: Scenario) -> None:
    """After the figures, which they must not delay."""
    for name, slider in SLIDERS.items():
        stops, depth = _stops(form, slider, scenario), min(scenario.max_j, _DEEPEST)
        j = tuple(np.unique(np.linspace(0, depth, _MOST_POINTS).round().astype(int)).tolist())
        skipped = crowd.is_crowded() and name != "arrival_rate"  # its frames outlast a change of the rate
        frames = [] if skipped else cached.call(_frames, tuple(stops.values()), variations.given(form), j, form.unit)
        component.SLIDER.mount(f"frames_{name}", {"name": name, "base": _base(form, stops), "j": j, "frames": frames})


def _stops(form: Form, slider: Slider, scenario: Scenario) -> dict[float, Scenario]:
    limited, stops = bool(scenario.patience or form["capacity"].strip() or form["population"].strip()), {}
    for value in slider.stops(scenario, limited):
        with suppress(qt.QueueError):
            stops[value] = replace(scenario, seed=0, customers=0, **slider.changes(scenario, value))
    return stops


def _base(form: Form, stops: dict[float, Scenario]) -> str:
    """What tells one set of frames from another."""
    return str(hash((*(replace(stop, max_j=0) for stop in stops.values()), variations.given(form))))


def _frames(stops: tuple[Scenario, ...], given: variations.Given, j: tuple[int, ...], unit: str) -> list[object]:
    frames: list[object] = []
    for stop in stops:
        frames.append(None)
        with suppress(qt.QueueError):
            frames[-1] = _frame(sketch(variations.queue(stop, given), max(j[-1], words.depth(stop))), np.array(j), unit)
    return frames


def _frame(solution: qt.Solution, j: Ints, unit: str) -> dict[str, object]:
    def short(values: Floats) -> list[float | None]:
        shown = np.append(values, np.nan)[np.minimum(j, values.size)]
        return [float(f"{value:.5g}") if math.isfinite(value) else None for value in shown.tolist()]

    tail, limit = solution.log10_tail_constant, solution.decay_ratio
    return {
        "log10_pi": short(solution.log10_pi),
        "ratio": short(np.where(solution.ratio > 0, solution.ratio, np.nan)),
        "tail": None if tail is None or not limit else [tail, math.log10(limit)],
        "limit": limit,
        "exact": solution.exact,
        "method": "Exact solution" if solution.exact else f"While dragging: {solution.method}",
        "says": words.answer(solution, unit, quickly=True),
    }
