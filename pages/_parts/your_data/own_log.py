"""The user's log, and all that is worked out from it. It lives in that user's session, and nowhere else."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast

import streamlit as st

from _parts.work import cached
from queuetail.data.sample import rush_csv, sample_csv

_Result = TypeVar("_Result")


@dataclass(eq=False)
class OwnLog:
    origin: Literal["sample", "file", "paste"]
    data: bytes  # never text, which `read_log` could take for a path
    name: str = ""
    options: dict[str, Any] = field(default_factory=dict)  # those of `read_log`
    proposed_for: Hashable = None  # the table whose columns were last proposed
    planned: Any = None  # what Plan a day took from it
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def look_up(self, step: str, key: Hashable) -> list[Any]:
        """The result in a list, or an empty list."""
        if step in self._kept and self._kept[step][0] == key:
            return [self._kept[step][1]]
        return cached.look_up((OwnLog, self.name, step, key)) if self.origin == "sample" else []

    def keep(self, step: str, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """A step's result, worked out again only for a new `key`. Only the sample's are shared between users."""
        if found := self.look_up(step, key):
            return cast(_Result, found[0])
        self._kept[step] = key, (result := work())
        return cached.store((OwnLog, self.name, step, key), result) if self.origin == "sample" else result


def current(sample: str = "") -> OwnLog:
    """`sample` names the one to show while the user has no log: steady, or rush."""
    held = st.session_state.get("own_log")
    if held is None or (held.origin == "sample" and sample not in ("", held.name)):
        text = sample_csv() if sample == "steady" else rush_csv()
        st.session_state.own_log = OwnLog("sample", text.encode(), sample or "rush")
    log: OwnLog = st.session_state.own_log
    return log


def controls(sample: str, on_new: Callable[[], None]) -> OwnLog:
    """The log outlasts its widgets, which Streamlit empties on another page. Each new log gets fresh ones."""
    state = st.session_state
    upload_key, paste_key = (f"{name}_{state.setdefault('logs_taken', 0)}" for name in ("upload", "paste"))

    def take(log: OwnLog | None) -> None:
        state.pop("own_log", None)
        if log is not None:
            state.own_log = log
        state.logs_taken += 1
        on_new()

    def take_file() -> None:
        if file := state[upload_key]:
            take(OwnLog("file", file.getvalue(), file.name))

    def take_text() -> None:
        text = state[paste_key]
        take(OwnLog("paste", text.encode(errors="replace")) if text.strip() else None)

    log = current(sample)
    st.file_uploader(
        "Your log",
        key=upload_key,
        on_change=take_file,
        help="CSV, text, a workbook, JSON, Parquet or a web server's log. It is never saved, or shown to others.",
    )
    with st.expander("Or paste it", expanded=log.origin == "paste"):
        st.text_area(
            "Times, or cells from a spreadsheet",
            log.data.decode() if log.origin == "paste" else "",
            key=paste_key,
            on_change=take_text,
            placeholder="42\n1:05:30\n1m 5s",
            help="One service time on each line, or a whole table. It is read when you leave the box.",
        )
    if log.origin != "sample":
        st.button("Forget my log", on_click=take, args=(None,), help="Drop it, and go back to the synthetic sample.")
    return log
