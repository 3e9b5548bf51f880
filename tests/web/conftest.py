import pytest

from tests.support.pages import settled


@pytest.fixture
def page(browser, server):
    """Any script error, policy violation or outside request fails the test."""
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "error" and "422" not in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((server.url, "data:", "blob:")) or faults.append(sent.url))
        assert "default-src 'none'" in page.goto(server.url).headers["content-security-policy"]
        settled(page)
        yield page
        assert not faults
