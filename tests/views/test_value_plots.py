"""Pictures of a component along a front."""

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import make_front, recorded_front, study_front

from pyomo_vecopt.errors import VecoptError

pytestmark = pytest.mark.filterwarnings("error")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_few_members_are_stacked_areas_or_lines(tmp_path):
    figure = study_front(["share"]).plot_values("share", tmp_path / "a.png")
    assert len(figure.axes[0].collections) == 3  # shares of one whole are stacked
    figure = study_front(pieces=[0, 0, 1, 2, 2]).plot_values("size", tmp_path / "a.png")
    assert legend(figure) == ["wind", "gas"]
    assert figure.get_supxlabel() == "2 of 4 members left out: 1 constant, 1 with no value"
    lines = {kind: [] for kind in ("points", "piece", None)}
    for line in figure.axes[0].lines:
        lines[line.get_gid()].append(line.get_xydata().tolist())
    assert lines["points"][0] == [[400_000 + 1000 * wind, wind] for wind in range(0, 101, 25)]
    assert [[y for _, y in piece] for piece in lines["piece"][:2]] == [[0, 25], [75, 100]]


def test_a_long_index_is_a_heat_map_in_its_own_order(tmp_path):
    front = study_front()
    axes = front.plot_values("store.level", tmp_path / "a.png").axes[0]
    np.testing.assert_equal(axes.images[0].get_array().data, front.values("store.level").T[1:])
    assert [label.get_text() for label in axes.get_yticklabels()] == list(map(str, range(1, 24)))


def test_each_short_index_gets_a_panel_and_a_very_long_one_is_averaged(tmp_path):
    m = pyo.ConcreteModel()
    m.power = pyo.Var(range(800), ["$sun", "wind$"])
    m.f = pyo.Objective([0, 1], rule=lambda m, k: m.power[k, "$sun"])
    front = recorded_front(m, list(m.power.values()), [np.arange(1600)] * 2)
    panels = [axes for axes in front.plot_values(m.power, tmp_path / "a.png").axes if axes.images]
    assert [axes.get_ylabel() for axes in panels] == ["power[*,$sun]", "power[*,wind$]"]
    assert panels[1].images[0].get_array()[:2, 0].tolist() == [2, 6]


@pytest.mark.parametrize(("points", "count"), [(1, 2), (4, 3)])
def test_a_scalar_on_one_point_or_on_a_surface(tmp_path, points, count):
    front = make_front(np.eye(4)[:points, :count], "fgh"[:count])
    axes = front.plot_values("x", tmp_path / "a.png").axes[0]
    assert axes.lines[-1].get_ydata().tolist() == list(range(points))


@pytest.mark.parametrize(
    ("front", "name", "message"),
    [
        (study_front(), "sise", "Did you mean 'size'"),
        (study_front(), "size[coal]", "has no value at any point"),
        (make_front([]), "x", "empty front"),
    ],
)
def test_plot_values_refuses(tmp_path, front, name, message):
    with pytest.raises(VecoptError, match=message):
        front.plot_values(name, tmp_path / "a.png")


def capacities():
    """60 plants in two years: a third never built, and a third as they stand."""
    m = pyo.ConcreteModel()
    m.size = pyo.Var([f"plant {k}" for k in range(60)], [2030, 2040])
    m.f = pyo.Objective([0, 1], rule=lambda m, k: m.size["plant 0", 2030])
    sizes = np.where(np.arange(120) // 2 % 3 == 2, np.arange(10)[:, None], np.arange(120) // 2 % 3)
    objectives = 2.1507e10 + 3.3e4 * np.c_[np.arange(10), -np.arange(10)]
    return recorded_front(m, list(m.size.values()), sizes, "size[*,sum]", objectives=objectives)


@pytest.mark.parametrize("name, rows", [("size", 40), ("size[*,sum]", 20), ("size[*, 2040]", 20)])
def test_each_row_that_changes_has_its_label_and_no_labels_overlap(tmp_path, name, rows):
    figure = capacities().plot_values(name, tmp_path / "a.png")
    assert figure.get_supxlabel().endswith(f"left out: {rows} always zero, {rows} constant")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert len(axes.get_yticklabels()) == rows
    for labels in axes.get_xticklabels(), axes.get_yticklabels():
        boxes = [label.get_window_extent() for label in labels]
        assert not any(a.overlaps(b) for a, b in zip(boxes, boxes[1:]))


def test_sums_over_parts_of_an_index_are_reported_or_taken_afterwards():
    front = capacities()
    assert front.to_pandas(variables=False)["size[plant 2,sum]"].tolist() == list(range(0, 20, 2))
    assert front.values("size[sum,*]")[3].tolist() == [80, 80]
    assert front.values("size[sum,sum]")[3] == 160
    for name, message in ("size[*]", "each part of the index"), ("size[*,2035]", "'2035'"):
        with pytest.raises(VecoptError, match=message):
            front.values(name)
