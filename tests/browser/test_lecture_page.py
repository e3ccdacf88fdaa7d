"""The lecture in Chromium: on its page, and saved for class."""

import csv

from numpy.testing import assert_allclose
from playwright.sync_api import expect

import queuetail as qt

CURVE = "index => Array.from(document.querySelector('.qt-picture').data[index].y)"


def test_keys_dials_and_the_animation_work_without_the_server_and_so_does_the_saved_file(server, visit, tmp_path):
    page = visit(f"{server}/_stcore/health")
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{server}/lecture?step=4")
    title, says = page.locator(".qt-deck h1"), page.locator(".qt-says")
    expect(title).to_have_text("4. Where c comes from")
    with page.expect_download() as started:
        page.get_by_role("button", name="Save for class").first.click()
    started.value.save_as(path := tmp_path / "lecture.html")
    page.mouse.click(1000, 600)
    sent.clear()

    page.keyboard.press("ArrowRight")
    expect(title).to_have_text("5. Load and variability")
    assert page.url.endswith("/lecture?step=5")
    expect(page.locator(".qt-answer")).to_be_empty()
    page.keyboard.press("r")
    expect(page.locator(".qt-answer")).to_contain_text("from 4 service times to 19")
    page.get_by_role("slider", name="Variability").press("Home")
    expect(says).to_contain_text("9.5 service times")
    assert_allclose(page.evaluate(CURVE, 1), qt.solve(qt.Queue(0.95, "deterministic(value=1)"), 40).pi, rtol=1e-4)
    with page.expect_download() as started:
        page.get_by_role("button", name="CSV").click()
    rows = [row for row in csv.DictReader(started.value.path().read_text().splitlines()) if "Exact" in row["curve"]]
    assert [float(row["y"]) for row in rows] == page.evaluate(CURVE, 1)

    for _ in range(3):
        page.keyboard.press("PageUp")
    clock = page.get_by_role("slider", name="Time")
    expect(says).to_contain_text("N(t) =")
    start, before = int(clock.input_value()), says.inner_text()
    page.get_by_role("button", name="Step", exact=True).click()
    expect(says).not_to_have_text(before)
    page.keyboard.press("Space")
    page.wait_for_function(f"document.querySelector('.qt-dial input').value > {start + 60}")
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert sent == []

    saved = visit(f"{path.as_uri()}?step=8")
    saved.keyboard.press("ArrowDown")
    expect(saved.locator(".legend")).to_contain_text("Pareto")
    saved.keyboard.press("PageDown")
    expect(saved.locator(".legend")).to_contain_text("Peng's formula")
