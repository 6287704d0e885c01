"""pareto_front on continuous models, against closed forms."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.spatial import KDTree
from support import make, printed, two_bowls, x_of

import pyomo_vecopt as vo
from models import classic, flowsheet, optimal_control, power_flow, sparse_regression
from pyomo_vecopt.cones.order import orthant
from pyomo_vecopt.engines import WORK, Solution, Status
from pyomo_vecopt.engines.ipopt.shortcuts import IpoptWithShortcuts
from pyomo_vecopt.evidence.archive import is_covered

approx = pytest.approx


def whole(model, points, **options):
    front = vo.pareto_front(model, points, **options)
    assert (len(front), front.complete, front.failures) == (points, True, [])
    return front


def scaled(front):
    return (front.objectives - front.ideal) / (front.nadir - front.ideal)


def steps(front):
    return np.linalg.norm(np.diff(scaled(front), axis=0), axis=1)


def largest_hole(front, true):
    ranges = np.ptp(true, axis=0)
    return KDTree(front.objectives / ranges).query(true / ranges)[0].max()


@pytest.mark.parametrize("points", [2, 3, 7, 40])
def test_two_bowls(points):
    m = two_bowls()
    before = printed(m)
    front = whole(m, points)
    assert printed(m) == before
    roots = np.sqrt(front.objectives)
    assert roots.sum(axis=1) == approx(1, abs=1e-6)
    assert [*front.ideal, *front.nadir] == approx([0, 0, 1, 1], abs=1e-6)
    assert steps(front).max() < 1.35 * steps(front).min()
    supporting = roots[:, ::-1] / np.linalg.norm(roots, axis=1, keepdims=True)
    assert front.weights == approx(supporting, abs=1e-4)
    assert front.convex and not front.local
    front.load(points - 1)
    assert x_of(m) == approx([1, 0], abs=1e-5)


def test_one_point_is_the_middle():
    assert whole(two_bowls(), 1).objectives[0] == approx([0.25, 0.25], abs=0.02)


@pytest.mark.parametrize("points", [2, 5, 30])
def test_the_error_bound_is_true_and_not_loose(points):
    front = whole(two_bowls(), points)
    f0 = np.linspace(0, 1, 100_000) ** 2
    chords = np.column_stack([f0, np.interp(f0, *front.objectives.T)])
    error = KDTree(chords).query(np.column_stack([f0, (1 - np.sqrt(f0)) ** 2])[::50])[0].max()
    assert error <= front.error_bound <= 4 * error


@pytest.mark.filterwarnings("error")
def test_ranges_whose_squares_overflow_keep_their_weights_and_error_bound():
    def front_in(units):
        def goals(x):
            corners = zip(units, [(0, 0), (1, 0), (0, 1)])
            return [unit * ((x[0] - a) ** 2 + (x[1] - b) ** 2) for unit, (a, b) in corners]

        return vo.pareto_front(make([0.4, 0.4], goals, (-2, 2)), points=8)

    plain, extreme = front_in([1, 1, 1]), front_in([2.0**560, 1, 1])
    assert extreme.complete and np.linalg.norm(extreme.weights, axis=1) == pytest.approx(1)
    assert extreme.error_bound == pytest.approx(plain.error_bound, rel=0.5)


def test_the_error_bound_with_three_objectives():
    """The front is the part of the unit ball's surface that faces the origin from (1, 1, 1)."""
    m = make([1, 1, 1], list, constraints=lambda x: [sum((v - 1) ** 2 for v in x) <= 1])
    front = whole(m, 40)
    assert np.linalg.norm(front.objectives - 1, axis=1) == approx(1, abs=1e-6)
    normals = classic.true_front("dtlz2", 5000, 3)
    error = ((front.objectives @ normals.T).min(axis=0) - (normals.sum(axis=1) - 1)).max()
    assert error <= front.error_bound <= 5 * error < 0.3


@pytest.mark.parametrize("seed", [0, 4])
@pytest.mark.parametrize("name, igd", [("zdt1", 4.2e-3), ("zdt2", 4.2e-3), ("zdt3", 5.2e-3)])
def test_zdt(name, igd, seed):
    front = whole(getattr(classic, name)(), 100, seed=seed)
    assert KDTree(front.objectives).query(classic.true_front(name))[0].mean() < igd
    f1, f2 = front.objectives.T
    true = {"zdt1": 1 - np.sqrt(f1), "zdt2": 1 - f1**2}
    true["zdt3"] = true["zdt1"] - f1 * np.sin(10 * np.pi * f1)
    assert f2 == approx(true[name], abs=1e-6)
    assert front.local and front.error_bound is None
    if name == "zdt3":
        low, high = np.array(classic.ZDT3_PIECES).T
        inside = (low - 1e-6 <= f1[:, None]) & (f1[:, None] <= high + 1e-6)
        assert inside.any(axis=1).all() and front._data.pieces == inside.argmax(axis=1).tolist()


@pytest.mark.parametrize("points", [3, 6, 15])
def test_few_points_on_a_front_in_pieces(points):
    front = whole(classic.zdt3(), points)
    assert front.objectives[[0, -1], 0] == approx([0, 0.8518328654], abs=1e-5)
    assert KDTree(classic.true_front("zdt3", 20_000)).query(front.objectives)[0].max() < 1e-3


@pytest.mark.parametrize("name, seed", [("fonseca_fleming", 0), ("tnk", 0), ("tnk", 5), ("osy", 0)])
def test_covered_from_end_to_end(name, seed):
    front, true = whole(getattr(classic, name)(), 60, seed=seed), classic.true_front(name, 20_000)
    ranges = np.ptp(true, axis=0)
    assert largest_hole(front, true) < 0.025
    assert KDTree(true / ranges).query(front.objectives / ranges)[0].max() < 2e-3
    assert (front.ideal - true.min(axis=0)) / ranges == approx(0, abs=1e-3)


@pytest.mark.parametrize("objectives, hole", [(3, 0.14), (5, 0.4)])
def test_dtlz2(objectives, hole):
    front = whole(classic.dtlz2(objectives), 100)
    assert np.linalg.norm(front.objectives, axis=1) == approx(1, abs=1e-6)
    assert largest_hole(front, classic.true_front("dtlz2", 3000, objectives)) < hole
    nearest = KDTree(front.objectives).query(front.objectives, 2)[0][:, 1]
    assert nearest.max() < 2.25 * nearest.min()  # the seed moves the ratio from 1.5 to 2.2


@pytest.mark.parametrize("form, points", [("polar", 20), ("rectangular", 6)])
def test_power_flow(form, points):
    front = whole(power_flow.build(form=form), points)
    assert front.ideal[0] == approx(97214, rel=1e-5)  # PGLib's published optimum
    assert steps(front).max() < 1.35 * steps(front).min()


def test_an_end_so_steep_that_its_multipliers_magnify_rounding_is_checked():
    """There a unit of generation is worth 300,000 of cost. The ideal is the `ipopt` program's."""
    front = whole(power_flow.build("case793_goc"), 2)
    assert front.ideal == approx([260197.85, 132.649188], rel=1e-7)


def test_flowsheet_travels_to_workers():
    m = flowsheet.build()
    with ThreadPoolExecutor(1) as executor:
        front = whole(m, 8, executor=executor)
    assert (np.diff(front.objectives, axis=0) < 0).all()  # less purity, less duty
    front.load(3)
    objectives = m.component_data_objects(pyo.Objective, active=True)
    assert [pyo.value(objective) for objective in objectives] == approx(front.objectives[3])
    rows = [row for row in m.component_data_objects(pyo.Constraint, active=True) if row.equality]
    assert max(abs(pyo.value(row.body - row.upper)) for row in rows) < 1e-5


@pytest.mark.parametrize("scheme, error", [("finite_difference", 1e-3), ("collocation", 1e-6)])
def test_optimal_control(scheme, error):
    effort, miss = whole(optimal_control.build(scheme), 12).objectives.T
    assert miss == approx(optimal_control.least_miss(np.maximum(effort, 0)), abs=max(error, 3e-5))


def test_sparse_regression_runs_from_least_squares_to_zero():
    design, observed = sparse_regression.data()
    front = whole(sparse_regression.build(), 15)
    exact = np.linalg.lstsq(design, observed, rcond=None)[0]
    assert front.objectives[[0, -1], 1] == approx([abs(exact).sum(), 0], abs=1e-5)


@pytest.mark.parametrize(
    "objectives, best",
    [
        (lambda x: [(x[0] - 1) ** 2, 2 * (x[0] - 1) ** 2 + 3], [0, 3]),
        (lambda x: [(x[0] - 1) ** 2, x[1] ** 2, x[0] ** 2 - 2 * x[0]], [0, 0, -1]),
        (lambda x: [(x[0] - 1) ** 2, 7.0], [0, 7]),
        (lambda x: [x[0], x[1]], [-5, -5]),
        (lambda x: [(x[0] - 1) ** 2 + x[1] ** 2], [0]),
    ],
)
def test_no_conflict_gives_one_point(objectives, best):
    front = vo.pareto_front(make([3, 3], objectives, (-5, 5)), 20)
    assert front.complete and front.objectives == approx(np.array([best]), abs=1e-7)


@pytest.mark.parametrize(
    "third", [lambda x: 3 * x[0] ** 2 + 1, lambda x: 4.0, lambda x: (x[1] - 2) ** 2]
)
def test_a_front_of_lower_dimension(third):
    front = whole(make([3, 3], lambda x: [x[0] ** 2, (x[0] - 1) ** 2, third(x)]), 20)
    f = front.objectives
    assert np.sqrt(f[:, :2]).sum(axis=1) == approx(1, abs=1e-6)
    assert f[:, 2] == approx([third([np.sqrt(f0), 2]) for f0 in f[:, 0]], abs=1e-6)
    gaps = np.linalg.norm(np.diff(f[:, :2], axis=0), axis=1)
    assert gaps.max() < 1.8 * gaps.min()


def test_a_curve_in_three_objectives():
    front = whole(make([3.0], lambda x: [(x[0] - c) ** 2 for c in (0, 1, 0.4)]), 25)
    assert np.diff(np.sqrt(front.objectives[:, 0]), prepend=0, append=1).max() < 0.12


def test_offsets_senses_and_ranges():
    m = two_bowls()
    m.f[0].expr = 1e9 * m.f[0].expr + 1e12
    m.f[1].expr, m.f[1].sense = 5 - 1e-6 * m.f[1].expr, pyo.maximize
    front = whole(m, 15)
    assert scaled(front) == approx(scaled(whole(two_bowls(), 15)), abs=1e-5)
    assert front.ideal == approx([1e12, 5], rel=1e-12)


@pytest.mark.parametrize("first", [lambda x: x[0], lambda x: -pyo.log(2 - x[0])])
@pytest.mark.parametrize("limits", [{"f[0]": (-2, None)}, {"f[0]": (-2, 0.5)}, {"f[1]": (None, 4)}])
def test_an_unbounded_objective_needs_limits(first, limits):
    m = make([0.5], lambda x: [first(x), x[0] ** 2], (None, 1))
    with pytest.raises(vo.VecoptError, match=r"'f\[0\]' can improve for ever.*limits"):
        vo.pareto_front(m)
    front = whole(m, 10, limits=limits)
    ((name, (low, high)),) = limits.items()
    assert front.objectives[0, front.names.index(name)] == approx(low or high, abs=1e-6)
    assert front.ideal[1] == approx(0, abs=1e-7)


def test_limits_make_a_front_where_no_point_is_efficient():
    m = make([0.5, 0], lambda x: [x[0] ** 2 + x[1], (x[0] - 1) ** 2])
    front = vo.pareto_front(m, 5, limits={"f[0]": (-3, None)})
    assert front.objectives == approx(np.array([[-3, 0]]), abs=1e-6)


def test_limits_zoom_in():
    m = two_bowls()
    m.f[1].expr, m.f[1].sense = -m.f[1].expr, pyo.maximize
    front = whole(m, 9, limits={"f[0]": (0.04, 0.9), "f[1]": (-0.9, -0.09)})
    assert front.objectives[[0, -1], 0] == approx([0.04, 0.49], abs=1e-6)
    assert front.weights[0, 0] / front.weights[0, 1] == approx(4, rel=1e-4)
    assert front.error_bound < 0.02


def test_limits_that_end_in_gaps():
    f1 = whole(classic.zdt3(), 20, limits={"f[1]": (0.12, 0.55)}).objectives[:, 0]
    assert f1[[0, -1]] == approx([classic.ZDT3_PIECES[1][0], classic.ZDT3_PIECES[2][1]], abs=1e-4)


def test_limits_on_a_surface():
    f = whole(classic.dtlz2(3), 20, limits={"f[1]": (0.3, 0.7), "f[2]": (None, 0.6)}).objectives
    assert np.linalg.norm(f, axis=1) == approx(1, abs=1e-6)
    assert 0.3 - 1e-6 <= f[:, 0].min() < 0.35 and 0.65 < f[:, 0].max() <= 0.7 + 1e-6
    assert f[:, 1].max() <= 0.6 + 1e-6


@pytest.mark.parametrize(
    "options, words",
    [
        ({"limits": {"g": (0, 1)}}, "'g'"),
        ({"limits": {"f[0]": (1, 0)}}, "low < high"),
        ({"limits": {"f[0]": (None, -1)}}, "within limits.*Widen"),
        ({"limits": {"f[0]": (5, 6)}}, "within limits.*Widen"),
        ({"points": 0}, "from 1 to 10,000"),
        ({"points": 10**7}, "from 1 to 10,000"),
        ({"points": "all"}, "linear"),
        ({"method": "lexicographic"}, r"solve\(\)"),
        ({"step": 0.1}, "'step'.*give a method"),
        ({"method": "proximal_gradient", "weights": [1, 1]}, "does not use.*'weights'"),
        ({"method": "proximal_point", "points": "all"}, "number of points"),
        ({"method": "proximal_point", "max_error": 0.1}, "only one of them"),
        (
            {"method": "proximal_gradient", "cone": vo.PolyhedralCone(generators=[[1, 1]])},
            "no interior",
        ),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(vo.VecoptError, match=words):
        vo.pareto_front(two_bowls(), **options)


def test_bad_models():
    with pytest.raises(vo.VecoptError, match=r"infeasible.*'c\[[12]\]'"):
        vo.pareto_front(two_bowls(constraints=lambda x: [x[0] >= 2, x[0] <= 1]))
    with pytest.raises(vo.VecoptError, match="11 objectives.*limit is 10"):
        vo.pareto_front(make([0.0], lambda x: [(x[0] - k) ** 2 for k in range(11)]))


def test_a_tradeoff_cone_keeps_the_part_with_those_rates():
    m = two_bowls()
    front = whole(m, 12, cone=vo.TradeoffCone((m.f[0], m.f[1], 0.5, 3)))
    assert np.sqrt(front.objectives[[0, -1], 0]) == approx([1 / 4, 2 / 3], abs=1e-5)
    assert 0 < front.error_bound < 0.01


@pytest.mark.parametrize(
    "cone", [vo.BishopPhelpsCone([2, 2, 2]), vo.PolyhedralCone(inequalities=np.eye(3) + 0.5)]
)
def test_cones_in_three_objectives(cone):
    m = make([1, 1, 1], list, constraints=lambda x: [sum((v - 1) ** 2 for v in x) <= 1])
    front = whole(m, 15, cone=cone)
    normals = 1 - front.objectives
    assert np.linalg.norm(normals, axis=1) == approx(1, abs=1e-6)
    if isinstance(cone, vo.BishopPhelpsCone):
        assert (normals.sum(axis=1) / np.sqrt(3) >= np.sqrt(1 - 1 / 12) - 1e-5).all()
    else:
        assert (np.linalg.solve(np.eye(3) + 0.5, normals.T) >= -1e-5).all()
        assert 0 < front.error_bound < 0.2


def test_the_same_seed_gives_the_same_front():
    first, second = (whole(classic.osy(), 15, seed=3).objectives for _ in range(2))
    assert np.array_equal(first, second)


def fail_when(monkeypatch, test, error=None):
    real = IpoptWithShortcuts.solutions

    def solutions(self, request):
        for solution in real(self, request):
            if solution.x is None:
                yield solution
                continue
            if test(solution) and error:
                raise error
            yield Solution(Status.FAILED, "made to fail") if test(solution) else solution

    monkeypatch.setattr(IpoptWithShortcuts, "solutions", solutions)
    monkeypatch.setattr(IpoptWithShortcuts, "plain", lambda self, request: None)


def test_a_passing_failure_is_retried(monkeypatch):
    first = WORK.solves
    fail_when(monkeypatch, lambda _: 8 <= WORK.solves - first < 13)
    assert steps(whole(two_bowls(), 15)).max() < 0.14


def test_a_lasting_failure_is_listed_and_the_rest_is_found(monkeypatch):
    fail_when(monkeypatch, lambda solution: 0.42 < solution.x[0] < 0.55)
    front = vo.pareto_front(two_bowls(), 20)
    assert not front.complete and "made to fail" in front.failures[0]
    roots = np.sqrt(front.objectives[:, 0])
    assert len(front) == 20 and np.diff(roots).max() < 0.35


@pytest.mark.parametrize("solves", [0, 20, 45])
def test_ctrl_c_gives_the_points_so_far_spread_out(monkeypatch, solves):
    first = WORK.solves
    fail_when(monkeypatch, lambda _: WORK.solves - first > solves, KeyboardInterrupt)
    m = two_bowls()
    before = printed(m)
    front = vo.pareto_front(m, 200)
    assert not front.complete and "Ctrl-C" in front.failures[0] and printed(m) == before
    assert (
        len(front) > solves / 2 and steps(front).max() < 4 / len(front)
        if solves
        else not len(front)
    )


def test_time_limit():
    front = vo.pareto_front(two_bowls(), 10_000, time_limit=1)
    assert not front.complete and "time_limit" in front.failures[0] and len(front) < 10_000
    assert len(vo.pareto_front(two_bowls(), time_limit=0)) == 0


@pytest.mark.parametrize(
    "k, low, high",
    [(0, 0.4, 0.7), (0, 0.13, 0.854), (0, 0.552, 0.826), (1, -0.787, -0.307), (1, 0.649, 0.935)],
)
def test_limits_on_a_front_with_gaps_and_local_fronts(k, low, high):
    x = np.linspace(0, 1, 100_001)
    y = 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x)
    true = np.column_stack([x, y])[y <= np.minimum.accumulate(y)]
    front = whole(classic.zdt3(), 12, limits={f"f[{k + 1}]": (low, high)})
    assert KDTree(true).query(front.objectives)[0].max() < 1e-3
    assert largest_hole(front, true[(low <= true[:, k]) & (true[:, k] <= high)]) < 0.2


def test_an_incomplete_front_is_logged(caplog):
    assert not vo.pareto_front(two_bowls(), 5, time_limit=0).complete
    assert "incomplete" in caplog.text and "time_limit" in caplog.text


@pytest.mark.parametrize(
    ("values", "covered"), [([1, 2], True), ([1 - 1e-9, 3], True), ([1 - 1e-6, 3], False)]
)
def test_only_an_answer_that_gains_nothing_on_a_known_point_skips_its_check(values, covered):
    known, order = np.array([[1.0, 2.0], [2.0, 1.0]]), orthant(2)
    assert is_covered(np.array(values, float), np.ones(2), known, order) == covered
