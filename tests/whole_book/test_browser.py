"""Every page in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium")
pytestmark = [
    pytest.mark.notebook,
    pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs chromium"),
]
SPILL = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
A4_TEXT_WIDTH = 680  # pixels, between margins of 15 mm


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def test_no_page_asks_the_network_or_overflows(browser, french_book):
    # The pages' own policy would block a request, and hide it from this test.
    page, asked = browser.new_page(bypass_csp=True, offline=True), []
    page.on("request", lambda request: asked.append(request.url))
    files = sorted(french_book.out.glob("*.html"))
    assert len(files) == 17
    for file in files:
        page.goto(file.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert "\\" not in "".join(page.locator("math").all_text_contents()), file.name
        for width in (360, 1366):
            page.set_viewport_size({"width": width, "height": 768})
            assert page.evaluate(SPILL) == 0, (file.name, width)
    assert [url for url in asked if not url.startswith("data:")] == [f.as_uri() for f in files]


def test_the_pack_fits_a_laptop_screen_and_an_a4_page(browser, french_book):
    page = browser.new_page(viewport={"width": 1366, "height": 680})
    page.goto((french_book.out / "committee.html").as_uri())
    first = page.locator("#first-screen")
    assert first.evaluate("box => box.getBoundingClientRect().bottom") <= 680
    assert first.locator(".headlines a").count() == 8
    assert first.locator(".warning li").count() == first.locator(".decision li").count() == 4
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    assert page.evaluate(SPILL) == 0
