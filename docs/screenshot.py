"""Photograph the page that `make demo` wrote, for the manual: `python -m docs.screenshot`."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent


def main() -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True, viewport={"width": 1360, "height": 800})
        page.goto((DOCS.parent / "demo" / "front.html").as_uri())
        page.wait_for_selector("body.ready")
        limit = page.get_by_label("co2 at most, as a number")
        limit.fill("2500")
        limit.blur()
        for key in ("p", *["ArrowRight"] * 3):
            page.keyboard.press(key)
        page.evaluate("new Promise(requestAnimationFrame)")
        page.screenshot(path=DOCS / "images" / "page.png")


if __name__ == "__main__":
    main()
