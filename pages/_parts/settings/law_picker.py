"""Choosing a law: by its own parameters, by its mean and variability, or as text.

The fields come from the laws' own declarations. They are text fields, so that they take fractions and any magnitude.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

import queuetail as qt
from _parts.display import messages
from _parts.settings import time_unit
from queuetail import figures, numerals, units
from queuetail.laws import LAWS
from queuetail.laws.parameters import Matrix, Vector, write
from queuetail.laws.text import parse_value

_PARAMETERS, _MOMENTS, _TEXT = "Parameters", "Mean and SCV", "Text"
_MOST_ATOMS = 300  # a law from a user's data has far more values than a field can show


@dataclass(frozen=True)
class LawPicker:
    key: str
    label: str
    help: str
    of_gaps: bool = False  # then the symbols of a service law would clash with the page's own

    def show(self, law: qt.Law, refill: bool) -> qt.Law:
        """Draw the fields, and return their law or raise QueueError.

        `law` is what they gave last, unless something else has changed it; then, or on `refill`, they show it afresh.
        """
        if refill or self._key("name") not in st.session_state or law != self._get("returned"):
            self._fill(law)
            self._set(returned=law)
            if refill and time_unit.current():  # those who think in units think in means
                self._set(mode=_MOMENTS)
        if self._get("mode") is None:
            self._set(mode=_PARAMETERS)
        name = st.selectbox(
            self.label,
            sorted(LAWS),
            format_func=lambda name: LAWS[name].title,
            key=self._key("name"),
            on_change=self._change_family,
            help=f"{self.help} A new law keeps the mean, and the variability if it can.",
        )
        law = self._get("filled")
        if law.atoms is not None and law.atoms[0].size > _MOST_ATOMS:
            st.caption(f"{law.atoms[0].size:,} values, with mean {law.mean:.6g} and SCV {law.scv:.4g}.")
        else:
            mode = st.segmented_control(
                "Give the law by",
                (_PARAMETERS, _MOMENTS, _TEXT),
                required=True,
                key=self._key("mode"),
                on_change=lambda: self._fill(self._get("last")),
                label_visibility="collapsed",
                help="Give the law by its own parameters, by its mean and variability, or as text.",
                width="stretch",
            )
            try:
                law = {_MOMENTS: self._by_moments, _TEXT: self._by_text}.get(mode or "", self._by_parameters)(
                    LAWS[name]
                )
            except qt.QueueError:
                st.image(figures.shape_svg(self._get("last")), width="stretch")  # so that nothing below it moves
                raise
        self._set(last=law, returned=law)
        st.image(figures.shape_svg(law), width="stretch")
        return law

    def _key(self, name: str) -> str:
        return f"{self.key}_{name}"

    def _get(self, name: str) -> Any:
        return st.session_state.get(self._key(name))

    def _set(self, **values: object) -> None:
        st.session_state.update({self._key(name): value for name, value in values.items()})

    def _fill(self, law: qt.Law) -> None:
        self._set(filled=law, last=law, name=law.name)
        if law.atoms is None or law.atoms[0].size <= _MOST_ATOMS:
            mean, scv = _moments(law)
            self._set(text=law.text(numerals.friendly), mean=mean, scv=scv, shown=(mean, scv))
            self._set(**{f"{law.name}_{name}": write(getattr(law, name), numerals.friendly) for name in law.parameters})

    def _by_parameters(self, family: type[qt.Law]) -> qt.Law:
        lists = any(isinstance(item, Vector | Matrix) for item in family.parameters.values())
        given = {}
        with st.container(horizontal=not lists, wrap=lists):
            for name, item in family.parameters.items():
                example = write(item.example, numerals.friendly)
                hint = f"such as {example}" if lists else "typically from {:g} to {:g}".format(*item.typical)
                meaning = item.meaning.replace("service", "time") if self.of_gaps else item.meaning
                text = st.text_input(
                    name if name == item.symbol or self.of_gaps else f"{name} {item.symbol}",
                    key=(key := self._key(f"{family.name}_{name}")),
                    on_change=time_unit.adopting(key),
                    help=f"{meaning[0].upper()}{meaning[1:]}; {hint}.",
                )
                given[name] = f"[{text}]" if isinstance(item, Vector) and "[" not in text else text
        law = _in_unit(family, **{name: parse_value(text) for name, text in given.items()})
        if lists:  # 2,5 is two numbers here
            unclear = [name for name, text in given.items() if re.search(r"\d,\d", text)]
            readings = (f"{name} as {write(getattr(law, name), numerals.friendly)[:80]}" for name in unclear)
            st.caption(messages.plain(f"Read {'; '.join(readings)}." if unclear else "Commas part the numbers."))
        return law

    def _by_moments(self, family: type[qt.Law]) -> qt.Law:
        filled: qt.Law = self._get("filled")
        fixed = family.scv_range is None or family.scv_range[0] == family.scv_range[1]
        with st.container(horizontal=True, wrap=False):
            mean = st.text_input(
                "Mean",
                key=self._key("mean"),
                on_change=time_unit.adopting(self._key("mean")),
                help="The mean time, such as 0.8 or 4 min.",
            )
            scv = st.text_input(
                "Variability, SCV",
                key=self._key("scv"),
                disabled=fixed,
                help="Variance ÷ mean²: 0 when all times are alike, and 1 for exponential ones."
                + (" This law's shape fixes it." if fixed else ""),
            )
        # The fields show rounded numbers. Those that the user has not touched stand for the exact ones.
        shown_mean, shown_scv = self._get("shown")
        wanted = filled.mean if mean == shown_mean else time_unit.bare("The mean time", mean, "time")
        if scv != shown_scv:
            return family(mean=wanted, scv=scv)
        return filled if mean == shown_mean else filled.with_mean(numerals.positive("The mean time", wanted))

    def _by_text(self, family: type[qt.Law]) -> qt.Law:
        text = st.text_input("Law as text", key=self._key("text"), on_change=self._follow_text, help=family.usage())
        time_unit.adopt(text.partition("(")[2])
        return qt.parse_law(text, time_unit.current())

    def _follow_text(self) -> None:
        with suppress(qt.QueueError):  # `show` reports it
            time_unit.adopt(self._get("text").partition("(")[2])
            self._set(name=qt.parse_law(self._get("text"), time_unit.current()).name)

    def _change_family(self) -> None:
        """The nearest law of the new family, so that the load stays as it was."""
        last, family = self._get("last"), LAWS[self._get("name")]
        law = family.example()
        with suppress(qt.QueueError):
            law = law.with_mean(last.mean)
            law = family(mean=last.mean, scv=last.scv)
        with suppress(qt.QueueError):
            law = qt.parse_law(law.text("{:.7g}".format))
        self._fill(law)


def _moments(law: qt.Law) -> tuple[str, str]:
    return units.time_text(law.mean, time_unit.current(), 6).replace(",", ""), f"{law.scv:.6g}"


def _in_unit(family: type[qt.Law], **given: object) -> qt.Law:
    time_unit.adopt(list(given.values()))
    return family(unit=time_unit.current(), **given).in_unit(time_unit.current())
