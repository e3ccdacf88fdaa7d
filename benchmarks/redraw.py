"""The Tail page against a bare Streamlit page with two charts, in Chromium at 1280×720.

Redraw: from Enter in the arrival rate's field until both figures have been painted with new numbers; on the Tail page,
those of a new solution and a first run of 500,000 customers. No rate is used twice, so nothing comes from a cache. What
stands below the figures is sent 0.15 s after them, and is not timed. Release: the same, from letting go of the arrival
rate's slider, which stops at another place each time. The whole run of 5,000,000 customers and the importance sampling
follow; the time until they are painted has no target.

Cold start: from starting the server until a new browser profile has painted the first figure, with the kernels
already compiled on disk. The two pages take turns, and the medians are compared.
"""

import shutil
import statistics
import time

from playwright.sync_api import Browser, Page, sync_playwright

from dragging import drag, settle
from measure import report
from servers import ROOT, Server, serve

_TAIL, _BARE = ROOT / "app.py", ROOT / "benchmarks" / "bare" / "two_charts.py"
_CHANGES, _STARTS = 15, 5
_FIGURE = ".js-plotly-plot .scatterlayer path"

# Resolves to the milliseconds from the next such event until both figures show new curves, with marks.
_WATCH = """(event) => {
    const marks = () => [...document.querySelectorAll(".js-plotly-plot")].map((plot) =>
        plot._fullData?.some((trace) => trace.mode === "markers") ? plot._fullData[0].y[5] : undefined);
    const before = marks();
    window.redrawn = new Promise((resolve) => document.addEventListener(event, () => {
        const start = performance.now();
        const look = () => {
            const now = marks();
            const done = now.length === 2 && now.every((y, i) => y !== undefined && y !== before[i]);
            done ? setTimeout(() => resolve(performance.now() - start)) : requestAnimationFrame(look);
        };
        look();
    }, { once: true, capture: true }));
}"""


_STAMP = """() => {
    addEventListener("pointerup", () => (window.released = performance.now()), true);
    addEventListener("queuetail-drawn", () => (window.lastDrawn = performance.now()));
}"""


def _open(browser: Browser, server: Server) -> Page:
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.set_default_timeout(120_000)
    page.goto(f"http://localhost:{server.port}", wait_until="commit")
    page.wait_for_function(f"() => document.querySelector('{_FIGURE}')")
    return page


def _change(page: Page, rate: float) -> float:
    page.bring_to_front()
    field = page.locator('input[aria-label="Arrival rate λ"]')
    field.fill(f"{rate:.4f}")
    page.wait_for_timeout(500)
    page.evaluate(_WATCH, "keydown")
    field.press("Enter")
    return _taken(page)


def _release(page: Page, share: float) -> float:
    page.bring_to_front()
    drag(page, "Arrival rate", [share])
    page.wait_for_timeout(500)
    page.evaluate(_WATCH, "pointerup")
    page.mouse.up()
    return _taken(page)


def _taken(page: Page) -> float:
    taken = float(page.evaluate("window.redrawn")) / 1000
    settle(page)
    return taken


def _until_whole(page: Page) -> float:
    return float(page.evaluate("window.lastDrawn - window.released")) / 1000


def _redraws(browser: Browser) -> list[list[float]]:
    with serve(_TAIL) as tail, serve(_BARE) as bare:
        pages = [_open(browser, server) for server in (tail, bare)]
        pages[0].wait_for_timeout(20_000)  # the server loads the other pages' kernels meanwhile
        times = [[_change(page, 0.9 + 0.003 * step) for page in pages] for step in range(_CHANGES + 2)]
        shares = [0.15 + 0.03 * (7 * step % 23) for step in range(23)]  # far apart: a press on the thumb moves nothing
        pages[0].evaluate(_STAMP)
        dragged = [[_release(pages[0], share), _change(pages[1], share), _until_whole(pages[0])] for share in shares]
        for page in pages:
            page.context.close()
    return [[statistics.median(column) for column in zip(*some[2:], strict=True)] for some in (times, dragged)]


def _cold_starts(browser: Browser) -> list[float]:
    times: list[list[float]] = [[], []]
    for _ in range(_STARTS):
        for script, taken in zip((_TAIL, _BARE), times, strict=True):
            start = time.perf_counter()
            with serve(script) as server:
                page = _open(browser, server)
                taken.append(time.perf_counter() - start)
                page.context.close()
    return [statistics.median(taken) for taken in times]


def run() -> bool:
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        typed, dragged = _redraws(browser)
        measured = {"change to redraw": (typed, 1.3), "release to settled picture": (dragged[:2], 1.3)}
        measured["cold start"] = _cold_starts(browser), 1.5
    rows = (
        ((name, f"{1000 * tail:.0f}", f"{1000 * bare:.0f}", f"{tail / bare:.2f}", f"{most}"), tail / bare <= most)
        for name, ((tail, bare), most) in measured.items()
    )
    return report(
        f"The Tail page against a bare one. Whole runs follow in {dragged[2]:.1f} s.",
        ("", "Tail, ms", "bare, ms", "ratio", "at most"),
        rows,
    )
