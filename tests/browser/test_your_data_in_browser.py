"""The Your data page in Chromium."""

from playwright.sync_api import expect

from browsing import link_of


def test_an_upload_is_fitted_and_handed_over(server, visit):
    page = visit(f"{server.rstrip('/')}/your-data?servers=1&arrival_rate=0.001")
    log = "<b>x</b> [a](b) $x$ (s)\n400\n520\n=1+1\n700\n940\n"
    page.locator("input[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": log.encode()})
    expect(page.get_by_text("Skipped 1 unreadable: row 4.")).to_be_visible(timeout=60_000)
    expect(page.get_by_test_id("stMetricValue").nth(1)).to_have_text("640")
    assert page.locator('a[href="b"]').count() == 0
    page.get_by_role("button", name="Find the servers I need").click()
    page.wait_for_url("**/waiting?*wait=300*")
    assert link_of(page)["unit"] == "s"
    before = page.evaluate("navigation.entries().at(-2).url")
    assert ("/your-data?" in before, "wait=" in before) == (True, False)
