"""A page's own settings: its controls, and its link.

Every setting is a text with a name, which is also its name in the link. The library checks the texts.

    form = Form("gm1", service_rate="1", interarrival="erlang(k=2,rate=1.6)", seed="1")
    with form.sidebar():
        form.presets({"Regular arrivals": {"interarrival": "deterministic(value=1.25)"}})
        rate = form.text("service_rate", units.rate_label("Service rate μ", form.unit), "Services per unit of time.")
        gaps = form.law("interarrival", "Gap law", "The distribution of the time between arrivals.")
        seed = form.whole("seed", "Seed", "The same seed gives the same simulation.")
        form.unit_box()
    with messages.refusals():
        model = qt.GM1(interarrival=gaps, service_rate=rate)

Settings last as long as the session, also while their controls are hidden or the user is on another page. Controls
may stand outside the sidebar too. Defaults fill in what a link leaves out, so once released they must not change.
"""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import address, time_unit
from _parts.settings.law_picker import LawPicker
from queuetail import numerals, units
from queuetail.errors import quote

_Value = TypeVar("_Value")
LARGEST_WHOLE = 2**53 - 1  # that a browser holds exactly
_EVERY_PAGE = {"k": "", "t": ""}  # what the table of measures is asked about
_WITH_UNITS = re.compile(r"service|rate|interarrival|patience|^(wait|sojourn|t|slot|between|closing_time)$")
_SWITCH = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False, "": False}


class Form:
    def __init__(self, page: str, /, **defaults: str) -> None:
        self._page, self._defaults = page, (defaults := defaults | _EVERY_PAGE)
        self._refusal: qt.QueueError | None = None
        self._published = False
        self.shared: dict[str, str] = {}  # the part of the link that belongs to the scenario
        self._texts = _settings(page)
        self._texts.update(defaults | self._texts)
        if link := address.incoming():
            self._texts.update(defaults | {name: text for name, text in link.items() if name in defaults})
            st.session_state.time_unit = _linked_unit(link.get("unit", ""))
            time_unit.adopt([link[name] for name in sorted(link, key="service".__ne__) if _WITH_UNITS.search(name)])
            for name in [name for name in defaults if self._texts[name] == address.LEFT_OUT]:
                self._reset(name, "The value was too long for a link.")

    def __getitem__(self, name: str) -> str:
        return self._texts[name]

    def bare(self, name: str, kind: units.Kind) -> str:
        """A time or a rate, without the unit that it may have been typed with."""
        return time_unit.bare(f"The {name.replace('_', ' ')}", self[name].strip(), kind)

    def read(self, name: str, read: Callable[[str], _Value]) -> _Value:
        """The setting as `read` takes it. One that it refuses came by a link: it is named, and the default is used."""
        try:
            return read(self[name])
        except qt.QueueError as refusal:
            self._reset(name, str(refusal))
            if self._published:
                address.amend(name, self[name])
                messages.error(address.problems()[-1])
            return read(self[name])

    def set(self, **texts: str) -> None:
        """Change settings, from a callback or in a run. Controls that are drawn later show the new values."""
        self._texts.update(texts)
        if self._published and address.is_running():  # after a callback, the run to come writes the link
            self._publish()

    @property
    def unit(self) -> str:
        """The symbol of the user's unit of time, shared by all pages; "" if none is named."""
        return time_unit.current()

    @contextmanager
    def sidebar(self) -> Iterator[None]:
        """Draw controls in the sidebar; then write the link, and end the page if a control holds a bad value."""
        with st.sidebar, st.container(gap="xsmall"):
            yield
        self.finish()

    def finish(self) -> None:
        """What `sidebar` does at its end, for a page that has no sidebar."""
        self._name_slips()
        too_long = [] if self._refusal else self._publish()
        with st.empty():  # it holds the place, so that the figures below are not rebuilt when a message comes or goes
            if self._refusal:
                messages.error(str(self._refusal))
            elif problems := address.problems():
                messages.error(*problems)
            elif too_long:
                st.caption(messages.plain(f"This page's link leaves out {', '.join(too_long)}, which is too long."))
        if self._refusal:
            st.stop()

    def refuse(self, refusal: qt.QueueError) -> None:
        """End the page with this message, once the sidebar is drawn."""
        self._refusal = self._refusal or refusal

    # The controls

    def text(self, name: str, label: str, help: str, placeholder: str | None = None) -> str:
        """One line. Numbers go here too, so that they take fractions and any magnitude."""
        st.text_input(label, help=help, placeholder=placeholder, **self._bind(name, str))
        return self[name]

    def amount(self, name: str, label: str, help: str, kind: units.Kind, placeholder: str | None = None) -> str:
        """A time or a rate, or a list of them. It may be typed with units, and is returned without."""
        binding = self._bind(name, str)
        take = binding.pop("on_change")

        def changed() -> None:
            take()
            time_unit.adopt(self[name])

        shown = (units.time_label if kind == "time" else units.rate_label)(
            label, "" if units.is_named(self[name]) else self.unit
        )
        example = "20 s" if kind == "time" else "300/h"
        st.text_input(
            shown, help=f"{help} It may have a unit: {example}.", placeholder=placeholder, on_change=changed, **binding
        )
        try:
            return self.bare(name, kind)
        except qt.QueueError as refusal:
            self.refuse(refusal)
            return self[name]

    def area(self, name: str, label: str, help: str, height: int = 160) -> str:
        st.text_area(label, help=help, height=height, **self._bind(name, str))
        return self[name]

    def whole(self, name: str, label: str, help: str, step: int = 1) -> int:
        """A whole number with − and + buttons. Its range is for the library to check."""

        def read(text: str) -> int | None:
            emptied = not text and address.incoming() is None
            return None if emptied else numerals.whole("It", text, -LARGEST_WHOLE, LARGEST_WHOLE)

        binding = self._bind(name, read, lambda number: "" if number is None else str(number))
        if (number := st.number_input(label, value=None, step=step, help=help, **binding)) is None:
            self.refuse(empty(label))
        return int(self._defaults[name] or 0 if number is None else number)

    def switch(self, name: str, label: str, help: str) -> bool:
        """Its text is "1" or "0". With a default of "", it is in the link only when on."""
        off = "0" if self._defaults[name] else ""
        return st.toggle(label, help=help, **self._bind(name, _is_on, lambda on: "1" if on else off))

    def is_on(self, name: str) -> bool:
        """The value of a switch that is drawn later."""
        return self.read(name, _is_on)

    def choice(
        self,
        name: str,
        label: str,
        options: Mapping[str, str],
        help: str,
        buttons: bool = False,
        label_hidden: bool = False,
    ) -> str:
        """One of `options`, which maps the texts in the link to their labels; a box, or a row of buttons."""
        binding = self._bind(name, lambda text: _one_of(text, options))
        binding["label_visibility"] = "collapsed" if label_hidden else "visible"
        if buttons:
            st.segmented_control(label, options, format_func=options.__getitem__, required=True, help=help, **binding)
        else:
            st.selectbox(label, options, format_func=options.__getitem__, help=help, **binding)
        return self[name]

    def law(self, name: str, label: str, help: str) -> qt.Law:
        """The law picker. While it holds a bad value this is the last good law, and the page ends with the sidebar."""
        law, picker = (
            self.read(name, lambda text: qt.parse_law(text, self.unit)),
            LawPicker(f"{self._page}.{name}", label, help, of_gaps=name == "interarrival"),
        )
        try:
            law = picker.show(law, refill=address.incoming() is not None)
        except qt.QueueError as refusal:
            self.refuse(refusal)
        self.set(**{name: str(law).replace(" ", "")})
        return law

    def optional_law(self, name: str, label: str, help: str, start: Callable[[], qt.Law]) -> qt.Law | None:
        """A switch, and under it the law picker while it is on. The text is "" while it is off."""

        def read(text: str) -> bool:
            return bool(text and qt.parse_law(text))

        binding = self._bind(name, read, lambda on: str(start()) if on else "")
        return self.law(name, "Its law", help) if st.toggle(label, help=help, **binding) else None

    def presets(self, presets: Mapping[str, Mapping[str, str]], help: str = "Worked examples to start from.") -> None:
        """A box of named sets of settings. It names the first that the controls match, and is empty otherwise."""
        key = f"{self._page}.preset"
        matches = (title for title, texts in presets.items() if all(_same(self[n], t) for n, t in texts.items()))
        st.session_state[key] = next(matches, None)

        def take() -> None:
            self._texts.update(presets.get(st.session_state[key], {}))

        st.selectbox("Example", presets, index=None, key=key, on_change=take, placeholder="Choose one", help=help)

    def unit_box(self) -> None:
        def take() -> None:
            st.session_state.time_unit, st.session_state.refill = st.session_state.unit, True

        if address.incoming() is not None or st.session_state.get("unit") != self.unit:
            st.session_state.unit = self.unit
        st.selectbox(
            "Unit of time",
            ("", *units.UNITS),
            format_func=lambda unit: f"{units.UNITS[unit][0]}s" if unit else "not named",
            key="unit",
            on_change=take,
            help="That of every number without a unit of its own, on every page. No number changes with it.",
        )

    def _bind(self, name: str, read: Callable[[str], object], write: Callable[[Any], str] = str) -> dict[str, Any]:
        """The arguments that tie a widget to a setting."""
        key, value = f"{self._page}.{name}", self.read(name, read)
        if address.incoming() is not None or key not in st.session_state or st.session_state[key] != value:
            st.session_state[key] = value
        return {"key": key, "on_change": lambda: self._texts.update({name: write(st.session_state[key])})}

    def _reset(self, name: str, why: str) -> None:
        address.complain(messages.about_link(name, self[name], why, self._defaults[name]))
        self._texts[name] = self._defaults[name]

    def _publish(self) -> list[str]:
        self._published = True
        own = {name: text for name, text in self._texts.items() if text or self._defaults[name]}
        return address.keep(self.shared | own | ({"unit": self.unit} if self.unit else {}))

    def _name_slips(self) -> None:
        """Names that are unlike any setting are left alone: mail and chat programs add their own."""
        known = [*self._defaults, *self.shared, "unit"]
        for name in address.incoming() or ():
            if name not in known and (close := difflib.get_close_matches(name[:40].lower(), known, cutoff=0.75)):
                address.complain(
                    f"The link has {quote(name)}, which is not a setting and was ignored. Did you mean {close[0]}?"
                )


def empty(label: str) -> qt.QueueError:
    return qt.QueueError(f"The field {label} is empty. Type a number in it.")


@contextmanager
def fold(label: str, used: object) -> Iterator[None]:
    """Controls that are folded away until they are used. It does not fold up again by itself, under the pointer."""
    key = f"{st.session_state.page}.opened.{label}"
    st.session_state[key] = st.session_state.get(key) or bool(used)
    with st.expander(label, expanded=st.session_state[key]), st.container(gap="xsmall"):
        yield


def preset_page(page: str, **texts: str) -> None:
    """Change another page's settings, before going there."""
    _settings(page).update(texts)


def _settings(page: str) -> dict[str, str]:
    texts: dict[str, str] = st.session_state.setdefault(f"{page}.settings", {})
    return texts


def _linked_unit(text: str) -> str:
    try:
        return units.check_unit(text)
    except qt.QueueError as refusal:
        address.complain(messages.about_link("unit", text, str(refusal), ""))
        return ""


def _is_on(text: str) -> bool:
    return _SWITCH[_one_of(text.lower(), _SWITCH)]


def _one_of(text: str, options: Mapping[str, object]) -> str:
    if text not in options:
        raise qt.QueueError(f"It must be one of {', '.join(filter(None, options))}.")
    return text


def _same(text: str, other: str) -> bool:
    """Whether two texts are alike, or name the same law."""
    try:
        return text == other or ("(" in other and qt.parse_law(text) == qt.parse_law(other))
    except qt.QueueError:
        return False
