"""The Tail page in Chromium. Every test also checks, through `visit`, that no request leaves the machine."""

import csv
import time
from urllib.parse import urlencode

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from playwright.sync_api import expect

import queuetail as qt
from browsing import DRAWN, choose, download, enter, link_of
from queuetail import thesis
from queuetail.cli import main
from queuetail.laws import LAWS
from serving import STREAMLIT, dashboard
from support import ROOT

SIMULATED = "Simulation, 95% interval"


def expect_figures(page, queue, max_j=50, customers=5_000_000, seed=1):
    """Wait until both figures show what the library gives for this scenario."""
    solution, run = qt.solve(queue, max_j), qt.simulate(queue, customers, seed)
    name = "Exact solution" if solution.exact else solution.method.capitalize()
    expected = [
        ("probabilities", name, solution.pi),
        ("probabilities", SIMULATED, run.pi[: max_j + 1][run.pi_reliable[: max_j + 1]]),
        ("ratio", name, solution.ratio),
        ("ratio", "Simulation", run.ratio[: max_j + 1][run.ratio_reliable[: max_j + 1]]),
    ]
    deadline = time.monotonic() + 90
    for figure, trace, values in expected:
        while True:
            drawn = page.evaluate(DRAWN, figure).get(trace, [])
            if len(drawn) == len(values) and np.allclose(drawn, values, rtol=1e-9, atol=0):
                break
            assert time.monotonic() < deadline, f"{figure} shows {drawn[:3]} as {trace}, not {values[:3]}"
            page.wait_for_timeout(50)


def test_it_opens_on_thesis_case_1_solved_and_simulated(server, visit):
    page = visit(server)
    expect_figures(page, thesis.CASES[1])
    headline, busy_period = ["0.8", "1.41823", "0.705106", "0.8", "2.8", "2"], ["4", "9.165", "5", "1"]
    expect(page.get_by_test_id("stMetricValue")).to_have_text(headline + busy_period)
    expect(page.get_by_role("button", name="Download PNG").first).to_be_in_viewport()
    assert link_of(page, seed="1") == {
        **{"arrival_rate": "1", "service": "gamma(shape=4,rate=5)", "servers": "1"},
        **{"max_j": "50", "customers": "5000000", "seed": "1"},
    }


def test_every_control_changes_the_figures(server, visit):
    page = visit(server)
    expect_figures(page, thesis.CASES[1])
    enter(page, "Customers to simulate", "4e5")
    settings = {"customers": 400_000}
    expect_figures(page, thesis.CASES[1], **settings)
    for label, name, value in (("Seed", "seed", 8), ("Depth", "max_j", 30)):
        enter(page, label, str(value))
        settings[name] = value
        expect_figures(page, thesis.CASES[1], **settings)

    def then(arrival_rate, service, servers):
        expect_figures(page, qt.Queue(arrival_rate, service, servers), **settings)

    enter(page, "Arrival rate λ", "2/3")
    then(2 / 3, "gamma(shape=4, rate=5)", 1)
    enter(page, "shape α", "3")
    then(2 / 3, "gamma(shape=3, rate=5)", 1)
    enter(page, "rate β", "3")
    then(2 / 3, "gamma(shape=3, rate=3)", 1)
    enter(page, "Servers s", "2")
    then(2 / 3, "gamma(shape=3, rate=3)", 2)
    expect(page.locator("#figure-ratio .legend")).to_contain_text("Peng's approximation")
    page.get_by_text("Mean and SCV").click()
    enter(page, "Variability, SCV", "2")
    then(2 / 3, "gamma(mean=1, scv=2)", 2)
    enter(page, "Mean", "1.5")
    then(2 / 3, "gamma(mean=1.5, scv=2)", 2)
    choose(page, "Service law", LAWS["inverse_gaussian"].title)
    then(2 / 3, "inverse_gaussian(mean=1.5, scv=2)", 2)
    page.get_by_text("Text", exact=True).click()
    enter(page, "Law as text", "uniform(low=0, high=3)")
    then(2 / 3, "uniform(low=0, high=3)", 2)
    choose(page, "Preset", "Thesis case 10")
    expect_figures(page, thesis.CASES[10], **settings)
    link_of(page, service=str(thesis.CASES[10].service).replace(" ", ""))
    expect_figures(visit(page.url), thesis.CASES[10], **settings)


@pytest.mark.parametrize("card", ["probabilities", "ratio"])
def test_the_png_is_white_and_titled_even_from_a_dark_page(server, visit, card):
    page = visit(server, color_scheme="dark")
    expect_figures(page, thesis.CASES[1])
    page.evaluate("""() => {
        const download = Plotly.downloadImage;
        Plotly.downloadImage = (figure, options) => { window.exported = figure; return download(figure, options); };
    }""")
    pixels = np.asarray(Image.open(download(page, card, "PNG")).convert("RGBA")).astype(int)
    assert pixels.shape == (1440, 2560, 4)
    assert (pixels == 255).all(axis=2).mean() > 0.85
    for band in (pixels[40:130], pixels[150:230]):  # the title, and the parameters under it
        assert (band[..., :3] < 60).all(axis=2).sum() > 3000
    for colour in ((0, 114, 178), (230, 159, 0), (0, 158, 115)):
        assert (np.abs(pixels[330:, :, :3] - colour).sum(axis=2) < 12).sum() > 1000
    printed = page.evaluate("window.exported.layout.title.subtitle.text")
    assert all(part in printed for part in ("λ = 1", "gamma(shape=4, rate=5)", "s = 1", "5,000,000", "seed 1"))


def test_the_csv_holds_the_plotted_numbers_at_full_precision(server, visit):
    page = visit(server)
    expect_figures(page, thesis.CASES[1])
    for card, column in (("probabilities", "pi"), ("ratio", "ratio")):
        rows = list(csv.DictReader(download(page, card, "CSV").read_text().splitlines()))
        assert_allclose([float(row[column]) for row in rows], page.evaluate(DRAWN, card)["Exact solution"], rtol=1e-14)
        assert sum(int(row["simulated_counts"]) for row in rows) == 5_000_000


def test_a_deep_link_to_a_fresh_server_restores_the_scenario_and_reads_at_1e_minus_700(visit):
    link = {"arrival_rate": "0.01", "service": "gamma(shape=2.5,rate=2.5)", "servers": "1", "max_j": "300"}
    link |= {"customers": "200000", "seed": "4"}
    with dashboard(STREAMLIT, ROOT) as url:
        page = visit(f"{url}/?{urlencode(link)}")
        expect(page.locator("#figure-probabilities .legend")).to_contain_text(SIMULATED)
        assert_allclose(page.evaluate(DRAWN, "probabilities")["Exact solution"][-1], -702.951289196694, rtol=1e-12)
        ticks = page.locator("#figure-probabilities .ytick").all_text_contents()
        assert "10−600" in [tick.replace("\u200b", "") for tick in ticks]
        expect(page.locator('input[aria-label="Seed"]')).to_have_value("4")
        assert link_of(page) == link


def test_going_back_restores_the_scenario_before(server, visit):
    page = visit(server)
    expect_figures(page, thesis.CASES[1])
    link_of(page, arrival_rate="1")
    enter(page, "Arrival rate λ", "0.5")
    expect_figures(page, qt.Queue(0.5, "gamma(shape=4, rate=5)"))
    link_of(page, arrival_rate="0.5")
    page.go_back()
    expect_figures(page, thesis.CASES[1])


def test_a_bad_value_in_a_link_is_named_and_stays_text(server, visit):
    typed = "![x](/a.png) <b>www.a.b</b> `:red[c]` $d$ :material/home: :smile: -> e"
    page = visit(f"{server}/?{urlencode({'arrival_rate': '0.5', 'servers': typed})}")
    expect_figures(page, qt.Queue(0.5, "gamma(shape=4, rate=5)"))
    alert = page.get_by_test_id("stAlertContentError")
    assert f'servers="{typed}"' in alert.inner_text().replace("\u2060", "")
    expect(alert.locator("a, img, b, .katex")).to_have_count(0)


def test_bad_input_gets_one_message_and_the_other_settings_stay(server, visit):
    page = visit(f"{server}/?seed=6&max_j=25")
    expect_figures(page, thesis.CASES[1], max_j=25, seed=6)
    for text, words in (("2", "needs at least 2 servers"), ("nan", "NaN"), ("-1", "greater than 0")):
        enter(page, "Arrival rate λ", text)
        expect(page.get_by_test_id("stAlert")).to_contain_text(words)
        expect(page.locator(".qt-figure")).to_have_count(0)
    enter(page, "Arrival rate λ", "1")
    expect_figures(page, thesis.CASES[1], max_j=25, seed=6)


def test_theory_comes_first_and_a_changed_control_cancels_a_long_run(server, visit):
    # A thousand moves a service: left alone, this run would take hours.
    slow = "phase_type(alpha=[1,0],T=[[-1000,1000],[998,-1000]])"
    page = visit(f"{server}/?{urlencode({'arrival_rate': 0.5, 'service': slow, 'customers': 10**9})}")
    expect(page.get_by_text("Simulating 1,000,000,000 customers")).to_be_visible()
    expect(page.locator("#figure-ratio .legend")).to_contain_text("Exact solution")
    assert SIMULATED not in page.evaluate(DRAWN, "probabilities")
    enter(page, "Customers to simulate", "20000")
    expect_figures(page, qt.Queue(0.5, slow), customers=20_000)
    expect(page.get_by_text("Simulating")).to_have_count(0)


def test_two_users_at_once_each_get_their_own_results(server, visit):
    pages = {case: visit(f"{server}/?customers=30000000") for case in (2, 9)}
    for case, page in pages.items():
        choose(page, "Preset", f"Thesis case {case}:")
    for case, page in pages.items():
        expect_figures(page, thesis.CASES[case], customers=30_000_000)


def test_the_load_stays_in_view_when_the_controls_scroll(server, visit):
    page = visit(server, viewport={"width": 1280, "height": 420})
    page.locator('input[aria-label="Customers to simulate"]').scroll_into_view_if_needed()
    expect(page.get_by_text("Load ρ = 0.8")).to_be_in_viewport()


def test_the_commands_plot_opens_offline(visit, tmp_path):
    path = tmp_path / "out.html"
    assert main(["simulate", "--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)", "--plot", str(path)]) == 0
    page = visit(path.as_uri())
    expect(page.locator(".js-plotly-plot .legend")).to_contain_text([SIMULATED, "95% band"])
