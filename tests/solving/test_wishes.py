"""Saying what is wanted: reference, limits, priorities, slack, a gap and a time limit."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, solve, solved, x_of

import pyomo_vecopt as vo
from pyomo_vecopt.engines import Solution, Status
from pyomo_vecopt.engines.highs.engine import Highs

approx = pytest.approx
RANDOM = np.random.default_rng(4)
SIZE, WORTH = RANDOM.integers(5, 60, 12), RANDOM.integers(5, 90, (3, 12))
PICKS = np.array(list(itertools.product((0, 1), repeat=12)))
PACKINGS = PICKS[SIZE.sum() // 2 >= PICKS @ SIZE] @ WORTH.T


def maximised(m, names):
    rows = m.c
    m.del_component(rows)
    m.rows = rows
    for name, objective in zip(names, m.f.values()):
        m.add_component(name, pyo.Objective(expr=objective.expr, sense=pyo.maximize))
    m.del_component(m.f)
    return m


def ball(names="ab", start=None):
    """Each objective is 10 plus a coordinate, so the front is a part of the unit sphere."""
    m = make([start] * len(names), lambda x: [10 + v for v in x], (0, None))
    m.c.add(sum(v**2 for v in m.x.values()) <= 1)
    return maximised(m, names)


def knapsack(names="ab"):
    m = make([None] * 12, lambda x: [np.dot(row.tolist(), x) for row in WORTH[: len(names)]])
    m.x.domain = pyo.Binary
    m.c.add(np.dot(SIZE.tolist(), list(m.x.values())) <= int(SIZE.sum() // 2))
    return maximised(m, names)


def lattice():
    """Whole points of a disc."""
    m = make([None, None], list, (0, 9), lambda x: [x[0] ** 2 + x[1] ** 2 <= 50])
    m.x.domain = pyo.Integers
    return maximised(m, "ab")


DISC = np.array([p for p in itertools.product(range(8), repeat=2) if np.dot(p, p) <= 50])
DISCRETE = {"linear": (knapsack, PACKINGS[:, :2]), "nonlinear": (lattice, DISC)}


def reached(m, **options):
    return np.array(list(solved(m, **options).objectives.values()))


def best_in_turn(table, *columns):
    return max(table.tolist(), key=lambda row: [row[k] for k in columns])


@pytest.mark.parametrize("start", [None, 0.1])
@pytest.mark.parametrize("beyond", [0.0, 0.5, -0.3], ids=["met", "missed", "beaten"])
def test_a_reference_is_missed_or_beaten_equally(beyond, start):
    wanted = {"a": 10.6 + beyond, "b": 10.8 + beyond}
    assert reached(ball(start=start), reference=wanted) == approx([10.6, 10.8], abs=1e-5)


def test_objectives_left_out_of_a_reference_break_ties():
    assert reached(ball("abc"), reference={"a": 11, "b": 11}) == approx(
        [10 + 0.5**0.5] * 2 + [10], abs=1e-3
    )
    assert reached(knapsack(), reference={"b": 0}) == approx(best_in_turn(PACKINGS[:, :2], 1, 0))


@pytest.mark.parametrize("kind", DISCRETE)
def test_a_reference_on_integers(kind):
    build, table = DISCRETE[kind]
    ends = np.array([best_in_turn(table, 0, 1), best_in_turn(table, 1, 0)])
    ranges = np.ptp(ends, axis=0)
    wanted = ends.min(axis=0) + [0.9, 0.6] * ranges
    found = reached(build(), reference=dict(zip("ab", wanted)))
    assert ((wanted - found) / ranges).max() == approx(
        ((wanted - table) / ranges).max(axis=1).min()
    )
    assert not ((table >= found).all(axis=1) & (table > found).any(axis=1)).any()


def test_limits_are_hard():
    found = reached(ball(), reference={"a": 11, "b": 10}, limits={"b": (10.8, None)})
    assert found == approx([10.6, 10.8], abs=1e-5)
    found = reached(ball(start=0.1), limits={"a": (10.9, None)})
    assert found[0] >= 10.9 - 1e-5 and np.linalg.norm(found - 10) == approx(1, abs=1e-5)


@pytest.mark.parametrize("kind", DISCRETE)
def test_limits_on_integers(kind):
    build, table = DISCRETE[kind]
    least = table[:, 1].max() - 2
    found = reached(build(), priorities={"a": 1}, limits={"b": (least, None)})
    assert found == approx(best_in_turn(table[table[:, 1] >= least], 0, 1))


@pytest.mark.parametrize(
    "build, least", [(ball, [10.8, 10.1, 10.8]), (knapsack, PACKINGS.max(axis=0) * [1, 0.1, 1])]
)
def test_limits_in_conflict_are_named(build, least):
    m = build("abc")
    results = solve(m, limits={name: (low, None) for name, low in zip("abc", least)})
    message = results.solver.message
    assert results.solver.termination_condition == "infeasible"
    assert "'a' at least" in message and "'c' at least" in message and "'b'" not in message
    assert m.x[0].value is None


def test_limits_are_not_blamed_for_an_infeasible_model():
    m = ball()
    m.rows.add(m.x[0] >= 2)
    assert "'rows[" in solve(m, limits={"b": (10.5, None)}).solver.message


@pytest.mark.parametrize(
    "loss, a",
    [
        ({}, 11),
        ({"absolute_slack": 0.2}, 10.8),
        ({"slack": 0.02}, 10.78),
        ({"slack": {"a": 0.02}, "absolute_slack": {"a": 0.4, "b": 9}}, 10.6),
        ({"slack": 0.02, "absolute_slack": 0.1}, 10.78),
    ],
)
def test_priorities_with_slack(loss, a):
    found = reached(ball("ba"), priorities={"a": 2, "b": 1}, **loss)
    assert found == approx([10 + (1 - (a - 10) ** 2) ** 0.5, a], abs=1e-4)


def test_equal_priorities_are_blended():
    wishes = {"priorities": {"a": 1, "b": 1}, "weights": {"a": 3, "b": 4}}
    assert reached(ball("abc"), **wishes) == approx([10.6, 10.8, 10], abs=1e-4)
    blended = np.column_stack([PACKINGS, PACKINGS @ [3, 4, 0]])
    found = reached(knapsack("abc"), **wishes)
    assert [found[2], found @ [3, 4, 0]] == approx(best_in_turn(blended, 3, 2)[2:])


@pytest.mark.parametrize("kind", DISCRETE)
@pytest.mark.parametrize("loss", [{}, {"slack": 0.15}, {"absolute_slack": 2}])
def test_priorities_on_integers(kind, loss):
    build, table = DISCRETE[kind]
    least = table[:, 1].max() * (1 - loss.get("slack", 0)) - loss.get("absolute_slack", 0)
    found = reached(build(), priorities={"a": 1, "b": 5}, **loss)
    assert found == approx(best_in_turn(table[table[:, 1] >= least], 0, 1))


@pytest.mark.parametrize("option", ["reference", "limits", "priorities", "slack", "absolute_slack"])
def test_a_misspelt_objective_is_named(option):
    wishes = {"priorities": {"gain": 1}} if "slack" in option else {}
    wishes[option] = {"gian": (0, 1) if option == "limits" else 1}
    with pytest.raises(vo.VecoptError, match="gian.*gain"):
        solve(ball(["gain", "yields"]), **wishes)


@pytest.mark.parametrize("kind", DISCRETE)
@pytest.mark.parametrize(
    "wishes", [{}, {"weights": [1, 2]}, {"priorities": {"b": 1}}, {"reference": {"a": 9, "b": 9}}]
)
def test_the_gap_that_is_reported_holds(kind, wishes):
    build, table = DISCRETE[kind]
    results = solve(build(), mip_gap=0.2, **wishes)
    assert pyo.check_optimal_termination(results)
    assert results.efficiency in ("efficient", "within_gap")
    found = np.array(list(results.objectives.values()))
    assert (table / np.maximum(found, 1)).min(axis=1).max() - 1 <= results.gap + 1e-9
    assert results.gap <= 0.25  # a fifth of the bound


@pytest.mark.parametrize("stop", [1, 2, 4])
@pytest.mark.parametrize("wishes", [{}, {"weights": [1, 2]}, {"priorities": {"b": 1}}])
def test_a_time_limit_keeps_the_best_plan(monkeypatch, stop, wishes):
    """The clock runs out during the given solve, which has a plan but no proof."""
    import time

    solutions, clock, plans = Highs.solutions, time.monotonic, []

    def hurried(engine, request):
        found = next(solutions(engine, request))
        plans.append(found.x)
        if len(plans) == stop:
            monkeypatch.setattr(time, "monotonic", lambda: clock() + 1e4)
            found = Solution(Status.TIME_LIMIT, "time is up", found.x, bound=found.bound - 50)
        yield found

    monkeypatch.setattr(Highs, "solutions", hurried)
    m = knapsack()
    results = solve(m, time_limit=1e3, **wishes)
    if len(plans) >= stop:
        assert results.solver.termination_condition == "maxTimeLimit"
    assert x_of(m).any() and x_of(m) @ SIZE <= SIZE.sum() // 2
    assert list(results.objectives.values()) == approx(WORTH[:2] @ x_of(m))
