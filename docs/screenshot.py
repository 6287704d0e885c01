"""Photograph the pages of the tutorial's study, for the manual: `python -m docs.screenshot`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import pyomo_vecopt as vo
from models import energy

IMAGES = Path(__file__).resolve().parent / "images"


def write_pages(folder: Path) -> dict[str, tuple[str, str, int]]:
    """For each picture: the page, what is chosen on it, and the window's height."""
    m = energy.build(gas_price=25)
    dear = vo.pareto_front(energy.build(gas_price=50), points=20)
    front = vo.pareto_front(m, points=20, report=[m.capacity])
    front.to_html(folder / "front.html", against={"dear gas": dear})
    limits = {"cost": (None, 495_000), "co2": (None, 400)}
    vo.alternatives(m, vary=m.capacity, limits=limits, count=6).to_html(folder / "designs.html")
    knee = front.pick(limits={"co2": (None, 2500)})
    (_, co2), (cost, _) = front.objectives[knee - 1 : knee + 1]  # limits that just miss both
    between = f"max.co2={round(co2 - 20, -1)}&max.cost={round(cost - 2000, -3)}"
    return {
        "page": ("front.html", f"max.co2=2500&pin={knee}&point={knee + 2}", 830),
        "page_stretch": ("front.html", between, 640),
        "page_alternatives": ("designs.html", "point=1", 530),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        pictures = write_pages(Path(folder))
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name, (file, choice, height) in pictures.items():
            page = browser.new_page(offline=True, viewport={"width": 1360, "height": height})
            page.goto(f"{Path(folder, file).as_uri()}#{choice}")
            page.wait_for_selector("body.ready")
            page.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
