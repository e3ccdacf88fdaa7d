"""The Birth–death page in Chromium."""

from playwright.sync_api import expect

from browsing import download, link_of


def test_a_rate_typed_in_the_table_reaches_the_numbers_and_the_link(server, visit):
    page = visit(f"{server}/birth-death?model=table&servers=1&birth_rates=1,0&death_rates=1&customers=20000")
    mean = page.get_by_test_id("stMetricValue").nth(1)
    expect(mean).to_have_text("0.5")
    table = page.get_by_test_id("stSidebar").get_by_test_id("stDataFrame")
    table.dblclick(position={"x": 110, "y": 52})
    cell = page.locator(".gdg-input")
    cell.fill("1/3")
    cell.press("Enter")
    expect(mean).to_have_text("0.25")
    page.wait_for_url(lambda url: "birth_rates=1,0" not in url and "birth_rates=1%2C0" not in url)
    assert link_of(page)["birth_rates"] == "1/3,0"
    expect(page.locator("#figure-diagram")).to_contain_text("1/3")
    assert download(page, "diagram", "CSV").read_text().splitlines()[1] == "0,0.3333333333333333,0.0"
