"""What a whole page exports: a zip, a page for class, and the Python that reproduces it."""

import json
from collections.abc import Callable
from urllib.parse import urlencode

import streamlit as st

import queuetail as qt
from _parts import bundles, component
from queuetail.figures import Chart
from queuetail.figures.chart import to_html

_LONGEST_SHOWN = 20_000
_ENDING = """

if __name__ == "__main__":
    from queuetail.figures import save_html

    save_html(charts, "queuetail-{page}.html")
    print("The figures are in queuetail-{page}.html.")
"""


def begin(page: str) -> None:
    st.session_state.bundle = bundles.Bundle(page)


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
    # The last whole bundle stays on offer while the next is being drawn.
    state.offered_bundle = bundle
    token = state.setdefault("bundle_token", bundles.new_token())
    bundles.offer(token, bundle)

    st.header("Take it with you", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        data = {"part": "zip", "token": token, "page": page, "names": list(bundle.charts)}
        component.CARD.mount("zip", data, width="content")
        save_for_class(lambda: to_html(bundle.charts.values()), page, "This page's figures")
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
