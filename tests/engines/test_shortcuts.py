"""Reductions and Newton's method give the answers of the whole model."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_vecopt as vo
from pyomo_vecopt.algebra.program import Program
from pyomo_vecopt.algebra.reader import Reader
from pyomo_vecopt.engines import Duals, Request, Status
from pyomo_vecopt.engines.ipopt.active_set import newton
from pyomo_vecopt.engines.ipopt.reduced import Reduced
from pyomo_vecopt.evidence.optimality import Linearised
from pyomo_vecopt.strategy import Strategy

NODES, LINES = 36, 200


def grid_data(seed):
    rng = np.random.default_rng(seed)
    first = np.arange(LINES) % NODES
    second = (first + rng.integers(1, NODES, LINES)) % NODES
    incidence = np.eye(NODES)[first] - np.eye(NODES)[second]
    return first, second, incidence, rng.uniform(1, 3, LINES), rng.uniform(-3, 3, (2, NODES))


def grid(seed):
    """Flows that potentials define in two steps, with limits of which a few bind."""
    first, second, _, gains, targets = grid_data(seed)
    m = pyo.ConcreteModel()
    m.lines = pyo.RangeSet(0, LINES - 1)
    m.flow = pyo.Var(m.lines, bounds=(-8, 8), initialize=0)
    m.drop = pyo.Var(m.lines, initialize=0)
    m.level = pyo.Var(range(NODES), initialize=0)
    m.carries = pyo.Constraint(  # the flow stands in two terms
        m.lines, rule=lambda m, k: 3 * m.flow[k] - float(gains[k]) * m.drop[k] == 2 * m.flow[k]
    )
    m.falls = pyo.Constraint(
        m.lines, rule=lambda m, k: m.drop[k] == m.level[first[k]] - m.level[second[k]]
    )
    m.heat = pyo.Constraint(m.lines, rule=lambda m, k: m.drop[k] ** 2 <= 9)
    m.miss = pyo.Objective(
        [0, 1], rule=lambda m, i: sum((m.level[j] - targets[i, j]) ** 2 for j in range(NODES))
    )
    return m


def least_miss(seed, most_other=None):
    _, _, incidence, gains, targets = grid_data(seed)
    level = cp.Variable(NODES)
    rows = [cp.abs(incidence @ level) <= np.minimum(3, 8 / gains)]
    if most_other is not None:
        rows.append(cp.norm(level - targets[1]) <= most_other**0.5)
    return cp.Problem(cp.Minimize(cp.sum_squares(level - targets[0])), rows).solve(cp.CLARABEL)


def program_of(m):
    reader = Reader()
    with reader.freezing():
        program = Program(m, reader)
        return Program(m, reader, program.variables, len(program.variables))


def single(seed):
    m = grid(seed)
    m.miss[1].deactivate()
    return m


def cold(program):
    return Request(np.array([v.value for v in program.variables], float), program.sizes)


@pytest.mark.parametrize("seed", range(3))
def test_a_reduced_answer_and_its_multipliers_hold_in_the_whole_model(seed):
    program = program_of(single(seed))
    reduced = Reduced.of(program)
    solution = reduced.solve(cold(program))
    point, limits = Linearised(program, solution.x), program.limits()
    rows = program.evaluator.values(solution.x)[1:]
    assert point.value == pytest.approx(least_miss(seed), rel=1e-6)
    assert (limits.row_lower - 1e-7 <= rows).all() and (rows <= limits.row_upper + 1e-7).all()
    assert point.duality_gap(solution.duals.constraints) < 1e-5


@pytest.mark.parametrize("reduction", [True, False])
def test_a_front_is_the_same_with_and_without_reductions(reduction, capsys):
    with Strategy.overriding(reduction=reduction):
        front = vo.pareto_front(grid(3), points=7, tee=True)
    assert ("point: reduced model\n" in capsys.readouterr().out) == reduction
    assert front.complete and len(front) == 7
    inner = front.objectives[np.argsort(front.objectives[:, 0])][1:-1]
    for miss, other in inner:
        assert miss == pytest.approx(least_miss(3, other), abs=1e-5 * np.ptp(inner[:, 0]))


def test_what_keeps_a_logarithm_defined_is_never_left_out():
    m = single(0)
    m.room = pyo.Var(bounds=(1e-3, None), initialize=1)
    m.left = pyo.Constraint(expr=m.room == 50 - m.level[0])
    m.share = pyo.Var(initialize=1)
    m.positive = pyo.Constraint(expr=m.share + m.room >= 1e-3)
    m.cost = pyo.Constraint(expr=-pyo.log(m.room) - pyo.log(m.share + m.room) <= 100)
    m.miss[0].expr += m.share
    program = program_of(m)
    solution = Reduced.of(program).solve(cold(program))
    found = {variable.name: x for variable, x in zip(program.variables, solution.x)}
    assert found["share"] + found["room"] == pytest.approx(1e-3, abs=1e-7)


def test_a_model_of_implicit_equations_is_left_whole():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(600), initialize=1)
    m.step = pyo.Constraint(range(599), rule=lambda m, k: m.x[k] ** 3 == m.x[k + 1] ** 3 + 1e-3)
    m.cost = pyo.Objective(expr=m.x[0] ** 2)
    assert Reduced.of(program_of(m)) is None


@pytest.mark.parametrize("gain", [0.01, 1])
def test_a_recurrence_with_few_controls_is_left_whole(gain):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(801), bounds=(0, 5), initialize=1)
    m.u = pyo.Var(bounds=(0, 2), initialize=1)
    m.step = pyo.Constraint(
        range(800), rule=lambda m, k: m.x[k] == m.x[k + 1] + gain * (m.x[k + 1] ** 3 - m.u)
    )
    m.cost = pyo.Objective(expr=m.x[800] ** 2)
    assert Reduced.of(program_of(m)) is None


@pytest.mark.parametrize("controls", [4, 300])
def test_explicit_time_steps_with_bounded_states_are_left_whole(controls):
    m, steps = pyo.ConcreteModel(), range(300)
    m.x = pyo.Var([0, 1], range(301), bounds=(-3, 3), initialize=0)
    m.rate = pyo.Var([0, 1], steps, bounds=(-20, 20), initialize=0)
    m.u = pyo.Var(range(controls), bounds=(-1, 1), initialize=0)
    m.rows = pyo.ConstraintList()
    for k in steps:
        pushes = m.x[1, k], m.u[k * controls // 300] - pyo.sin(m.x[0, k])
        for i, push in enumerate(pushes):
            m.rows.add(m.rate[i, k] == push - m.x[i, k] ** 3)
            m.rows.add(m.x[i, k + 1] == m.x[i, k] + 0.02 * m.rate[i, k])
        m.rows.add(m.x[0, k] ** 2 + m.x[1, k] ** 2 <= 4)
    m.cost = pyo.Objective(expr=m.x[0, 300])
    assert Reduced.of(program_of(m)) is None


def warm(program, start):
    duals = Duals(np.zeros(len(program.constraints)), np.zeros(len(start)))
    return Request(np.array(start, float), program.sizes, duals)


@pytest.mark.parametrize("seed", range(5))
def test_newton_finds_the_limits_that_bind_in_a_quadratic_model(seed):
    rng, count = np.random.default_rng(seed), 12
    factors, target = np.eye(count) + 0.1 * rng.normal(size=(count, count)), rng.normal(size=count)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0, 1))
    x = list(m.x.values())
    m.cost = pyo.Objective(expr=sum((row @ x - 0.4 * t) ** 2 for row, t in zip(factors, target)))
    m.budget = pyo.Constraint(expr=sum(x) <= 1)
    program = program_of(m)
    solution = newton(program, warm(program, np.full(count, 0.05)))
    y = cp.Variable(count, nonneg=True)
    best = cp.Problem(cp.Minimize(cp.sum_squares(factors @ y - 0.4 * target)), [cp.sum(y) <= 1])
    assert solution.status is Status.SOLVED
    assert Linearised(program, solution.x).value == pytest.approx(best.solve(cp.CLARABEL), abs=1e-7)


def test_newton_leaves_a_saddle_to_ipopt():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-1, 1))
    m.cost = pyo.Objective(expr=m.x[0] ** 2 - m.x[1] ** 2)
    program = program_of(m)
    assert newton(program, warm(program, [0.1, 0.1])) is None
