"""Steps that the tests of the playground share."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def settled(page):
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")


def example(page, name):
    page.get_by_role("button", name=name).click()
    settled(page)


def submit(page):
    page.click("#run")
    settled(page)


def cells(page, title):
    """The rows of the table with this title."""
    rows = page.get_by_role("region", name=title, exact=True).locator("tr")
    return [row.locator("th, td").all_text_contents() for row in rows.all()]
