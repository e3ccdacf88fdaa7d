"""A lecture in nine steps. Every frame is computed here, and `deck.js` shows them without asking for more."""

import json
import threading
from functools import cache
from importlib.resources import files

from plotly.offline import get_plotlyjs

from queuetail.figures.lecture import chance, evidence, slope

STEPS = (
    *(chance.arrivals, chance.animation, chance.histogram, slope.origin_of_c, slope.load_and_variability),
    *(evidence.intervals, evidence.tilting, slope.heavy_tails, evidence.more_servers),
)
SCRIPT, STYLE = ((files(__name__) / f"deck.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))

_one_at_a_time = threading.Lock()


def to_json() -> str:
    """The steps, as `deck.js` takes them. They are computed once."""
    with _one_at_a_time:
        return _to_json()


@cache
def _to_json() -> str:
    return json.dumps([make() for make in STEPS], default=vars, separators=(",", ":"), allow_nan=False)


def to_html() -> str:
    """The whole lecture as one page, which needs neither Python nor a network."""
    steps = to_json().replace("</", "<\\/")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>queuetail: a lecture</title><style>{STYLE}</style></head>
<body class="qt-alone"><script>{get_plotlyjs()}</script>
<script>{SCRIPT}
showDeck(document.body, {steps}, Plotly, Number(new URLSearchParams(location.search).get("step")));
</script></body></html>
"""
