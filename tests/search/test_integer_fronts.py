"""Gaps, limits and completeness of integer fronts, against enumeration."""

import itertools
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from plans import Clock, assert_honest, assert_is_front, covering, nondominated

import pyomo_vecopt as vo
from models import knapsack
from pyomo_vecopt.engines.highs.engine import Highs
from pyomo_vecopt.views.labels import gap_text


@pytest.mark.parametrize("points", [100, "all"])
@pytest.mark.parametrize("through_flows", [False, True])
@pytest.mark.parametrize("objectives, items", [(2, 12), (3, 8)])
def test_fewer_points_means_that_there_are_no_more(points, through_flows, objectives, items):
    m, true = covering(items, objectives, 1, through_flows)
    front = vo.pareto_front(m, points)
    assert_is_front(front, true)
    assert front.gaps.max() < 1e-6


def test_three_objective_knapsack_with_real_values_gives_all_17_points():
    rng = np.random.default_rng(1)
    values, sizes = rng.uniform(1, 100, (3, 12)), rng.integers(5, 40, 12)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(sizes[i] * m.x[i] for i in m.x) <= sizes.sum() // 2)
    m.value = pyo.Objective(
        range(3), rule=lambda m, k: sum(values[k, i] * m.x[i] for i in m.x), sense=pyo.maximize
    )
    plans = np.array(list(itertools.product([0, 1], repeat=12)))
    true = -nondominated(-plans[plans @ sizes <= sizes.sum() // 2] @ values.T)[::-1]
    assert len(true) == 17
    assert_is_front(vo.pareto_front(m, points=100), true)


def one_of(table):
    """Choose one row. Where a row has four numbers, any point between its two pairs."""
    table, m = np.array(table, float), pyo.ConcreteModel()
    m.on = pyo.Var(range(len(table)), within=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.on.values()) == 1)
    totals = [sum(table[i, k] * m.on[i] for i in m.on) for k in range(2)]
    if table.shape[1] == 4:
        m.way = pyo.Var(range(len(table)), bounds=(0, 1))
        m.only = pyo.Constraint(range(len(table)), rule=lambda m, i: m.way[i] <= m.on[i])
        for k in range(2):
            totals[k] += sum((table[i, k + 2] - table[i, k]) * m.way[i] for i in m.on)
    m.f = pyo.Objective(range(2), rule=lambda m, k: totals[k])
    return m


@pytest.mark.parametrize("apart", [2e-6, 1e-4])
def test_all_tells_points_apart_down_to_a_millionth_of_the_range(apart):
    steps = np.array([0, 0.3, 0.3 + apart, 0.3 + 2 * apart, 1]) * np.pi
    true = np.column_stack([steps, np.pi - steps])
    assert_is_front(vo.pareto_front(one_of(true), "all"), true)


@pytest.mark.parametrize("objectives, seed", [(2, 0), (2, 1), (2, 2), (3, 0)])
@pytest.mark.parametrize("gap", [0.02, 0.3])
def test_a_front_with_a_gap_is_honest(objectives, seed, gap):
    m, true = covering(14, objectives, seed)
    front = vo.pareto_front(m, 5, mip_gap=gap)
    assert front.complete and np.isfinite(front.gaps).all()
    assert_honest(front, true)
    assert (front.ideal * (1 - gap) <= true.min(axis=0) + 1e-6).all()


def test_a_wide_gap_shows_in_the_gaps_and_on_the_progress_bar(capsys):
    m, _ = covering(14, seed=1)
    front = vo.pareto_front(m, 5, mip_gap=0.3, progress=True)
    assert front.gaps.max() > 0.01
    shown = re.findall(r"largest gap ([\d.]+%)", capsys.readouterr().err)
    assert shown[-1] == gap_text(front.gaps.max())


@pytest.mark.parametrize("seed", range(3))
def test_with_a_gap_too_few_points_leave_out_none_beyond_it(seed):
    m, true = covering(12, seed=seed)
    front = vo.pareto_front(m, 100, mip_gap=0.05)
    assert front.complete
    assert_honest(front, true)
    assert all((front.objectives * 0.95 <= point + 1e-6).all(axis=1).any() for point in true)


@pytest.mark.parametrize("objectives, points", [(2, 6), (3, 6), (2, "all")])
def test_a_time_limit_gives_a_spread_front_with_gaps(monkeypatch, objectives, points):
    m, true = covering(15, objectives, seed=3)
    clock = Clock(monkeypatch, seconds=1e9)
    front = vo.pareto_front(m, points, time_limit=1000)
    assert not front.complete and "time_limit" in front.failures[0]
    assert len(front) >= 6 and np.isfinite(front.gaps).all()
    assert (front.ideal - true.min(axis=0) < 0.1 * np.ptp(true, axis=0)).all()
    assert_honest(front, true)
    assert max(clock.spent) < 500 and clock.now == pytest.approx(1000, abs=1)


@pytest.mark.parametrize("points", [5, 100, "all"])
@pytest.mark.parametrize("limit", [{}, {"time_limit": 1e5}])
def test_stopped_solves_are_finished_when_there_is_time(monkeypatch, points, limit):
    m, true = covering(8, seed=1)
    clock = Clock(monkeypatch, seconds=3000 if limit else 20)
    front = vo.pareto_front(m, points, **limit)
    assert_honest(front, true)
    assert front.complete and (points == 5 or min(clock.spent) < max(clock.spent))
    assert front.gaps.max() < 1e-6 and len(front) == min(5 if points == 5 else 100, len(true))
    assert front.ideal == pytest.approx(true.min(axis=0))


@pytest.mark.parametrize("points", [6, "all"])
@pytest.mark.parametrize("solve", [1, 2, 3, 5, 7])
def test_ctrl_c_keeps_the_plans_so_far(monkeypatch, points, solve):
    m, true = covering(13, seed=3)
    clock = Clock(monkeypatch, seconds=1, interrupt_at=solve)
    front = vo.pareto_front(m, points)
    assert not front.complete and "Ctrl-C" in front.failures[0]
    assert len(clock.spent) == solve and len(front) >= min(solve, 2)
    assert_honest(front, true)


def lines_of(front):
    points, pieces = front.objectives, front._data.pieces
    return [(a, b) for a, b, p, q in zip(points, points[1:], pieces, pieces[1:]) if p == q]


def test_lines_join_only_the_points_of_one_segment():
    """The second segment begins where the first would lead, and a third cuts through it."""
    segments = np.array([[0, 10, 2, 8], [3, 7, 10, 0], [6, 3, 7, 2.5]])
    front = vo.pareto_front(one_of(segments), 16)
    assert len(front) == 16 and front.complete

    def piece(point):
        return np.searchsorted([2.5, 6 - 1e-9, 7.25], point[0])

    assert {piece(point) for point in front.objectives} == {0, 1, 2, 3}
    pairs = list(zip(front.objectives, front.objectives[1:]))
    expected = [(a, b) for a, b in pairs if piece(a) == piece(b)]
    assert np.array_equal(lines_of(front), expected)


def test_separate_plans_have_no_lines():
    assert not lines_of(vo.pareto_front(covering(10, through_flows=True)[0], 4))


def test_local_search_starts_most_solves_at_their_optimum(monkeypatch):
    stayed, real = [], Highs.solutions

    def solutions(engine, request):
        found = next(real(engine, request))
        stayed.append(np.allclose(found.x, request.start))
        yield found

    monkeypatch.setattr(Highs, "solutions", solutions)
    assert len(vo.pareto_front(knapsack.build(30), "all")) > 10
    assert np.mean(stayed) > 0.8


def test_no_end_is_solved_for_twice(monkeypatch):
    clock = Clock(monkeypatch, seconds=1)
    assert len(vo.pareto_front(covering()[0], 2)) == 2
    assert len(clock.spent) == 4  # each end, and then its ties


@pytest.mark.parametrize("options", [{"points": 100}, {"points": 5, "mip_gap": 0.1}])
def test_on_an_executor(options):
    m, true = covering(12, seed=1)
    with ThreadPoolExecutor(2) as executor:
        front = vo.pareto_front(m, executor=executor, **options)
    assert front.complete and len(front) == min(options["points"], len(true))
    assert_honest(front, true)


def test_workers_keep_the_gap():
    m, true = covering(14, seed=1)
    with ThreadPoolExecutor(1) as executor:  # which, unlike `workers`, gets every task
        front = vo.pareto_front(m, 5, mip_gap=0.3, executor=executor)
    assert front.complete and front.gaps.max() > 0.01
    assert_honest(front, true)
