"""What all pages share, in Chromium: the zoom, the exports, the keyboard, and moving between pages."""

import json
import zipfile
from urllib.parse import parse_qsl, urlsplit
from xml.etree import ElementTree

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from browsing import DRAWN, download, enter, link_of

RANGES = "() => ['xaxis', 'yaxis'].map(axis => document.getElementById('figure-probabilities')._fullLayout[axis].range)"


def settled(page, figure="probabilities"):
    expect(page.locator(f"#figure-{figure} .legend")).to_contain_text("Simulation")
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    return page


def test_a_change_keeps_the_figure_and_its_zoom_until_it_is_reset(server, visit):
    page = settled(visit(f"{server}/?customers=100000"))
    whole, box = page.evaluate(RANGES), page.locator("#figure-probabilities .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 40, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 240, box["y"] + 140, steps=4)
    page.mouse.up()
    page.wait_for_function(f"({RANGES})()[0][1] < 40")
    zoomed = page.evaluate(RANGES)
    page.evaluate("""() => {
        const curve = document.querySelector("#figure-probabilities .main-svg");
        new MutationObserver(() => curve.isConnected || (window.blinked = true))
            .observe(document.body, { childList: true, subtree: true });
    }""")
    enter(page, "Arrival rate λ", "0.5")
    page.wait_for_function(f"({DRAWN})('probabilities')['Exact solution'][0] > 0.59")
    assert settled(page).evaluate(RANGES) == zoomed
    assert not page.evaluate("window.blinked")
    page.mouse.dblclick(box["x"] + 300, box["y"] + 60)
    page.wait_for_function(f"({RANGES})()[0][1] > 50")
    assert page.evaluate(RANGES)[1][0] < whole[1][0] - 10  # the new curve's own range


def test_the_exports_are_whole_and_the_png_is_white_and_titled_even_from_a_dark_page(server, visit, tmp_path):
    page = settled(visit(f"{server}/?customers=200000&seed=5", color_scheme="dark"))
    page.evaluate("""() => {
        const download = Plotly.downloadImage;
        Plotly.downloadImage = (figure, options) => { window.exported = figure; return download(figure, options); };
    }""")
    for card in ("probabilities", "ratio"):
        pixels = np.asarray(Image.open(download(page, card, "PNG")).convert("RGBA")).astype(np.int16)
        assert pixels.shape == (1440, 2560, 4)
        assert (pixels == 255).all(axis=2).mean() > 0.85
        for band in (pixels[40:130], pixels[150:230]):  # the title, and the parameters under it
            assert (band[..., :3] < 60).all(axis=2).sum() > 3000
        for colour in ((0, 114, 178), (230, 159, 0), (0, 158, 115)):
            assert (np.abs(pixels[330:, :, :3] - np.int16(colour)).sum(axis=2) < 12).sum() > 1000
        printed = page.evaluate("window.exported.layout.title.subtitle.text")
        assert all(part in printed for part in ("λ = 1", "gamma(shape=4, rate=5)", "s = 1", "200,000", "seed 5"))

    drawing = ElementTree.parse(download(page, "ratio", "SVG")).getroot()
    assert "gamma(shape=4, rate=5)" in "".join(drawing.itertext())

    with page.expect_download() as started:
        page.get_by_role("button", name="Download all (zip)").press("Enter")
    with zipfile.ZipFile(started.value.path()) as archive:
        files = {f"{figure}.{kind}" for figure in ("probabilities", "ratio") for kind in ("png", "svg", "csv")}
        assert set(archive.namelist()) == files | {"table.csv", "measures.csv", "scenario.json", "reproduce.py"}
        assert Image.open(archive.open("ratio.png")).size == (2560, 1440)
        assert ElementTree.fromstring(archive.read("ratio.svg")).tag.endswith("svg")
        scenario = json.loads(archive.read("scenario.json"))
    assert scenario["settings"] == link_of(page, max_j="50")
    assert dict(parse_qsl(urlsplit(scenario["link"]).query)) == scenario["settings"]

    with page.expect_download() as started:
        page.get_by_role("button", name="Save for class").first.click()
    started.value.save_as(path := tmp_path / "class.html")
    expect(visit(path.as_uri()).locator(".legend")).to_contain_text(["Geometric tail", "95% band"])


def test_the_scenario_follows_the_user_and_an_unstable_one_leads_to_the_day(server, visit):
    page = settled(visit(f"{server}/?customers=100000&servers=2&capacity="))
    page.get_by_text("Text", exact=True).click()
    enter(page, "Law as text", "erlang(k=3, rate=2)")
    page.wait_for_url("**erlang**")
    page.get_by_role("link", name="Theories").click()
    expect(settled(page, "formulas").locator('input[aria-label="Servers s"]')).to_have_value("2")
    assert link_of(page)["service"] == "erlang(k=3,rate=2)"
    enter(page, "Arrival rate λ", "1.5")
    page.get_by_role("link", name="it has a day").click()
    page.wait_for_url("**/day?**")
    expect(page.locator(".qt-figure .legend").first).to_be_visible()
    assert link_of(page).items() >= {"arrival_rate": "1.5", "service": "erlang(k=3,rate=2)", "servers": "2"}.items()
