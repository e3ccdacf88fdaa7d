"""Record the README's animation: the Tail page, while two of its sliders are dragged."""

import io
import shutil

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from dragging import drag, settle
from servers import ROOT, serve

_MOVES = {"Arrival rate": [*np.linspace(0.72, 0.3, 10), *np.linspace(0.3, 0.88, 14)], "Servers": [0.03, 0.16, 0.3]}
_STEP, _SLOW_STEP, _REST = 90, 500, 1_800  # milliseconds


def main() -> None:
    frames: list[tuple[Image.Image, int]] = []
    with serve(ROOT / "app.py") as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(f"http://localhost:{server.port}")

        def record(milliseconds: int) -> None:
            frames.append((Image.open(io.BytesIO(page.screenshot())).convert("RGB"), milliseconds))

        def rest() -> None:
            page.locator("#figure-ratio .legend", has_text="95% band").wait_for(timeout=120_000)
            page.wait_for_timeout(3_000)
            settle(page)
            record(_REST)

        rest()
        for slider, shares in _MOVES.items():
            for share in shares:
                drag(page, slider, [share])
                record(_STEP if len(shares) > 10 else _SLOW_STEP)
            page.mouse.up()
            rest()
    (first, *others), durations = zip(*frames, strict=True)
    first.save(ROOT / "docs" / "tail.webp", save_all=True, append_images=others, duration=durations, loop=0, quality=75)


if __name__ == "__main__":
    main()
