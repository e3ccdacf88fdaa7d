"""Choosing a law: by its own parameters, by its mean and variability, or as text.

The fields come from the laws' own declarations. They are text fields, so that they take fractions and any magnitude.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

import queuetail as qt
from queuetail import figures, numerals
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
                default=_PARAMETERS,
                required=True,
                key=self._key("mode"),
                on_change=lambda: self._fill(self._get("last")),
                label_visibility="collapsed",
                help="Give the law by its own parameters, by its mean and variability, or as text.",
                width="stretch",
            )
            law = {_MOMENTS: self._by_moments, _TEXT: self._by_text}.get(mode, self._by_parameters)(LAWS[name])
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
            self._set(text=law.text(numerals.friendly), mean=mean, scv=scv)
            self._set(**{f"{law.name}_{name}": write(getattr(law, name), numerals.friendly) for name in law.parameters})

    def _by_parameters(self, family: type[qt.Law]) -> qt.Law:
        lists = any(isinstance(item, Vector | Matrix) for item in family.parameters.values())
        given = {}
        with st.container(horizontal=not lists, wrap=lists):
            for name, item in family.parameters.items():
                example = write(item.example, numerals.friendly)
                hint = f"such as {example}" if lists else "typically from {:g} to {:g}".format(*item.typical)
                meaning = item.meaning.replace("service", "gap") if self.of_gaps else item.meaning
                text = st.text_input(
                    name if name == item.symbol or self.of_gaps else f"{name} {item.symbol}",
                    key=self._key(f"{family.name}_{name}"),
                    help=f"{meaning[0].upper()}{meaning[1:]}; {hint}.",
                )
                given[name] = f"[{text}]" if isinstance(item, Vector) and "[" not in text else text
        return family(**{name: parse_value(text) for name, text in given.items()})

    def _by_moments(self, family: type[qt.Law]) -> qt.Law:
        filled: qt.Law = self._get("filled")
        fixed = family.scv_range is None or family.scv_range[0] == family.scv_range[1]
        with st.container(horizontal=True, wrap=False):
            mean = st.text_input("Mean", key=self._key("mean"), help="The mean time.")
            scv = st.text_input(
                "Variability, SCV",
                key=self._key("scv"),
                disabled=fixed,
                help="Variance ÷ mean²: 0 when all times are alike, and 1 for exponential ones."
                + (" This law's shape fixes it." if fixed else ""),
            )
        # The fields show rounded numbers. Those that the user has not touched stand for the exact ones.
        shown_mean, shown_scv = _moments(filled)
        if scv != shown_scv:
            return family(mean=filled.mean if mean == shown_mean else mean, scv=scv)
        return filled if mean == shown_mean else filled.with_mean(numerals.positive("The mean time", mean))

    def _by_text(self, family: type[qt.Law]) -> qt.Law:
        text = st.text_input("Law as text", key=self._key("text"), on_change=self._follow_text, help=family.usage())
        return qt.parse_law(text)

    def _follow_text(self) -> None:
        with suppress(qt.QueueError):  # `show` reports it
            self._set(name=qt.parse_law(self._get("text")).name)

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
    return f"{law.mean:.6g}", f"{law.scv:.6g}"
