"""The price of one unit on both sides of each point, as numbers, a column and a curve."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import make_front
from support import make
from towns import town

import pyomo_vecopt as vo

NAN = np.nan
approx = partial(pytest.approx, nan_ok=True)
STAIRS = make_front([[0, 9], [2, 5], [3, 4], [9, 1]], weights=np.full((4, 2), NAN), fingerprint="0")


def test_both_sides_of_each_vertex_either_way_round_and_from_a_file(tmp_path):
    m = town()
    vo.pareto_front(m, points="all").save(tmp_path / "front.json")
    front = vo.Front.open(tmp_path / "front.json")
    assert front.marginal(m.cost, m.co2) == approx(np.array([[50, NAN], [150, 50], [NAN, 150]]))
    assert 1 / front.marginal("co2", "cost") == approx(np.array([[NAN, 50], [50, 150], [150, NAN]]))
    assert front.to_pandas()["marginal cost per co2"].tolist() == approx([50, 150, NAN])


def test_a_curve_with_a_maximised_objective_and_a_corner_at_its_end():
    m = make([0.5], lambda x: [x[0] ** 2, x[0]], (0, 1))
    m.f[1].sense = pyo.maximize
    front = vo.pareto_front(m, points=15)
    slope, (better, worse) = 2 * front.objectives[:, 1], front.marginal("f[0]", "f[1]").T
    assert better == approx([*slope[:-1], NAN], abs=1e-3)
    assert worse == approx([NAN, *slope[1:]], rel=0.005)


def test_steps_are_averaged_and_the_table_and_the_picture_say_so(tmp_path):
    assert STAIRS.marginal("f", "g") == approx(np.array([[0.5, NAN], [1, 0.5], [2, 1], [NAN, 2]]))
    assert "marginal f per g (average over the step)" in STAIRS.to_pandas()
    axes = STAIRS.plot_marginal("f", "g", tmp_path / "a.png", {"same": STAIRS}).axes[0]
    assert "average" in axes.get_title() and len(axes.lines) == 2
    assert axes.lines[0].get_xydata().tolist() == [
        *([9, 0.5], [5, 0.5]),
        *([5, 1], [4, 1]),
        *([4, 2], [1, 2]),
    ]


def test_a_gap_is_a_step_and_a_ray_is_no_end():
    points, weights = [[0, 9], [1, 8], [7, 5], [9, 4]], [[1, 1], [1, 1], [1, 2], [1, 2]]
    front = make_front(points, weights=weights, pieces=[0, 0, 1, 1], rays=[[0.8, -0.2]])
    assert front.marginal("f", "g") == approx(np.array([[1, NAN], [2, 1], [2, 2], [4, 2]]))


def test_a_third_objective_gets_no_worse():
    """The front is the triangle f + 2 g + 4 h = 4."""
    front = make_front(np.diag([4, 2, 1]), "fgh", error_bound=0.0)
    assert front.marginal("f", "g") == approx(np.array([[NAN, 2], [2, NAN], [NAN, NAN]]))
    plans = make_front([[0, 4, 1], [1, 3, 2], [6, 2, 0]], "fgh", weights=np.full((3, 3), NAN))
    assert plans.marginal("f", "g")[0] == approx([3, NAN])


@pytest.mark.parametrize(
    "front, of, message",
    [
        (STAIRS, "ff", "Did you mean 'f'"),
        (STAIRS, "g", "both 'g'"),
        (make_front([]), "f", "No point"),
    ],
)
def test_refusals(front, of, message, tmp_path):
    with pytest.raises(vo.VecoptError, match=message):
        front.plot_marginal(of, "g", tmp_path / "a.png")


@pytest.mark.parametrize(
    "levels, rates",
    [
        ([20], [[150, 150]]),
        ([40], [[150, 50]]),
        ([500, 40, 0], [[50, NAN], [150, 50], [NAN, 150]]),
        ([70, 20], [[50, 50], [150, 150]]),
    ],
)
def test_the_last_level_is_an_end_only_if_the_front_ends_there(levels, rates):
    front = vo.pareto_front(town(), levels={"co2": levels})
    assert front.marginal("cost", "co2") == approx(np.array(rates))


def test_levels_on_a_curve():
    m = make([0.5], lambda x: [x[0] ** 2, 1 - x[0]], (-1, 2))
    rates = vo.pareto_front(m, levels={"f[1]": [5, 0.6, 0.2]}).marginal("f[0]", "f[1]")
    assert rates == approx(np.array([[0, NAN], [0.8, 0.8], [1.6, 1.6]]), abs=0.02)


@pytest.mark.parametrize("wish", [{"points": 2}, {"points": 5}, {"levels": {"f[1]": [0.81, 0.01]}}])
def test_a_curve_that_bounds_cut_off_has_its_own_slopes_at_the_ends(wish):
    m = make([0.5], lambda x: [x[0] ** 2, (1 - x[0]) ** 2], (0.1, 0.9))
    rates = vo.pareto_front(m, **wish).marginal("f[0]", "f[1]")
    assert rates[[0, -1]] == approx(np.array([[1 / 9, NAN], [NAN, 9]]), rel=0.003)


def test_no_rate_comes_from_a_weight_that_only_breaks_ties():
    """The front is the triangle f + 2 g + 4 h = 4."""
    m = make([4, 4, 4], list, (0, 9), lambda x: [x[0] + 2 * x[1] + 4 * x[2] >= 4])
    rates = vo.pareto_front(m, points=12).marginal("f[0]", "f[1]")
    assert 0.001 < np.nanmin(rates) <= 2 <= np.nanmax(rates) < 1000


@pytest.mark.parametrize("wish", [{"points": 7}, {"max_error": 0.02}])
def test_a_few_points_among_many_vertices_have_the_slopes_of_their_own_edges(wish):
    """Forty measures of one tonne each, at 1, 4, 9, ... euros."""
    prices = np.arange(1, 41) ** 2
    m = make([0] * 40, lambda x: [prices @ x, 40 - sum(x)], (0, 1))
    front, padded = vo.pareto_front(m, **wish), np.array([NAN, *prices, NAN])
    saved = (40 - front.objectives[:, 1]).round(7)
    sides = np.c_[np.floor(saved) + 1, np.ceil(saved)].astype(int)
    assert front.marginal("f[0]", "f[1]") == approx(padded[sides])


def test_known_vertices_keep_both_sides():
    prices = np.arange(1, 9) ** 2
    m = make([0] * 8, lambda x: [prices @ x, 8 - sum(x)], (0, 1))
    rates = vo.pareto_front(m, 11, known=vo.pareto_front(m, "all")).marginal("f[0]", "f[1]")
    assert np.unique(rates.round(6))[:-1] == approx(prices)


def test_an_older_file_has_no_rate_of_millions_at_an_end():
    weights = [[1, 0], [1, 1], [1, 3], [1e-9, 1]]
    front = make_front([[0, 9], [1, 7], [9, 3], [90, 0]], weights=weights)
    assert front.marginal("f", "g")[-1] == approx([NAN, 27])
