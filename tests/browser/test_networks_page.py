"""The routing table, which only a browser can edit."""

from playwright.sync_api import expect

from browsing import link_of


def test_an_edit_in_the_table_reaches_the_numbers_and_the_link(server, visit):
    page = visit(f"{server}/networks?customers=2000", size=(1280, 1000))
    mean = page.get_by_test_id("stMetric").filter(has_text="Mean number").get_by_test_id("stMetricValue")
    expect(mean).to_have_text("4")

    def enter(text):
        page.keyboard.press("Enter")
        page.locator("#portal textarea").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#portal textarea")).to_have_count(0)

    table = page.get_by_test_id("stDataFrame").first
    table.click(position={"x": table.bounding_box()["width"] - 40, "y": 85})  # from the second station to itself
    enter("1/2")
    expect(page.get_by_test_id("stAlert").first).to_contain_text("is unstable")
    enter("1/8")
    expect(mean).to_have_text("7")
    assert link_of(page)["routing"] == "0,1;0,1/8"
