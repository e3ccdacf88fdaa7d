"""The frame rates of the lecture and of the Tail page, in Chromium at 1280×720 without a graphics card.

On each step, the first slider is moved at every animation frame for two seconds, and the pictures that Plotly finishes
drawing are counted. The animated queue is played instead. The ratio is to the frames of an idle page in the same run.
Each slider of the Tail page is moved likewise, and a frame counts if its curve differs from the one before.
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from dragging import settle
from measure import Row, report
from queuetail.figures import lecture
from servers import ROOT, serve

_PER_SECOND = """async (how) => {
    const plot = document.querySelector(".qt-picture"), slider = document.querySelector(".qt-dial input");
    let [count, ticks] = [0, 0];
    if (how !== "idle") plot.on("plotly_afterplot", () => count++);
    if (how === "play") {
        document.querySelector(".qt-dial select").selectedIndex = 3;
        document.querySelector(".qt-dial select").dispatchEvent(new Event("change"));
        document.querySelector(".qt-play").click();
    }
    const start = performance.now();
    while (performance.now() < start + 2000) {
        await new Promise(requestAnimationFrame);
        ticks++;
        if (how === "drag") {
            slider.value = ticks % (Number(slider.max) + 1);
            slider.dispatchEvent(new Event("input"));
        }
    }
    return 1000 * (how === "idle" ? ticks : Math.min(count, ticks)) / (performance.now() - start);
}"""

_DRAGGED = """async (slider) => {
    let [count, before] = [0, null];
    const start = performance.now();
    while (performance.now() < start + 2000) {
        await new Promise(requestAnimationFrame);
        slider.value = (Number(slider.value) + 1) % (Number(slider.max) + 1);
        slider.dispatchEvent(new Event("input"));
        const curve = document.querySelector(".qt-live path")?.getAttribute("d");
        [count, before] = [count + (curve !== before), curve];
    }
    return 1000 * count / (performance.now() - start);
}"""


def run() -> bool:
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "lecture.html"
        path.write_text(lecture.to_html(), encoding="utf-8")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(viewport={"width": 1280, "height": 720}, offline=True).new_page()
        page.goto(path.as_uri())
        page.wait_for_timeout(2000)
        idle = page.evaluate(_PER_SECOND, "idle")
        for number in range(1, len(lecture.STEPS) + 1):
            page.wait_for_timeout(300)
            rate = page.evaluate(_PER_SECOND, "play" if number == 2 else "drag")
            rows.append(((page.inner_text("h1"), f"{rate:.0f}", f"{rate / idle:.2f}"), rate >= 30))
            page.keyboard.press("PageDown")
        with serve(ROOT / "app.py") as server:
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            for name in ("Arrival rate", "Variability", "Servers"):
                page.goto(f"http://localhost:{server.port}")
                page.locator("#figure-ratio .legend", has_text="Importance").wait_for(timeout=120_000)
                settle(page)
                rate = page.get_by_role("slider", name=name).evaluate(_DRAGGED)
                rows.append(((f"Tail: {name}", f"{rate:.0f}", f"{rate / idle:.2f}"), rate >= 30))
    return report("At least 30 frames a second", ("step or slider", "frames a second", "÷ idle"), rows)
