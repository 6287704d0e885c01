"""Pictures of a front, and of a solve."""

import sys

import matplotlib
import numpy as np
import pytest
from fronts import GAPPED, ODD_NAMES, corners_and_centre, make_front, parabola_front, study_front
from matplotlib import pyplot

from pyomo_vecopt.errors import VecoptError
from pyomo_vecopt.front.layout import Layout
from pyomo_vecopt.views.convergence import plot_convergence

matplotlib.use("agg")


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


def test_other_fronts_are_matched_by_name_and_labelled_as_text(tmp_path):
    swapped = make_front([[4, 0], [1, 3]], ("g", "f"))
    against = {"_old": swapped, r"$\nonsense$": GAPPED}
    figure = GAPPED.plot(tmp_path / "front.png", against=against)
    assert drawn(figure, "other")[0] == [[0, 4], [3, 1]]
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels[:3] == ["this front", *against]


@pytest.mark.parametrize("count", [3, 5])
def test_other_fronts_and_the_start_show_with_more_objectives(tmp_path, count):
    front = make_front(np.eye(count), "abcde"[:count], start=np.ones(count))
    figure = front.plot(tmp_path / "front.png", against={"twin": front})
    assert {"twin", "start"} <= {text.get_text() for text in figure.legends[0].get_texts()}


def in_units(*units):
    return make_front([[0, 1]], layout=Layout("", list(units), [], [], []))


@pytest.mark.parametrize("view", ["plot", "to_html"])
@pytest.mark.parametrize(
    ("against", "message"),
    [
        ([GAPPED], "must be a dict from label to Front"),
        ({"old": "old.json"}, "str for 'old'.*Front.open"),
        ({"old": make_front([], ["ff", "g"])}, "'old' cannot be compared.*Did you mean 'f'"),
        ({"old": make_front([], "fgh")}, "also has 'h'"),
        ({"old": make_front([], signs=[1, -1])}, "'g' is maximised there and minimised here"),
        ({"old": in_units("g", "")}, "'f' is in g there and kg here"),
    ],
)
def test_fronts_that_cannot_be_compared(tmp_path, view, against, message):
    with pytest.raises(VecoptError, match=message):
        getattr(in_units("kg", ""), view)(tmp_path / "front", against=against)
    assert not list(tmp_path.iterdir())


def test_units_are_on_the_axes(tmp_path):
    axes = in_units("kg", "").plot(tmp_path / "front.png").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("f (min, kg)", "g (min)")


def test_large_ticks_read_as_people_write_them(tmp_path):
    axes = study_front().plot(tmp_path / "front.png").axes[0]
    assert "480k" in [label.get_text() for label in axes.get_xticklabels()]


def test_a_start_is_marked_unless_it_would_squeeze_the_front(tmp_path):
    near = parabola_front(start=[1, 0]).plot(tmp_path / "a.png")
    far = parabola_front(start=[1000, 0]).plot(tmp_path / "a.png")
    assert drawn(near, "start") == [[[1, 0]]] and drawn(far, "start") == [[]]
    assert "off the axes: 1000, 0" in far.axes[0].get_legend().get_texts()[-1].get_text()


def test_a_gap_points_towards_what_may_be_better(tmp_path):
    figure = parabola_front(3, gaps=[0, 0.125, np.nan]).plot(tmp_path / "a.png")
    assert drawn(figure, "gaps")[0][:2] == [[0.25, 0.5], [0.125, 0.625]]
    assert drawn(parabola_front(3, gaps=[1e-7] * 3).plot(tmp_path / "a.png"), "gaps") == []


def test_each_compared_front_has_its_own_claim_and_gaps(tmp_path):
    rough = parabola_front(3, gaps=[0, 0.25, 0], error_bound=None)
    figure = parabola_front(3).plot(tmp_path / "a.png", against={r"$\rough$": rough})
    assert figure.axes[0].get_title().splitlines() == [
        "this front: 3 points, globally efficient, error bound 0.016",
        r"$\rough$: 3 points, efficient within a gap of 25%",
    ]
    assert drawn(figure, "gaps")[0][:2] == [[0.25, 0.5], [0, 0.75]]
