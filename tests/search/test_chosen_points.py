"""The options that choose a front's points: known, levels and max_error."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, two_bowls

import pyomo_vecopt as vo
from models import classic
from pyomo_vecopt.engines import WORK

approx = pytest.approx


def two_edges():
    """f0 is minimised and f1 maximised. The vertices are (100, -1), (101.5, 3.5) and (106, 5)."""
    m = make(
        [0, 0],
        lambda x: [x[0] + 100, 5 - x[1]],
        (0, 10),
        lambda x: [x[0] + 3 * x[1] >= 6, 3 * x[0] + x[1] >= 6],
    )
    m.f[1].sense = pyo.maximize
    return m


def ball():
    return make([1, 1, 1], list, constraints=lambda x: [sum((v - 1) ** 2 for v in x) <= 1])


def holds_all(front, old):
    return all((front.objectives == point).all(axis=1).any() for point in old)


@pytest.mark.parametrize("build", [two_bowls, two_edges, classic.zdt3, ball])
def test_known_points_are_kept_and_count(build):
    first = vo.pareto_front(build(), 9)
    front = vo.pareto_front(build(), 17, known=first)
    assert len(front) == 17 and front.complete and holds_all(front, first.objectives)


@pytest.mark.parametrize("build", [two_bowls, two_edges])
def test_known_points_are_not_solved_again(build, tmp_path):
    vo.pareto_front(build(), 9).save(tmp_path / "first.json")
    first, before = vo.Front.open(tmp_path / "first.json"), WORK.solves
    assert len(vo.pareto_front(build(), 4, known=first)) == 9 and WORK.solves == before
    front = vo.pareto_front(build(), 17, known=first)
    assert WORK.solves - before < 17
    steps = np.linalg.norm(np.diff(front.objectives / (front.nadir - front.ideal), axis=0), axis=1)
    assert steps.max() < 1.5 * steps.min()


@pytest.mark.parametrize(
    "change, cause",
    [({"constraints": lambda x: [x[0] <= 0.6]}, "'c[1]'"), ({"bounds": (-1, 0.6)}, "'x[0]'")],
)
def test_a_known_point_that_is_no_longer_allowed_is_named(change, cause):
    first = vo.pareto_front(two_bowls(), 9)
    allowed = first.objectives[:, 0] < 0.36
    front = vo.pareto_front(two_bowls((0.5, 0), **change), 12, known=first)
    assert not front.complete and len(front) == 12
    assert [failure.split(" (")[0] for failure in front.failures] == [
        f"Known point {k}" for k in np.flatnonzero(~allowed)
    ]
    assert all(cause in failure for failure in front.failures)
    assert holds_all(front, first.objectives[allowed])
    assert front.nadir[0] == approx(0.36, abs=1e-6)


def test_known_points_that_are_now_dominated_are_replaced(caplog):
    first, m = vo.pareto_front(two_bowls(), 5), two_bowls()
    m.f[1].expr = (m.x[0] - 1) ** 2 + (m.x[1] - 1) ** 2
    front = vo.pareto_front(m, 8, known=first)
    assert np.sqrt(front.objectives).sum(axis=1) == approx(np.sqrt(2), abs=1e-5)
    assert front.nadir == approx([2, 2], abs=1e-5) and "Known point 2" in caplog.text


def test_known_points_of_a_zoom_do_not_pass_for_the_ends():
    zoom = vo.pareto_front(two_bowls(), 4, limits={"f[0]": (0.1, 0.3)})
    front = vo.pareto_front(two_bowls(), 12, known=zoom)
    assert [*front.ideal, *front.nadir] == approx([0, 0, 1, 1], abs=1e-6)
    assert holds_all(front, zoom.objectives)


def test_a_front_of_another_model_is_refused():
    first = vo.pareto_front(two_bowls(), 3)
    wider = make([0, 0, 0], lambda x: [x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[2] ** 2])
    for model, words in (ball(), "objectives"), (two_edges(), r"sense.*f\[1\]"), (wider, r"x\[2\]"):
        with pytest.raises(vo.VecoptError, match=f"known.*{words}"):
            vo.pareto_front(model, known=first)


@pytest.mark.parametrize(
    "build, levels, expected",
    [
        (two_bowls, {"f[0]": [0.25, 0.04, 2]}, [[0.04, 0.64], [0.25, 0.25], [1, 0]]),
        (two_bowls, {"f[1]": [0, 0.81]}, [[0.01, 0.81], [1, 0]]),
        (two_edges, {"f[1]": [4, 2, -9]}, [[100, -1], [101, 2], [103, 4]]),
        (two_edges, {"f[0]": [100, 103, 103]}, [[100, -1], [103, 4]]),
    ],
)
def test_levels(build, levels, expected):
    front = vo.pareto_front(build(), levels=levels)
    assert front.complete and front.objectives == approx(np.array(expected), abs=1e-6)


def test_a_level_in_a_gap_gives_the_end_of_the_piece_before_it():
    front = vo.pareto_front(classic.zdt3(), levels={"f[1]": [0.05, 0.15, 0.5]})
    pieces = classic.ZDT3_PIECES
    assert front.objectives[:, 0] == approx([0.05, pieces[0][1], pieces[2][1]], abs=1e-5)


@pytest.mark.parametrize(
    "levels, words, rest",
    [
        ({"f[1]": [6, 4]}, "f[1] = 6 cannot be reached: the best is 5", [[103, 4]]),
        ({"f[0]": [99, 101]}, "f[0] = 99 cannot be reached: the best is 100", [[101, 2]]),
        ({"f[0]": [99]}, "f[0] = 99 cannot be reached", np.zeros((0, 2))),
    ],
)
def test_a_level_out_of_reach_is_named(levels, words, rest):
    front = vo.pareto_front(two_edges(), levels=levels)
    assert not front.complete and len(front.failures) == 1 and words in front.failures[0]
    assert front.objectives == approx(np.array(rest))


@pytest.mark.parametrize(
    "build, options, words",
    [
        (two_bowls, {"levels": {"g": [1]}}, "'g'"),
        (two_bowls, {"levels": {"f[0]": [1], "f[1]": [1]}}, "exactly one"),
        (two_bowls, {"levels": {"f[0]": [1]}, "cone": vo.BishopPhelpsCone([2, 2])}, "no cone"),
        (ball, {"levels": {"f[0]": [1]}}, "two objectives"),
        (classic.zdt3, {"max_error": 0.1}, "proved convex"),
        (two_bowls, {"max_error": 0}, "max_error"),
    ],
)
def test_refusals(build, options, words):
    with pytest.raises(vo.VecoptError, match=words):
        vo.pareto_front(build(), **options)


@pytest.mark.parametrize("wanted", [1e-2, 1e-3])
@pytest.mark.parametrize("sign", [1, -1])
def test_max_error_is_kept_with_few_points(wanted, sign):
    m = two_bowls()
    m.f[1].expr, m.f[1].sense = sign * m.f[1].expr, pyo.minimize if sign > 0 else pyo.maximize
    front = vo.pareto_front(m, max_error=wanted)
    points, root = front.objectives * [1, sign], np.linspace(0, 1, 2001)
    normals = np.column_stack([1 - root, root]) / np.hypot(1 - root, root)[:, None]
    true = (normals * np.column_stack([root**2, (1 - root) ** 2])).sum(axis=1)
    error = ((points @ normals.T).min(axis=0) - true).max()
    assert front.complete and wanted / 10 < error <= front.error_bound <= wanted


def test_max_error_on_a_surface():
    front, normals = vo.pareto_front(ball(), max_error=0.05), classic.true_front("dtlz2", 5000, 3)
    error = ((front.objectives @ normals.T).min(axis=0) - (normals.sum(axis=1) - 1)).max()
    assert front.complete and error <= front.error_bound <= 0.05 and len(front) < 60


def test_max_error_finds_the_corner_of_a_linear_model():
    front = vo.pareto_front(two_edges(), max_error=1e-3)
    assert front.error_bound <= 1e-3 and len(front) <= 5
    assert abs(front.objectives - [101.5, 3.5]).max(axis=1).min() < 1e-6


def test_points_is_the_most_that_max_error_takes(caplog):
    front = vo.pareto_front(two_bowls(), 5, max_error=1e-4)
    assert len(front) == 5 and front.error_bound > 1e-4 and "not reached" in caplog.text


def shedding(power):
    """The start sheds all load, at a penalty of 1e9."""
    return make(
        [0, 0, 10],
        lambda x: [x[0] + 2 * x[1] + 1e9 * x[2], x[0] ** power],
        (0, 10),
        lambda x: [sum(x) >= 10],
    )


@pytest.mark.parametrize("power", [1, 2])
def test_a_start_that_pays_a_penalty_loosens_no_level_and_refuses_no_limit(power):
    front = vo.pareto_front(shedding(power), levels={"f[0]": [12, 9.99]})
    assert front.objectives == approx(np.array([[12, 8**power]]), abs=1e-5)
    assert len(front.failures) == 1 and "9.99 cannot be reached" in front.failures[0]
    zoom = vo.pareto_front(shedding(power), 2, limits={"f[0]": (0, 12), "f[1]": (0, 9**power)})
    assert zoom.complete and zoom.objectives[:, 0] == approx([11, 12], abs=1e-5)


def test_levels_keep_what_replaces_a_known_point():
    first, m = vo.pareto_front(two_bowls(), 2), two_bowls()
    m.f[1].expr = (m.x[0] - 1) ** 2 + (m.x[1] - 1) ** 2
    front = vo.pareto_front(m, levels={"f[0]": [0.1]}, known=first)
    assert len(front) == 3 and np.sqrt(front.objectives).sum(axis=1) == approx(2**0.5, abs=1e-5)


def test_with_a_gap_an_empty_window_is_not_called_empty():
    m = make([0], lambda x: [x[0], 10 - x[0]], (0, 10))
    m.x[0].domain = pyo.Integers
    front = vo.pareto_front(m, 3, limits={"f[0]": (4.2, 4.8)}, mip_gap=0.1)
    assert not len(front) and "mip_gap leaves open" in front.failures[0]
