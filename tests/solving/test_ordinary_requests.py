"""Requests that users of any Pyomo solver make, and ordinary models that must not fail."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path

import pyomo_vecopt as vo


def two_wells():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=2.5)
    m.a, m.b = pyo.Objective(expr=m.x**2), pyo.Objective(expr=(m.x - 1) ** 2)
    return m


@pytest.mark.parametrize("spelling", ["sqrt", "norm2"])
def test_norm_that_reaches_zero(spelling):
    """Tracking error is a square root of a quadratic form, and is 0 at one end of the front."""
    random = np.random.default_rng(1)
    root, mean, index = (
        random.normal(size=(6, 6)) * 0.1,
        random.uniform(0.02, 0.12, 6),
        np.full(6, 1 / 6),
    )
    cov = root.T @ root
    m = pyo.ConcreteModel()
    m.w = pyo.Var(range(6), bounds=(0, 1), initialize=1 / 6)
    m.budget = pyo.Constraint(expr=sum(m.w.values()) == 1)
    d = [m.w[i] - index[i] for i in range(6)]
    if spelling == "sqrt":
        error = pyo.sqrt(sum(cov[i, j] * d[i] * d[j] for i in range(6) for j in range(6)))
    else:
        error = vo.norm2([sum(root[k, i] * d[i] for i in range(6)) for k in range(6)])
    m.tracking = pyo.Objective(expr=error)
    m.gain = pyo.Objective(expr=sum(mean[i] * m.w[i] for i in range(6)), sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory("vecprox").solve(m))
    front = vo.pareto_front(m, points=12)
    assert front.complete and front.convex and len(front) == 12
    assert front.ideal == pytest.approx([0, mean.max()], abs=1e-6)


@pytest.mark.parametrize("term", ["log_sum_exp", "entropy"])
def test_textbook_convex_terms_are_proved(term):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(1e-6, 1), initialize=1 / 3)
    m.simplex = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.a = pyo.Objective(expr=m.x[0] - m.x[1])
    if term == "entropy":
        m.b = pyo.Objective(expr=sum(x * pyo.log(3 * x) for x in m.x.values()))
    else:
        m.b = pyo.Objective(expr=pyo.log(sum(pyo.exp(3 * x) for x in m.x.values())))
    assert pyo.SolverFactory("vecprox").solve(m).convex


def test_fixed_zero_switches_a_term_off():
    """Pyomo's NL writer drops 0 * sqrt(y), so the ipopt executable solves this."""
    m = pyo.ConcreteModel()
    m.on = pyo.Var(initialize=0)
    m.on.fix()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=-1)
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y + 2) ** 2 + m.on * pyo.sqrt(m.y))
    pyo.assert_optimal_termination(pyo.SolverFactory("vecprox_ipopt").solve(m))
    assert m.y.value == pytest.approx(-2)


def test_results_and_a_used_solver_pickle():
    """Parameter sweeps return results from worker processes."""
    solver = pyo.SolverFactory("vecprox")
    results = solver.solve(two_wells())
    assert pickle.loads(pickle.dumps(results)).objectives == results.objectives
    pyo.assert_optimal_termination(pickle.loads(pickle.dumps(solver)).solve(two_wells()))


def test_pickled_results_load_into_another_copy_of_the_model():
    results = pyo.SolverFactory("vecprox").solve(two_wells(), weights=[1, 3], load_solutions=False)
    m = two_wells()
    m.solutions.load_from(pickle.loads(pickle.dumps(results)))
    assert m.x.value == pytest.approx(0.75, abs=1e-5)


def test_logfile_is_written(tmp_path, capfd):
    m, log = two_wells(), tmp_path / "run.log"
    pyo.SolverFactory("vecprox").solve(m, logfile=str(log))
    assert log.read_text().splitlines()[-1] == "optimal: The point is efficient."
    with pytest.raises(vo.VecoptError, match="absent"):
        pyo.SolverFactory("vecprox").solve(m, logfile=tmp_path / "absent" / "run.log")
    m.b.deactivate()
    pyo.SolverFactory("vecprox_ipopt").solve(m, logfile=log)
    assert "Optimal Solution Found" in log.read_text() and capfd.readouterr().out == ""


def test_vecprox_ipopt_on_the_new_interface():
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.common.util import NoOptimalSolutionError

    m, solver = two_wells(), SolverFactory("vecprox_ipopt")
    m.b.deactivate()
    m.least = pyo.Constraint(expr=m.x >= 2)
    results = solver.solve(m, load_solutions=False, solver_options={"tol": 1e-10})
    assert m.x.value == 2.5 and results.incumbent_objective == pytest.approx(4)
    assert results.solution_loader.get_duals()[m.least] == pytest.approx(4)
    solver.solve(m)
    assert m.x.value == pytest.approx(2)
    m.most = pyo.Constraint(expr=m.x <= 1)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(m)
    results = solver.solve(m, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert results.termination_condition == TerminationCondition.locallyInfeasible


@pytest.mark.parametrize(
    "subsolver, wrong, named",
    [
        (None, "presolv", "presolve"),
        ("appsi_highs", "presolv", "presolve"),
        ("vecprox_ipopt", "max_itre", "max_itre"),
        ("pyscipopt", "limits/tim", "limits/time"),
        ("scip", "limits/tim", "limits/tim"),
        ("scip_direct", "limits/tim", "limits/tim"),
    ],
)
def test_a_misspelt_subsolver_option_is_refused(subsolver, wrong, named):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.a, m.b = pyo.Objective(expr=m.x), pyo.Objective(expr=-m.x)
    with pytest.raises(vo.VecoptError, match=named):
        vo.pareto_front(m, points=3, subsolver=on_path(subsolver), subsolver_options={wrong: 5})


def test_idaes_initializer_object():
    """IDAES's Initializer objects need a solver of Pyomo's new interface."""
    from idaes.core import FlowsheetBlock
    from idaes.core.initialization import BlockTriangularizationInitializer
    from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import (
        BTXParameterBlock,
    )
    from idaes.models.unit_models import Heater

    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.props = BTXParameterBlock(
        valid_phase="Liq", activity_coeff_model="Ideal", state_vars="FTPz"
    )
    heater = m.fs.heater = Heater(property_package=m.fs.props)
    heater.inlet.flow_mol.fix(1)
    heater.inlet.temperature.fix(320)
    heater.inlet.pressure.fix(101325)
    heater.inlet.mole_frac_comp.fix(0.5)
    heater.heat_duty.fix(1000)
    BlockTriangularizationInitializer(block_solver="vecprox_ipopt").initialize(heater)
    assert 320 < heater.outlet.temperature[0].value < 335


def test_absolute_value_in_an_equality():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2), initialize=1.5), pyo.Var(initialize=1.5)
    m.define = pyo.Constraint(expr=m.y == abs(m.x))
    m.a, m.b = pyo.Objective(expr=m.y), pyo.Objective(expr=(m.x - 0.01) ** 2)
    pyo.assert_optimal_termination(pyo.SolverFactory("vecprox").solve(m, method="lexicographic"))
    assert m.x.value == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("place", ["objective", "row", "limit", "bound"])
@pytest.mark.parametrize("held, mutable", [(np.nan, False), (np.nan, True), ("n/a", True)])
def test_nan_or_text_in_the_data_is_named(held, mutable, place):
    m = two_wells()
    prices = {"coal": 20, "gas": held}
    m.price = pyo.Param(list(prices), initialize=prices, within=pyo.Any, mutable=mutable)
    if place == "objective":
        m.a.expr += m.price["gas"] * m.x
    elif place == "bound":
        m.x.setub(m.price["gas"])
    else:
        m.c = pyo.Constraint(
            expr=m.price["gas"] * m.x <= 1 if place == "row" else m.x <= m.price["gas"]
        )
    with pytest.raises(vo.VecoptError, match=r"price\[gas\]"):
        pyo.SolverFactory("vecprox").solve(m)
