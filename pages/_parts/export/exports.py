"""What a whole page exports: a zip, a page for class, and the Python that reproduces it."""

import json
from collections import deque
from collections.abc import Callable
from urllib.parse import urlencode

import streamlit as st

import queuetail as qt
from _parts.display import component
from _parts.export import bundles
from queuetail.figures import Chart

_KEPT = 4  # runs, since the browser may still show an earlier one
_LONGEST_SHOWN = 20_000
_ENDING = """

if __name__ == "__main__":
    from queuetail.figures import save_html

    save_html(charts, "queuetail-{page}.html")
    print("The figures are in queuetail-{page}.html.")
"""


def begin(page: str) -> None:
    st.session_state.bundle = bundles.Bundle(page)
    st.session_state.setdefault("bundles", deque(maxlen=_KEPT)).append(st.session_state.bundle)


def token() -> str:
    return _bundle().token


def _bundle() -> bundles.Bundle:
    bundle: bundles.Bundle = st.session_state.bundle
    return bundle


def add_chart(name: str, chart: Chart) -> None:
    _bundle().charts[name] = chart


def add_table(name: str, build: Callable[[], str]) -> None:
    _bundle().files[f"{name}.csv"] = build


def show(python: str) -> None:
    """End the page. `python` is a script that needs only the library, and leaves the page's figures in `charts`.

    Write values into it with `!r` of numbers and of `str(law)`, so that users' text stays text.
    """
    state, bundle = st.session_state, _bundle()
    page, settings = bundle.page, state.get("settings", {})
    script = python.strip() + _ENDING.format(page=page)
    link = f"/{state.page}?{urlencode(settings, safe='(),=[]/')}"
    scenario = {"queuetail": qt.__version__, "page": page, "link": link, "settings": settings}
    bundle.files["scenario.json"] = lambda: json.dumps(scenario, indent=2) + "\n"
    bundle.files["reproduce.py"] = lambda: script
    state.last_whole_bundle = bundle  # it stays on offer however many runs are cut short
    st.header("Take it with you", anchor=False)
    component.CARD.mount("zip", {"part": "zip", "token": bundle.token, "page": page, "names": list(bundle.charts)})
    with st.expander("Show the Python"):
        if len(script) <= _LONGEST_SHOWN:
            st.code(script, "python", wrap_lines=True)
        else:
            st.caption("The script holds too many numbers to show here.")
            st.download_button("Download the Python", lambda: script, "reproduce.py", on_click="ignore")


def save_for_class(build: Callable[[], str], name: str, what: str) -> None:
    st.download_button(
        "Save for class",
        build,
        f"queuetail-{name}.html",
        "text/html",
        on_click="ignore",
        help=f"{what}, as one web page that works offline and without Python.",
    )
