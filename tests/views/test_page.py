"""The HTML page, in a real browser."""

import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import (
    GAPPED,
    ODD_NAMES,
    corners_and_centre,
    make_front,
    parabola_front,
    recorded_front,
    study_front,
)

from pyomo_vecopt.views.page import document


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on PATH")
    flags = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-first-run",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--enable-unsafe-swiftshader",
    ]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a front's page, and checks that it raised no error and fetched nothing."""
    page, path = browser.new_page(offline=True), tmp_path / "front.html"
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("request", lambda request: requests.append(request.url))

    def show(front, **options):
        front.to_html(path, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready" if len(front) else "#summary")
        return page

    yield show
    page.close()
    assert errors == []
    assert requests == [path.as_uri()]


def hover(page, marker):
    page.locator("#plot .scatterlayer .point").nth(marker).hover(force=True)
    page.wait_for_selector(".hovertext")
    return page.locator(".hovertext .line").all_text_contents()


def click(page):
    page.mouse.down()
    page.mouse.up()


def table(page, name, width=2):
    cells = "rows => rows.map(row => [...row.querySelectorAll('td')].map(td => td.textContent))"
    return [row[:width] for row in page.locator(f"#{name} tr").evaluate_all(cells) if row]


def trace(page, name, member="x", plot="plot"):
    """A member of each trace of this name, once the plots are drawn."""
    traces = f"{plot}.data.filter(t => t.name == '{name}').map(t => t.{member})"
    return page.evaluate(f"new Promise(requestAnimationFrame).then(() => {traces})")


def limit(page, label, text):
    box = page.get_by_label(f"{label}, as a number")
    box.fill(text)
    box.blur()
    return box


def test_hover_gives_rates_and_click_gives_variables(show):
    x = np.linspace(0, 1, 5)
    values = np.c_[1e6 + 100 * x, x, 0 * x + 3]
    page = show(parabola_front(variables=["big", "x", "constant"], values=values))
    assert page.inner_text("#point") == "Point 2 (knee)"
    assert hover(page, 3) == [
        "Point 3",
        "cost (min): 0.5625",
        "pureté (max): 0.75",
        "1 of pureté is worth 1.5 of cost",  # the slope of x^2 at 3/4
    ]
    click(page)
    page.wait_for_selector("#point:text-is('Point 3')")
    assert table(page, "variables") == [["big", "1,000,075"], ["x", "0.75"], ["constant", "3"]]
    page.click("#next")
    assert table(page, "objectives") == [["cost (min)", "1"], ["pureté (max)", "1"]]

    numbers = [480_000, 1_250_000, 999_999, 1234.5678, 0.003, -2e-7]
    texts = page.evaluate("xs => xs.map(x => human(x))", numbers)
    assert texts == ["480k", "1.25M", "1M", "1,235", "0.003", "-2×10⁻⁷"]
    assert page.evaluate("ts => ts.map(readNumber)", texts) == pytest.approx(numbers, rel=1e-3)


def test_names_and_labels_stay_text(show):
    names = ODD_NAMES[:2]
    front = make_front(
        np.eye(2), names, variables=ODD_NAMES, values=[[0] * 5, [1] * 5], failures=names, local=True
    )
    page = show(front, against={names[1]: make_front([[2, 2]], names)})
    assert page.text_content(".xtitle") == f"{names[0]} (min)"
    assert page.text_content(".ytitle") == f"{names[1]} (min)"
    assert hover(page, 0)[:2] == [f"{names[1]}, point 0", f"{names[0]} (min): 2"]
    assert names[1] in page.inner_text("#key") and names[0] in page.inner_text("#sliders")
    assert [name for name, _ in table(page, "variables")] == ODD_NAMES
    assert page.locator("#failures li").all_text_contents() == names
    assert "only locally efficient" in page.inner_text("#summary")


def test_limits_grey_out_points(show):
    page = show(study_front(["total", "share"]), against={"twin": study_front()})
    limit(page, "cost at most", "450k")
    assert trace(page, "failing") == trace(page, "other, failing") == [[475_000, 500_000]]
    limit(page, "share[wind] at least", "0.1")
    assert trace(page, "points") == [[425_000, 450_000]]
    assert page.inner_text("#count") == "2 of 5 points within the limits"
    assert limit(page, "co2 at most", "1,5").get_attribute("aria-invalid") == "true"
    page.click("#reset")
    page.get_by_label("co2 at most", exact=True).press("ArrowLeft")
    assert trace(page, "failing") == [[400_000]]


def test_variables_are_grouped_charted_and_found_by_keyboard_in_a_narrow_window(show):
    page = show(study_front(["total"]))
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
    sizes = [f"size[{plant}]" for plant in ("wind", "gas", "hydro", "coal")]
    assert [name for name, _ in table(page, "variables")] == ["total", *sizes, "spill"]
    assert page.inner_text("details.block > summary") == "store"
    assert page.locator("details.block").get_by_role("img", name="Chart of level[*]").is_visible()
    for key in ("k", "ArrowRight", "/", *"level[20"):
        page.keyboard.press(key)
    assert table(page, "variables") == [["level[20]", "15"]]


def test_pinned_points_are_compared_largest_difference_first(show):
    page = show(study_front())
    for key in ("p", "ArrowRight", "p", "ArrowRight"):
        page.keyboard.press(key)
    assert page.inner_text("#compared") == "Point 2 against point 3"
    rows = table(page, "differences", 4)
    assert rows[0] == ["cost (min)", "450k", "475k", "+25k"]
    assert rows[2:4] == [["size[wind]", "50", "75", "+25"], ["size[gas]", "50", "25", "-25"]]
    assert rows[4][0].startswith("store.level[*]") and [row[0] for row in rows[5:]] == ["spill"]
    page.click("#unpin")
    assert page.is_hidden("#comparison")


def test_the_start_and_gaps_show(show):
    page = show(study_front(start=[500_000, 200], gaps=[0, 0, 0.02, 0, 0]))
    assert trace(page, "start") == [[500_000]]
    assert page.locator("#objectives .note").all_inner_texts() == ["10% better", "25% worse"]
    assert trace(page, "gaps") == [[450_000, 448_000, None]]
    assert page.inner_text("#gap") == "Gap: 2%"


def test_no_line_crosses_a_break_and_nothing_is_marked_that_is_not_there(show):
    page = show(GAPPED)
    assert trace(page, "piece") == [[0, 1], [5, 6]]
    assert trace(page, "start") == trace(page, "gaps") == [] and page.is_hidden("#gap")


def drag(page, node, first, last):
    """From and to shares of the plot's width and height."""
    box = page.locator(f"{node} .nsewdrag").bounding_box()
    for (x, y), action in (first, page.mouse.down), (last, page.mouse.up):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
        action()


def test_parallel_coordinates_and_the_scatter_select_together(show):
    page = show(corners_and_centre(5))
    lines = hover(page, 0)
    assert lines[1:6] == [f"{name} (min): {int(j == 0)}" for j, name in enumerate(ODD_NAMES)]
    click(page)
    page.wait_for_selector("#point:text-is('Point 0')")
    assert set(trace(page, "chosen", "customdata", "parallel")[0]) == {0}

    drag(page, "#parallel", (0.03, 0.75), (0.15, 0.02))  # the better part of the first axis
    page.wait_for_selector("#count:text('5 of 6')")
    assert trace(page, "failing", "customdata") == [[0]]
    drag(page, "#plot", (0.25, 0.25), (0.75, 0.75))
    page.wait_for_selector("#count:text('1 of 6')")
    assert set(trace(page, "points", "customdata", "parallel")[0]) == {5}

    page.select_option("#view", index=9)
    assert trace(page, "points", "customdata") == [[5]]
    assert page.text_content("#plot .xtitle") == r"$\nonsense$ (min)"


def test_three_objectives_have_a_3d_view(show):
    page = show(make_front([[0, 1, 0.5], [0.5, 0.5, 0.5], [1, 0, 0], [0, 0, 1]], "fgh"))
    page.select_option("#view", label="3D")
    assert trace(page, "points", "z") == [[0.5, 0.5, 0, 1]]


def test_a_single_point_without_weights(show):
    page = show(make_front([[1, 2]], weights=[[np.nan, np.nan]]))
    assert hover(page, 0)[-1] == "No trade-off rates at this point"


def test_an_empty_front(show):
    assert show(make_front([], complete=False)).inner_text("#summary") == "0 points, incomplete"


def large_front(hours):
    m = pyo.ConcreteModel()
    m.power, m.size = pyo.Var(range(10), range(hours)), pyo.Var()
    m.f = pyo.Objective([0, 1], rule=lambda m, k: m.size)
    variables = [*m.power.values(), m.size]
    return recorded_front(m, variables, np.random.default_rng(0).random((200, len(variables))))


def test_200_points_of_50_000_variables_fit_in_25_megabytes(show, tmp_path):
    front = large_front(5000)
    page, knee = show(front), front.knee()
    assert (tmp_path / "front.html").stat().st_size < 25e6
    assert "50,000 variables" in page.inner_text("#left-out")
    assert table(page, "variables") == [["size", f"{front.values('size')[knee]:.4g}"]]
    page.fill("#search", "power[9,4999]")
    [[_, shown]] = table(page, "variables")
    assert shown[0] == "≈"
    assert float(shown[1:]) == pytest.approx(front.values("power[9,4999]")[knee], abs=3e-3)


def test_the_page_names_what_does_not_fit(show, tmp_path, monkeypatch):
    GAPPED.to_html(tmp_path / "bare.html")
    most = (tmp_path / "bare.html").stat().st_size + 100_000
    monkeypatch.setattr(document, "MOST_BYTES", most)
    page = show(large_front(50))
    assert (tmp_path / "front.html").stat().st_size < most
    assert "Left out, to keep the file small" in page.inner_text("#left-out")
    assert "'power[9,*]'" in page.inner_text("#left-out")
    assert table(page, "variables")[0][0] == "size"
