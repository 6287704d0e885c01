"""The interior-point steps reach the minimum that an independent solver finds, or give up."""

import time
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from test_shortcuts import cold, program_of

import pyomo_vecopt as vo
from pyomo_vecopt.engines.ipopt.kkt import Kkt, TooDense
from pyomo_vecopt.engines.ipopt.predictor_corrector import PredictorCorrector
from pyomo_vecopt.evidence.optimality import Linearised

STAGES = 300


def path_on(m):
    program = program_of(m)
    return PredictorCorrector(program), program


def tank(demand):
    """With equalities, ranges, convex rows, and bounds on one side, on both and of no width."""
    m, count = pyo.ConcreteModel(), len(demand)
    m.level = pyo.Var(range(count + 1), bounds=(0, None), initialize=0.5)
    m.feed = pyo.Var(range(count), bounds=(0, 1.2), initialize=0.5)
    m.level[0].setlb(0.5), m.level[0].setub(0.5)
    level, feed = m.level, m.feed
    m.balance = pyo.Constraint(
        range(count), rule=lambda m, k: level[k + 1] == 0.9 * level[k] + feed[k] - demand[k]
    )
    m.ramp = pyo.Constraint(range(count - 1), rule=lambda m, k: (-0.2, feed[k + 1] - feed[k], 0.2))
    m.strain = pyo.Constraint(range(count), rule=lambda m, k: level[k] ** 2 + feed[k] ** 2 <= 2)
    m.effort = pyo.Objective(expr=sum(pyo.exp(feed[k]) for k in feed))
    m.miss = pyo.Objective(expr=sum((level[k] - 1.3) ** 2 for k in level))
    return m


def convex_tank(demand):
    level, feed = cp.Variable(len(demand) + 1, nonneg=True), cp.Variable(len(demand), nonneg=True)
    rows = [
        level[0] == 0.5,
        feed <= 1.2,
        level[1:] == 0.9 * level[:-1] + feed - demand,
        cp.abs(cp.diff(feed)) <= 0.2,
        level[:-1] ** 2 + feed**2 <= 2,
    ]
    return cp.hstack([cp.sum(cp.exp(feed)), cp.sum_squares(level - 1.3)]), rows


def joint_gain(demand, values, ranges):
    (objectives, rows), gain = convex_tank(demand), cp.Variable()
    rows.append(objectives + gain * ranges <= values)
    return cp.Problem(cp.Maximize(gain), rows).solve(cp.CLARABEL)


def blended_tank(seed):
    demand = np.random.default_rng(seed).uniform(0.1, 0.9, STAGES)
    m = tank(demand)
    m.effort.deactivate(), m.miss.deactivate()
    m.blend = pyo.Objective(expr=m.effort.expr + m.miss.expr)
    return m, demand


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_and_its_multipliers_are_those_of_the_minimum(seed):
    m, demand = blended_tank(seed)
    path, program = path_on(m)
    solution = path.solve(cold(program))
    point, limits = Linearised(program, solution.x), program.limits()
    rows = program.evaluator.values(solution.x)[1:]
    objectives, convex_rows = convex_tank(demand)
    least = cp.Problem(cp.Minimize(cp.sum(objectives)), convex_rows).solve(cp.CLARABEL)
    assert point.value == pytest.approx(least, rel=1e-6)
    assert (limits.row_lower - 1e-7 <= rows).all() and (rows <= limits.row_upper + 1e-7).all()
    assert point.duality_gap(solution.duals.constraints) < 1e-4
    again = path.solve(replace(cold(program), start=solution.x, warm=solution.duals))
    assert again.iterations < solution.iterations


def test_the_rounding_of_a_steep_row_far_from_its_limit_is_no_error():
    m, _ = blended_tank(0)
    path, program = path_on(m)
    plain = path.solve(cold(program))
    m.far = pyo.Constraint(
        range(STAGES), rule=lambda m, k: (1e5 * (m.level[k] - m.feed[k])) ** 2 <= 1e12
    )
    path, program = path_on(m)
    program.row_sizes[:] = 1.0  # as after a substitution, which leaves a row its old size
    warm = plain.duals._replace(constraints=np.append(plain.duals.constraints, np.zeros(STAGES)))
    request = replace(cold(program), start=plain.x, warm=warm)
    assert path.solve(request).x == pytest.approx(plain.x, abs=1e-5)


@pytest.mark.parametrize("trouble", ["infeasible", "unbounded", "undefined", "out of time"])
def test_trouble_is_left_to_ipopt(trouble):
    m, _ = blended_tank(0)
    m.spare = pyo.Var(initialize=1.0)
    if trouble == "infeasible":
        m.flood = pyo.Constraint(expr=m.level[7] >= 1.5)
    m.blend.expr += {"unbounded": m.spare, "undefined": pyo.sqrt(m.spare - 2)}.get(trouble, 0)
    path, program = path_on(m)
    request = cold(program)
    if trouble == "out of time":
        request = replace(request, deadline=time.monotonic())
    assert path.solve(request) is None


def test_a_saddle_is_no_answer():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-1, 1), initialize={0: 0.3, 1: 0.0})
    m.cost = pyo.Objective(expr=m.x[0] ** 2 - m.x[1] ** 2)
    path, program = path_on(m)
    assert path.solve(cold(program)) is None


@pytest.mark.parametrize("steps", ["work", "give up", "stop short"])
def test_a_front_is_right_whatever_the_steps_do(steps, monkeypatch):
    answers, solve = [], PredictorCorrector.solve

    def tampered(self, request):
        found = None if steps == "give up" else solve(self, request)
        if found is not None and steps == "stop short":
            found = replace(found, x=(found.x + request.start) / 2)
        answers.append(found)
        return found

    monkeypatch.setattr(PredictorCorrector, "solve", tampered)
    demand = np.random.default_rng(5).uniform(0.1, 0.9, STAGES)
    front = vo.pareto_front(tank(demand), points=7)
    assert front.complete and len(front) == 7
    assert sum(map(bool, answers)) >= 5 if steps == "work" else answers
    values = front.objectives[np.argsort(front.objectives[:, 0])]
    ranges = np.ptp(values, axis=0)
    for inner in values[1:-1:2]:
        assert joint_gain(demand, inner, ranges) == pytest.approx(0, abs=1e-5)


def random_system(seed, curvature):
    rng, variables, rows = np.random.default_rng(seed), 20, 8
    hessian = np.diag(curvature + rng.uniform(0, 0.1, variables)) + 0.2 * np.eye(variables, k=1)
    jacobian = np.eye(rows, variables) + rng.normal(size=(rows, variables)) * (
        rng.random((rows, variables)) < 0.2
    )
    kkt = Kkt(np.nonzero(hessian), np.nonzero(jacobian), variables, rows)
    convex = kkt.factorise(
        hessian[hessian != 0], jacobian[jacobian != 0], np.zeros(variables + rows)
    )
    full = hessian + np.triu(hessian, 1).T
    return kkt, convex, np.block([[full, jacobian.T], [jacobian, np.zeros((rows, rows))]])


@pytest.mark.parametrize("seed", range(5))
def test_the_shifts_are_taken_out_of_a_solution(seed):
    kkt, convex, matrix = random_system(seed, 1.0)
    right = np.random.default_rng(seed).normal(size=len(matrix))
    assert convex
    assert kkt.solve(right, 1e-12) == pytest.approx(np.linalg.solve(matrix, right), abs=1e-9)


@pytest.mark.parametrize("curvature", [-1.0, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_pivots_tell_a_minimum_as_the_eigenvalues_do(seed, curvature):
    _, convex, matrix = random_system(seed, curvature)
    assert convex == ((np.linalg.eigvalsh(matrix) < 0).sum() == 8)


def test_a_dense_system_is_refused():
    with pytest.raises(TooDense):
        Kkt(np.triu_indices(200), (np.zeros(200, int), np.arange(200)), 200, 1)
