"""The Tail page in Chromium. Every test also checks, through `visit`, that no request leaves the machine."""

import csv
import re
import time
from urllib.parse import urlencode

import numpy as np
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import queuetail as qt
from browsing import DRAWN, choose, download, enter, link_of
from queuetail import thesis
from queuetail.cli import main

SIMULATED = "Simulation, 95% interval"


def expect_figures(page, queue, max_j=50, customers=200_000, seed=1):
    """Wait until both figures show what the library gives for this scenario."""
    solution, run = qt.solve(queue, max_j), qt.simulate(queue, customers, seed)
    name = "Exact solution" if solution.exact else solution.method.capitalize()
    expected = [
        ("probabilities", name, solution.pi),
        ("probabilities", SIMULATED, run.pi[:2]),  # further out, importance sampling takes over
        ("ratio", name, solution.ratio),
    ]
    deadline = time.monotonic() + 45
    for figure, trace, values in expected:
        while True:
            drawn = page.evaluate(DRAWN, figure).get(trace, [])[: 2 if trace == SIMULATED else None]
            if len(drawn) == len(values) and np.allclose(drawn, values, rtol=1e-9, atol=0):
                break
            assert time.monotonic() < deadline, f"{figure} shows {drawn[:3]} as {trace}, not {values[:3]}"
            page.wait_for_timeout(50)


LIVE = "() => document.querySelector('#figure-ratio').dataset.live"
RANGES = "() => ['probabilities', 'ratio'].map(name => document.getElementById(`figure-${name}`).layout.yaxis.range)"
QUICK = "customers=200000"


def settled(page):
    expect(page.locator("#figure-ratio .legend")).to_contain_text("Importance sampling")
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    return page


def test_the_first_screen_answers_and_follows_a_slider_while_it_is_dragged(server, visit):
    page = settled(visit(f"{server}/?{QUICK}"))
    expect_figures(page, thesis.CASES[1])
    answer, slider = page.locator(".st-key-answer"), page.get_by_role("slider", name="Arrival rate")
    expect(answer).to_contain_text(
        "Each further customer is 0.705 times as likely; 1 in 1,000 arrivals finds more than 20"
    )
    for part in (answer, *page.locator(".qt-figure").all(), *page.get_by_role("slider").all()):
        expect(part).to_be_in_viewport(ratio=1)
    bands = page.evaluate("() => document.getElementById('figure-ratio').data.filter(t => t.fill).map(t => t.name)")
    assert bands == ["95% band", "Its 95% band"]
    assert len(page.evaluate(DRAWN, "ratio")["Simulation"] + page.evaluate(DRAWN, "ratio")["Importance sampling"]) == 51

    box, seen = slider.bounding_box(), []
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in (0.5, 0.4):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
        load = float(slider.get_attribute("aria-valuetext").split("=")[1])
        queue = qt.Queue(float(f"{load / 0.8:.4g}"), thesis.CASES[1].service)
        assert page.evaluate(LIVE) == f"1/c = {qt.solve(queue).decay_ratio:.6f}"
        seen.append((page.evaluate(RANGES), page.locator("#figure-probabilities .qt-exact").get_attribute("d")))
    assert (seen[0][0] == seen[1][0], seen[0][1] == seen[1][1]) == (True, False)
    expect(answer.locator("p")).to_be_hidden()
    assert link_of(page)["arrival_rate"] == "1"
    page.mouse.up()
    expect_figures(page, queue)
    assert_allclose(page.evaluate(DRAWN, "probabilities")["Before"], qt.solve(thesis.CASES[1], 50).pi)
    expect(page.locator(".qt-live")).to_have_count(0)
    assert page.evaluate(RANGES)[1] == seen[0][0][1]

    # A download that is asked for at once is of what is shown, and not of the scenario before.
    rows = list(csv.DictReader(download(page, "probabilities", "CSV").read_text().splitlines()))
    assert_allclose([float(row["pi"]) for row in rows], qt.solve(queue, 50).pi, rtol=1e-14)
    assert_allclose(float(rows[0]["p_more_than"]), queue.load, rtol=1e-12)
    assert sum(int(row["simulated_counts"]) for row in rows) == 200_000

    page.get_by_role("slider", name="Servers").press("ArrowRight")
    expect_figures(page, queue.but(servers=2))
    enter(page, "Service variability", "1")
    expect_figures(page, qt.Queue(queue.arrival_rate, "gamma(mean=0.8, scv=1)", 2))
    expect(page.locator("#figure-probabilities .legend")).not_to_contain_text("Before")


def test_fields_take_units_and_bad_input_loses_nothing(server, visit):
    page = visit(f"{server}/?{QUICK}&seed=6&max_j=25")
    expect_figures(page, thesis.CASES[1], max_j=25, seed=6)
    place = page.locator('input[aria-label="Seed"]').bounding_box()
    for label, text, words in (
        ("rate β", "x", "must be a number"),
        ("rate β", "2", "unstable"),
        ("Servers s", "", "is empty"),
    ):
        enter(page, label, text)
        expect(page.get_by_test_id("stAlert")).to_contain_text(words)
        expect(page.locator(".qt-figure")).to_have_count(0)
        assert page.locator('input[aria-label="Seed"]').bounding_box() == place
    choose(page, "Preset", "Checkout")
    link_of(page, servers="4")
    enter(page, "Depth", "20")
    enter(page, "Arrival rate λ", "1,5 per min")
    expect_figures(page, qt.Queue(1.5, "gamma(mean=2, scv=0.5)", 4), max_j=20, seed=6)
    expect(page.locator(".st-key-answer")).to_contain_text(re.compile(r"the mean wait is [\d.]+ s\."))
    assert link_of(page, arrival_rate="1.5")["unit"] == "min"


def test_one_back_returns_to_the_page_as_it_was_left(server, visit):
    page = visit(f"{server}/?{QUICK}")
    expect_figures(page, thesis.CASES[1])
    link_of(page, arrival_rate="1")
    enter(page, "Arrival rate λ", "0.9")
    link_of(page, arrival_rate="0.9")
    page.get_by_text("Classroom").click()
    page.get_by_test_id("stTopNavPopover").get_by_text("Birth–death").click()
    link_of(page, model="mmsk")
    expect(page.get_by_role("button", name="Download all (zip)")).to_be_attached()
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    page.go_back()
    expect_figures(page, qt.Queue(0.9, thesis.CASES[1].service))
    assert "capacity" not in link_of(page, arrival_rate="0.9")
    settled(page).go_back()
    expect_figures(page, thesis.CASES[1])


def test_theory_comes_first_a_bad_link_is_named_and_a_change_cancels_a_long_run(server, visit):
    # A thousand moves a service: left alone, this run would take hours.
    slow = "phase_type(alpha=[1,0],T=[[-1000,1000],[998,-1000]])"
    typed = "![x](/a.png) <b>www.a.b</b> `:red[c]` $d$ :material/home: :smile: -> e"
    other = settled(visit(f"{server}/?{QUICK}"))
    page = visit(f"{server}/?{urlencode({'arrival_rate': 0.5, 'service': slow, 'customers': 10**9, 'servers': typed})}")
    expect(page.get_by_text("Simulating 1,000,000,000 customers")).to_be_visible()
    expect(page.locator("#figure-ratio .legend")).to_contain_text("Exact solution")
    assert SIMULATED not in page.evaluate(DRAWN, "probabilities")
    alert = page.get_by_test_id("stAlertContentError")
    assert f'servers="{typed}"' in alert.inner_text().replace("\u2060", "")
    expect(alert.locator("a, img, b, .katex")).to_have_count(0)
    enter(other, "Servers s", "2")  # meanwhile, another user gets results of their own
    expect_figures(other, thesis.CASES[1].but(servers=2))
    enter(page, "Customers to simulate", "20000")
    expect_figures(page, qt.Queue(0.5, slow), customers=20_000)
    expect(page.get_by_text("Simulating 1,000,000,000")).to_have_count(0)
    expect(page.get_by_text("Load ρ = 0.5")).to_be_in_viewport()


def test_the_commands_plot_opens_offline(visit, tmp_path):
    path = tmp_path / "out.html"
    assert main(["simulate", "--arrival-rate", "1", "--service", "gamma(shape=4, rate=5)", "--plot", str(path)]) == 0
    page = visit(path.as_uri())
    expect(page.locator(".js-plotly-plot .legend")).to_contain_text([SIMULATED, "95% band"])
