"""The HTML page, in a real browser."""

import csv
import io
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
    read_csv,
    recorded_front,
    study_front,
    study_model,
)
from programs import missing

import pyomo_vecopt as vo
from pyomo_vecopt.views.page import document


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        missing("chromium on PATH")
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
        page.goto("about:blank")  # or a second front would only change the address
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready" if len(front) else "#summary")
        return page

    yield show
    page.close()
    assert errors == []
    assert {url.partition("#")[0] for url in requests} == {path.as_uri()}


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
    assert page.inner_text("#brush").startswith("Drag to turn the 3D view.")


def test_a_single_point_without_weights(show):
    page = show(make_front([[1, 2]], weights=[[np.nan, np.nan]]))
    assert hover(page, 0)[-1] == "No trade-off rates at this point"


def test_an_empty_front(show):
    assert show(make_front([], complete=False)).inner_text("#summary") == "0 points, incomplete"


def test_limits_between_two_points_give_the_nearest_the_stretch_and_a_call_that_works(show):
    m = study_model()
    m.size.setlb(0)
    m.demand = pyo.Constraint(expr=m.size["wind"] + m.size["gas"] == 100)
    page = show(study_front(["size"]))
    limit(page, "co2 at most", "200 t")
    limit(page, "cost at most", "€472k")
    assert "The nearest is point 3: cost is 3,000 too high." in page.inner_text("#nearest")
    assert page.inner_text("#point") == "Point 3"
    assert "between points 2 and 3" in page.inner_text("#stretch")
    [[first, last, _]] = trace(page, "stretch")  # co2 falls from 250 to 62.5 along the line
    assert [first, last] == pytest.approx([450_000 + 25_000 * 50 / 187.5, 472_000])
    pyo.assert_optimal_termination(eval(page.inner_text("#call"), {"pyo": pyo, "m": m}))
    assert pyo.value(m.co2) <= 200.001 and pyo.value(m.cost) <= 472_000.1

    limit(page, "size[wind] at least", "65")  # the solver takes limits on objectives only
    assert 'limits={"cost": (465000, 472000)}' in page.inner_text("#call")
    limit(page, "cost at most", "430k")
    assert trace(page, "stretch") == [] and "leaves out" in page.inner_text("#advice")

    page.click("#reset")
    limit(page, "co2 at most", "160")
    limit(page, "co2 at least", "160")
    eval(page.inner_text("#call"), {"vo": vo, "m": m})
    assert m.size["gas"].value == pytest.approx(40, abs=1e-3)


def test_the_knee_is_that_of_pick_and_the_plans_sort(show):
    rng = np.random.default_rng(0)
    points = np.c_[np.sort(rng.random(14)) ** 2, np.sort(rng.random(14))]
    front = make_front(points, signs=[1, -1])
    page, picked = show(front), set()
    for low, high in (0.1, 0.9), (0.3, 0.6), (0.0, 0.3), (0.45, 0.7):
        page.evaluate(f"location.hash = 'min.f={low}&max.f={high}&point=13'")
        page.wait_for_selector("#point:text-is('Point 13')")
        page.keyboard.press("k")
        picked.add(best := front.pick(limits={"f": (low, high)}))
        assert page.inner_text("#point") == f"Point {best} (knee)"
    assert len(picked) > 2 and trace(page, "stretch") == []  # no pieces are known
    for _ in range(2):
        page.get_by_role("button", name="g (max)").click()
    within = np.flatnonzero((points[:, 0] >= low) & (points[:, 0] <= high))[::-1].tolist()
    assert [int(name.split()[0]) for [name] in table(page, "plans", 1)] == within
    page.locator("#plans tbody tr").first.click()
    assert page.inner_text("#load") == f"front.load({within[0]})"


def test_a_choice_travels_as_a_link_and_its_values_as_text(show, tmp_path):
    names = ["=1+1", '"@a",\tb', "é&b=#c"]
    values = np.random.default_rng(0).random((5, 3))
    front = make_front(GAPPED.objectives, (names[2], "-g"), variables=names, values=values)
    page = show(front)
    limit(page, f"{names[2]} at least", "0.5")
    for key in ("k", "p", "ArrowRight"):
        page.keyboard.press(key)
    page.reload()
    page.wait_for_selector("body.ready")
    assert page.inner_text("#compared") == "Point 2 against point 3"
    assert page.inner_text("#count") == "4 of 5 points within the limits"

    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "plan.csv")
    rows = read_csv(tmp_path / "plan.csv")
    assert [row[0] for row in rows] == ["name", names[2], "'-g", "'=1+1", *names[1:]]
    assert [float(row[1]) for row in rows[1:]] == [5, 1, *values[3]]
    page.context.grant_permissions(["clipboard-read"])
    page.click("#copy-values")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert list(csv.reader(io.StringIO(copied), delimiter="\t")) == rows

    page.evaluate("location.hash = 'point=1&max.-g=3&min.-g=4&max.<b>=1&front=0'")
    page.wait_for_selector("#link-fault:text('made for another front')")
    assert page.inner_text("#link-fault").endswith("point=1, min.-g=4, max.<b>=1.")
    assert page.inner_text("#count") == "3 of 5 points within the limits"


def test_each_front_has_its_own_claim_and_an_end_claims_no_more_than_is_proved(show):
    rough = study_front(gaps=[0, 0, 0.28, 0, 0], complete=False, failures=["Out of time."])
    page = show(study_front(error_bound=0.01), against={"rough": rough})
    assert page.locator("#summary div").all_inner_texts() == [
        "● this front: 5 points, globally efficient, error bound 0.01",
        "■ rough: 5 points, incomplete, efficient within a gap of 28%",
    ]
    assert trace(page, "gaps") == [[450_000, 422_000, None]]
    for words in "may lack plans", "can exceed mip_gap", "The error bound is":
        assert words in page.inner_text("header")
    assert page.locator("#failures li").all_text_contents() == ["rough: Out of time."]

    page = show(rough)
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#gap") == "Gap: 0%" and page.is_hidden("#caveat")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#gap") == "Gap: not proved"
    assert "far better in cost" in page.inner_text("#caveat")


def test_what_people_type_and_click(show):
    points = [[400_000, 900], [484_712, 400.04], [600_000, 0]]
    front = make_front(points, ("cost", "co2"))
    page = show(front, against={"twin": front})
    box = page.get_by_label("co2 at most, as a number")
    box.fill("1000")
    hover(page, 0)  # the twin's marker, under the front's own
    click(page)
    page.wait_for_selector("#point:text-is('Point 0')")
    page.keyboard.press("k")
    assert page.inner_text("#point") == "Point 1 (knee)" and box.input_value() == "1,000"

    assert limit(page, "cost at most", "484.7k").input_value() == "484.72k"
    assert page.inner_text("#count") == "2 of 3 points within the limits"
    limit(page, "cost at most", "cheap")
    assert "The limit is still 484.72k." in page.inner_text("#sliders")
    assert limit(page, "cost at most", "best+5%").input_value() == "420k"

    typed = {
        **dict.fromkeys(["480k €", "$480,000", "480 000", "EUR 0.48M", "480kEUR", "4.8e5"], 48e4),
        **dict.fromkeys(["400 kg", "400MW", "400t", "400 tCO2", "0.4k t"], 400),
        **{"-€1.2 million": -1.2e6, "−3": -3},
        **dict.fromkeys(["1,5", "4O0", "1.200.000", "k", "400-500", "50%", "1e999"]),
    }
    read = "(text) => readLimit(text, { units: '' }).number ?? null"
    assert page.evaluate(f"texts => texts.map({read})", list(typed)) == list(typed.values())
    read = "texts => texts.map((text) => readLimit(text, { units: 'T' }).number ?? null)"
    assert page.evaluate(read, ["4 T", "4k T", "4 kg"]) == [4, 4000, None]


def test_a_small_members_change_shows_and_noise_does_not(show):
    m = pyo.ConcreteModel()
    m.flow, m.unmet = pyo.Var(["water", "salt"]), pyo.Var(range(24))
    m.hourly, m.pore = pyo.Var(range(24)), pyo.Var()
    m.f = pyo.Objective([0, 1], rule=lambda m, k: m.pore)
    noise = 1e-15 * np.random.default_rng(0).random((2, 24))
    hourly = np.c_[np.full((2, 23), 1e7), [1, 2]]
    x = np.c_[[1e9, 1e9], [0.73, 1], noise, hourly, [4e-12, 7e-12]]
    variables = [*m.flow.values(), *m.unmet.values(), *m.hourly.values(), m.pore]
    page = show(recorded_front(m, variables, x))
    for key in ("p", "ArrowRight"):
        page.keyboard.press(key)
    rows = table(page, "differences", 4)
    assert ["flow[salt]", "0.73", "1", "+0.27"] in rows and ["hourly[23]", "1", "2", "+1"] in rows
    assert ["pore", "4×10⁻¹²", "7×10⁻¹²", "+3×10⁻¹²"] in rows
    assert "unmet" not in page.inner_text("#differences")
    assert "always 0" in page.locator("figure", has_text="unmet").inner_text()


def test_the_price_curve_has_both_sides_of_each_step(show):
    points = [[10, 9], [12, 5], [21, 2]]
    page = show(make_front(points, ("cost", "co2"), weights=np.full((3, 2), np.nan)))
    assert page.locator("#rates li").all_inner_texts() == [
        "1 less of co2 costs 3 of cost, on average over the step",
        "1 more of co2 saves 0.5 of cost, on average over the step",
    ]
    page.click("#show-prices")
    assert trace(page, "price") == [[9, 5, 5, 2]]
    assert trace(page, "price", "y") == [[0.5, 0.5, 3, 3]]
    hover(page, 3)
    click(page)
    page.wait_for_selector("#point:text-is('Point 2')")
    page.select_option("#view", label="price of cost in co2")
    assert trace(page, "price", "y") == [pytest.approx([1 / 3, 1 / 3, 2, 2])]


def test_alternatives_show_as_ranges(show):
    ranges = {"size[wind]": (0, 120), "size[gas]": (0, np.inf), "size[hydro]": (7, 7)}
    designs = study_front(["size"], ranges=ranges, limits={"cost": (-np.inf, 5e5)}, error_bound=0)
    page = show(designs)
    assert page.inner_text("#summary") == "5 designs, ranges proved"
    assert "cost at most 500k" in page.inner_text("header")
    assert table(page, "ranges", 5) == [
        ["size[wind]", "0", "", "120", "may be built"],
        ["size[gas]", "0", "", "no end", "may be built"],
        ["size[hydro]", "7", "", "7", "must be built"],
    ]
    page.get_by_title("Design 1: 25").click()
    page.reload()
    assert page.inner_text("#point") == "Design 1"
    assert page.locator(".design.chosen").first.get_attribute("title") == "Design 1: 25"
    assert not {"efficient", "knee"} & set(page.inner_text("body").lower().split())
    lines = [" ".join(line.split()) for line in str(designs).splitlines()]
    assert lines[0] == "Alternatives: 5 designs, ranges proved"
    assert lines[2] == "size[wind] 0 120 may be built" and "must be" in designs._repr_html_()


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
