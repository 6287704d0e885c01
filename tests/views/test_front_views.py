"""Plots, the HTML page in a real browser, and the progress bar."""

import io
import shutil
import sys
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from fronts import make_front, parabola_front
from matplotlib import pyplot

from pyomo_vecopt.errors import VecoptError
from pyomo_vecopt.views.convergence import plot_convergence
from pyomo_vecopt.views.progress import Progress

matplotlib.use("agg")

ODD_NAMES = ["</script><!--", "<b>a&amp;b</b>", "%{x}{{data}}", r"$\nonsense$", "_a=1+1"]
GAPPED = make_front([[0, 5], [1, 4], [3, 3], [5, 1], [6, 0]], pieces=[0, 0, 1, 2, 2])


def corners_and_centre(count):
    """Points of the unit sphere; the last is the knee."""
    return make_front([*np.eye(count), [count**-0.5] * count], ODD_NAMES[-count:])


def drawn(figure, kind):
    return [line.get_xydata().tolist() for line in figure.axes[0].lines if line.get_gid() == kind]


def test_scatter_shows_names_senses_and_knee(tmp_path):
    figure = parabola_front(3, local=True).plot(tmp_path / "front.png")
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost (min)", "pureté (max)")
    assert "only locally efficient" in axes.get_title()
    assert drawn(figure, "points") == [[[0, 0], [0.25, 0.5], [1, 1]]]
    assert drawn(figure, "knee") == [[[0.25, 0.5]]]
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")


def test_no_line_crosses_a_gap(tmp_path):
    assert drawn(GAPPED.plot(tmp_path / "a.png"), "piece") == [[[0, 5], [1, 4]], [[5, 1], [6, 0]]]
    assert drawn(parabola_front(pieces=None).plot(tmp_path / "a.png"), "piece") == []


@pytest.mark.parametrize("count", [2, 3, 5])
def test_names_stay_text_in_each_kind_of_plot(tmp_path, count):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure = corners_and_centre(count).plot(tmp_path / "front.svg")
    picture = (tmp_path / "front.svg").read_text("utf-8")
    assert r"$\nonsense$" in picture
    assert "_a=1+1 (min)" in picture
    assert f"knee (point {count})" in picture
    assert (figure.axes[0].name == "3d") == (count == 3)


def test_parallel_coordinates_put_the_best_on_top(tmp_path):
    front = make_front([[1, 1, 5, 0], [2, 2, 5, 1e9]], "abcd", signs=[1, -1, 1, 1])
    lines = drawn(front.plot(tmp_path / "front.png"), "points")
    assert np.array(lines)[:, :, 1].tolist() == [[1, 0, 1, 1], [0, 1, 1, 0]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("points", "count"), [(0, 2), (1, 1), (1, 2), (1, 3), (1, 4)])
def test_plots_of_tiny_fronts(tmp_path, points, count):
    figure = make_front(np.zeros((points, count)), "abcd"[:count]).plot(tmp_path / "front.png")
    assert f"{points} point" in figure.axes[0].get_title()


def test_only_figures_for_the_screen_join_pyplot(tmp_path):
    pyplot.close("all")
    parabola_front().plot(tmp_path / "front.pdf")
    assert pyplot.get_fignums() == []
    assert parabola_front().plot() is pyplot.gcf()
    pyplot.close("all")


def test_unknown_picture_format(tmp_path):
    with pytest.raises(VecoptError, match="front.doc.*'png'"):
        parabola_front().plot(tmp_path / "front.doc")


@pytest.mark.parametrize(
    ("module", "view"), [("matplotlib.figure", "plot"), ("plotly.offline", "to_html")]
)
def test_missing_library_names_its_extra(tmp_path, monkeypatch, module, view):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(VecoptError, match="'plot' extra"):
        getattr(parabola_front(), view)(tmp_path / "front")


@pytest.mark.filterwarnings("error")
def test_convergence_plot(tmp_path):
    objectives, steps = np.array([[4, 0], [1, 2], [1, 2]]), np.array([0, 0.5, 0])
    figure = plot_convergence(ODD_NAMES[3:], [1, -1], objectives, steps, tmp_path / "run.png")
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == [r"$\nonsense$ (min)", "_a=1+1 (max)", "step length"]
    assert figure.axes[1].lines[0].get_ydata().tolist() == [0, 2, 2]
    moved, still = figure.axes[2].lines
    np.testing.assert_equal(moved.get_ydata(), [np.nan, 0.5, np.nan])
    assert still.get_xdata().tolist() == [2]


@pytest.mark.filterwarnings("error")
def test_convergence_plot_of_a_run_without_steps(tmp_path):
    figure = plot_convergence(["f"], [1], np.ones((1, 1)), np.zeros(1), tmp_path / "run.png")
    assert figure.axes[1].get_yscale() == "linear"
    with pytest.raises(VecoptError, match="no iterates"):
        plot_convergence(["f"], [1], np.ones((0, 1)), np.zeros(0))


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

    def show(front):
        front.to_html(path)
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert errors == []
    assert requests == [path.as_uri()]


def hover(page, marker):
    page.locator(".scatterlayer .point").nth(marker).hover(force=True)
    page.wait_for_selector(".hovertext")
    return page.locator(".hovertext .line").all_text_contents()


def click(page):
    page.mouse.down()
    page.mouse.up()


def table(page, name):
    rows = page.locator(f"#{name} tr").all()
    return [row.locator("td").all_text_contents()[:2] for row in rows]


def test_page_hover_gives_rates_and_click_gives_variables(show):
    x = np.linspace(0, 1, 5)
    values = np.c_[1e-11 * x, 1e6 + 100 * x, x, 0 * x + 3]
    page = show(parabola_front(variables=["noise", "big", "x", "constant"], values=values))
    assert page.inner_text("#point") == "Point 2 (knee)"
    assert hover(page, 3) == [
        "Point 3",
        "cost (min): 0.5625",
        "pureté (max): 0.75",
        "1 of pureté is worth 1.5 of cost",  # the slope of x^2 at 3/4
    ]
    click(page)
    page.wait_for_selector("#point:text-is('Point 3')")
    assert table(page, "variables") == [["x", "0.75"], ["big", "1000075"]]
    page.click("#next")
    page.click("#next")
    assert table(page, "objectives") == [["cost (min)", "1"], ["pureté (max)", "1"]]


def test_page_keeps_names_as_text(show):
    names = ODD_NAMES[:2]
    front = make_front(
        np.eye(2), names, variables=ODD_NAMES, values=[[0] * 5, [1] * 5], failures=names, local=True
    )
    page = show(front)
    assert page.text_content(".xtitle") == f"{names[0]} (min)"
    assert page.text_content(".ytitle") == f"{names[1]} (min)"
    assert hover(page, 1)[1:3] == [f"{names[0]} (min): 0", f"{names[1]} (min): 1"]
    assert [name for name, _ in table(page, "variables")] == ODD_NAMES
    assert page.locator("#failures li").all_text_contents() == names
    assert "only locally efficient" in page.inner_text("#summary")


def test_page_draws_no_line_across_a_gap(show):
    lines = show(GAPPED).evaluate("plot.data.filter(t => t.mode == 'lines').map(t => t.x)")
    assert lines == [[0, 1], [5, 6]]


def test_page_of_five_objectives(show):
    page = show(corners_and_centre(5))
    lines = hover(page, 0)
    assert lines[1:6] == [f"{name} (min): {int(j == 0)}" for j, name in enumerate(ODD_NAMES)]
    click(page)
    page.wait_for_selector("#point:text-is('Point 0')")
    page.select_option("#view", index=10)
    assert page.text_content(".xtitle") == r"$\nonsense$ (min)"


def test_page_of_three_objectives(show):
    page = show(make_front([[0, 1, 0.5], [0.5, 0.5, 0.5], [1, 0, 0], [0, 0, 1]], "fgh"))
    if page.input_value("#view") != "3D":
        pytest.skip("this Chromium has no WebGL")
    page.click("#previous")
    page.wait_for_timeout(500)
    # Point 1 is the centre of the box, which the camera puts a little above the scene's centre.
    box = page.locator("#scene").bounding_box()
    for rise in range(0, 100, 4):
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 - rise)
        page.wait_for_timeout(100)
        if page.locator(".hovertext").count():
            break
    assert "f (min): 0.5" in page.text_content(".hovertext")
    click(page)
    page.wait_for_selector("#point:text-is('Point 1 (knee)')")


def test_page_without_weights(show):
    page = show(make_front([[1, 2]], weights=[[np.nan, np.nan]]))
    assert hover(page, 0)[-1] == "No trade-off rates at this point"


def test_page_of_an_empty_front(show):
    assert show(make_front([], complete=False)).inner_text("#summary") == "0 points, incomplete"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "enabled", "notebook", "shown"),
    [
        (Terminal, None, False, True),
        (Terminal, False, False, False),
        (io.StringIO, None, False, False),
        (io.StringIO, True, False, True),
        (io.StringIO, None, True, True),
    ],
)
def test_progress(monkeypatch, stream, enabled, notebook, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    if notebook:
        shell = SimpleNamespace(kernel=object(), config={})
        monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    with Progress(10, enabled) as progress:
        progress.show(8)
        progress.show(7)
    assert "7/10" in sys.stderr.getvalue() if shown else sys.stderr.getvalue() == ""
