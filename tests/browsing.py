"""What a user does in the browser."""

from urllib.parse import parse_qsl, urlsplit

DRAWN = """name => Object.fromEntries(
    (document.getElementById(`figure-${name}`)?._fullData ?? []).map(trace => [trace.name, Array.from(trace.y)]))"""


def enter(page, label, text):
    field = page.get_by_test_id("stSidebar").locator(f'input[aria-label="{label}"]')
    if (
        not field.is_visible()
        and (
            fold := page.locator("details:not([open])").filter(has=page.locator(f'input[aria-label="{label}"]'))
        ).count()
    ):
        fold.locator("summary").click()
    field.fill(text)
    field.press("Enter")


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label)
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()


def link_of(page, **awaited):
    """The link's values, once it has the `awaited` ones: the address is written after the figures are drawn."""

    def values(url):
        return dict(parse_qsl(urlsplit(url).query))

    page.wait_for_url(lambda url: values(url).items() >= awaited.items())
    return values(page.url)


def download(page, card, kind):
    with page.expect_download() as started:
        page.locator(f".st-key-card_{card}").get_by_role("button", name=f"Download {kind}").click()
    assert started.value.suggested_filename == f"queuetail-{card}.{kind.lower()}"
    return started.value.path()
