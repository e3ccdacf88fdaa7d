"""A user's hand on the Tail page."""

from collections.abc import Iterable

from playwright.sync_api import Page


def drag(page: Page, slider: str, shares: Iterable[float]) -> None:
    """Press on a slider at the first share of its length, and move through the others. The button stays down."""
    box = page.get_by_role("slider", name=slider).bounding_box()
    assert box is not None
    for step, share in enumerate(shares):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        if not step:
            page.mouse.down()


def settle(page: Page) -> None:
    """Until the page has rested for half a second: what comes after the first picture takes further runs."""
    page.wait_for_function("""() => {
        if (!document.querySelector("[data-test-script-state=notRunning]")) window.restless = performance.now();
        return performance.now() > (window.restless ??= performance.now()) + 500;
    }""")
    page.evaluate("delete window.restless")
