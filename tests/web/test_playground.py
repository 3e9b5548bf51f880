"""The pages, in a real Chromium. Any script error, policy violation or outside request fails the test."""

import json
import math
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.server import running_server, wait_until

expect.set_options(timeout=30_000)


def settled(page):
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")


def example(page, name):
    page.get_by_role("button", name=name).click()
    settled(page)


@pytest.fixture
def page(browser, server):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "error" and "422" not in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((server.url, "data:")) or faults.append(sent.url))
        assert "default-src 'none'" in page.goto(server.url).headers["content-security-policy"]
        settled(page)
        yield page
        assert not faults


@pytest.mark.parametrize(
    ("name", "headline", "drawn", "count"),
    [
        ("A proven minimum", "Global minimum, proven", "circle.optimum", 1),
        ("Rosenbrock's valley", "Local minimum, checked", "path.contour", 1),
        ("A beam from a log", "Local maximum, checked", "path.infeasible", 1),
        ("Every minimum", "11 local minima, proven to be all", "circle.optimum", 11),
        ("A race", "4 of 4 methods converged", "canvas", 1),
        ("Cooling coffee", "Fitted to 11 rows, checked", "canvas", 1),
        ("A pole", "No optimum: the value improves without limit", "path.curve", 1),
    ],
)
def test_examples(page, name, headline, drawn, count):
    example(page, name)
    expect(page.locator("#verdict h2")).to_have_text(headline)
    expect(page.locator(f"#figure {drawn}")).to_have_count(count)


def test_the_formula_is_typeset_or_marked_as_it_is_typed(page):
    page.fill("#expression", "1/2a + √b")
    expect(page.locator("#reading .warning")).to_contain_text("(1/2)*a")
    expect(page.locator("#reading .katex")).to_be_visible()
    expect(page.get_by_label("Start for b")).to_be_visible()
    page.fill("#expression", "𝑥 + $<img src=x>")
    expect(page.locator("#reading mark")).to_have_text("$")
    expect(page.locator("#reading img")).to_have_count(0)


def test_a_whole_solve_by_keyboard(page):
    page.focus("#expression")
    for text in ("x - 5 sin(x)", "", "0", "pi"):
        page.keyboard.press("Control+a")
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.get_by_label("Method", exact=False).first.press("g")
    page.focus("#expression")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("Method golden")
    page.focus("#step")
    page.keyboard.press("Home")
    widths = []
    for _ in range(3):
        widths.append(float(page.locator(".bracket:not(.later)").get_attribute("width")))
        page.keyboard.press("ArrowRight")
    assert [widths[1] / widths[0], widths[2] / widths[1]] == pytest.approx([0.618, 0.618], abs=0.01)
    expect(page.locator("tr.current td").first).to_have_text("3")


def test_the_link_restores_the_state_and_curl_runs(page):
    example(page, "Rosenbrock's valley")
    page.get_by_label("line search").select_option("exact")
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#notice")).to_contain_text("link")
    link = page.evaluate("navigator.clipboard.readText()")
    page.goto("about:blank")
    page.goto(link)
    settled(page)
    expect(page.get_by_label("Start for x")).to_have_value("-1.2")
    expect(page.get_by_label("line search")).to_have_value("exact")
    page.get_by_role("button", name="Copy as curl").click()
    expect(page.locator("#notice")).to_contain_text("command")
    answer = json.loads(subprocess.check_output(page.evaluate("navigator.clipboard.readText()") + " -s", shell=True))
    assert (answer["method"], answer["x"]) == ("bfgs", pytest.approx({"x": 1, "y": 1}))


def test_a_long_search_shows_progress_and_can_be_cancelled(page, server):
    example(page, "Rosenbrock's valley")
    page.fill("#expression", "1e9(y - x²)² + (1 - x)²")
    page.select_option("[name=method]", "gradient-descent")
    page.fill("[name=seconds]", "60")
    page.click("#run")
    expect(page.locator("#progress")).to_contain_text("iteration")
    page.click("#cancel")
    expect(page.locator("#verdict h2")).to_have_text("Cancelled")
    wait_until(lambda: server.metric("lowpoint_in_flight") == 0, 20)


def test_pasted_spreadsheet_cells_are_fitted(page):
    page.get_by_label("Fit data").check()
    page.fill("#expression", "a*x^2")
    page.fill("#data", "x\ty\n" + "".join(f"{x}\t{math.pi * x * x:.6f}\n" for x in range(1, 6)).replace(".", ","))
    page.click("#run")
    expect(page.locator("#verdict dd").first).to_contain_text("3.14159")


@pytest.mark.parametrize(("scheme", "is_dark"), [("light", False), ("dark", True)])
def test_phone_width_in_light_and_dark(page, scheme, is_dark):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme=scheme)
    for name in ("Every minimum", "A race", "Cooling coffee"):
        example(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
    red = int(page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0])
    assert (red < 64) == is_dark


def test_the_reference_makes_a_real_call(page, server):
    page.goto(f"{server.url}/docs")
    page.locator(".opblock-summary").first.click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text(f"{math.acos(0.2):.9f}")


def test_a_key_is_asked_for_and_stays_out_of_the_link(browser):
    with running_server(workers=1, api_keys="open-sesame") as server, browser.new_page() as page:
        page.goto(server.url)
        page.get_by_label("API key").fill("open-sesame")
        page.keyboard.press("Enter")
        expect(page.locator("#verdict h2")).to_have_text("Global minimum, proven")
        assert "sesame" not in page.url
