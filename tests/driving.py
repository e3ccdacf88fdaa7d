"""Pages without a browser."""

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from support import ROOT


def open_page(page, **link):
    """`page` is the name of its file, without .py."""
    # The shell, not app.py, on which AppTest draws nothing and passes.
    app = AppTest.from_file(str(ROOT / "pages" / "_shell.py"), default_timeout=240)
    # Without one, each AppTest searches all installed packages for components, and ours come from none.
    app._bidi_component_manager = BidiComponentManager()
    if page != "tail":
        # `switch_page` knows the pages' addresses only after a first run, which a link does not get.
        app._page_hash = calc_hash(page.replace("_", "-"))
    app.query_params.update(link)
    return sound(app.run())


def sound(app):
    assert not app.exception, [*app.exception[0].stack_trace, app.exception[0].value]
    return app


def linked(app, name):
    value = app.query_params[name]
    return value if isinstance(value, str) else value[-1]


def headline(app):
    return {metric.label: metric.value for metric in app.metric}
