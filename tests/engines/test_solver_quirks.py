"""What Ipopt, SCIP, HiGHS and Pyomo do that a caller might not expect."""

import itertools

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path, program
from support import make, solve, x_of

import pyomo_vecopt as vo


def efficient_packings(m):
    """By enumeration."""
    from pyomo.repn import generate_standard_repn

    forms = [generate_standard_repn(e) for e in (m.room.body, m.f.expr, m.g.expr)]
    picks = np.array(list(itertools.product((0, 1), repeat=len(m.z))))
    weight, *worth = (picks @ np.array(form.linear_coefs) for form in forms)
    values = np.unique(np.column_stack(worth)[weight <= m.room.ub], axis=0)[::-1]
    record = np.maximum.accumulate(np.append(-1, values[:-1, 1]))
    return sorted(values[values[:, 1] > record].tolist())


def is_whole_front(front, m):
    return front.complete and sorted(front.objectives.round().tolist()) == efficient_packings(m)


def ending(results):
    return str(results.solver.termination_condition)


def bowls():
    """The front runs from (0, 5) to (5, 0). The start, at (18, 5), is dominated."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-5, 5), initialize=3)
    m.f = pyo.Objective(expr=m.x[0] ** 2 + m.x[1] ** 2)
    m.g = pyo.Objective(expr=(m.x[0] - 2) ** 2 + (m.x[1] - 1) ** 2)
    return m


def can():
    m = pyo.ConcreteModel()
    m.r = pyo.Var(bounds=(1, 6), initialize=3)
    m.h = pyo.Var(bounds=(1, 20), initialize=15)
    m.metal = pyo.Objective(expr=2 * 3.1416 * m.r * (m.r + m.h))
    m.volume = pyo.Objective(expr=3.1416 * m.r**2 * m.h, sense=pyo.maximize)
    return m


def test_ipopt_before_3_14_solves():
    """Before 3.14, as in IDAES's build, acceptable_iter is not a command-line option."""
    old = pyo.SolverFactory("ipopt", executable=program("ipopt-3.13"))
    assert ending(solve(bowls(), subsolver=old)) == "optimal"


def test_ipopt_executable_takes_more_equalities_than_variables():
    m = bowls()
    m.same = pyo.Constraint([1, 2, 3, 4], rule=lambda m, k: k * m.x[0] == k * m.x[1])
    assert ending(solve(m, subsolver="ipopt")) == "optimal"


def test_an_options_file_does_not_pass_off_a_dominated_point(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loose = "tol 1e3\ndual_inf_tol 1e5\ncompl_inf_tol 1e3\nconstr_viol_tol 1e3\n"
    (tmp_path / "ipopt.opt").write_text(loose)
    front = vo.pareto_front(bowls(), points=5, subsolver=on_path("ipopt"))
    assert not front.complete or front.objectives.max() < 5.01


def test_an_options_file_does_not_reach_the_default_engine(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 2000\nobj_scaling_factor -1\n")
    assert ending(solve(can())) == "optimal"
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("subsolver", [None, "scip"])
def test_scip_front_keeps_the_end_where_a_norm_is_zero(subsolver):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(bounds=(0, 6), domain=pyo.Integers, initialize=5)
    m.x = pyo.Var(bounds=(0, 6), initialize=5)
    m.f = pyo.Objective(expr=vo.norm2([m.n, m.x]))
    m.g = pyo.Objective(expr=(m.n - 4) ** 2 + (m.x - 3) ** 2)
    front = vo.pareto_front(m, points=5, subsolver=on_path(subsolver))
    assert front.complete and front.ideal[0] < 1e-3


def test_scip_front_of_a_portfolio_with_two_holdings_is_complete():
    """SCIP's feasibility tolerance is 1e-6, and its answers use all of it."""
    rng, assets = np.random.default_rng(3), range(5)
    factors = rng.normal(size=(5, 5))
    cov, mean = (factors @ factors.T / 5 * 0.04).tolist(), rng.uniform(0.02, 0.12, 5).tolist()
    m = pyo.ConcreteModel()
    m.w = pyo.Var(assets, bounds=(0, 1))
    m.z = pyo.Var(assets, domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.w.values()) == 1)
    m.few = pyo.Constraint(expr=sum(m.z.values()) <= 2)
    m.held = pyo.Constraint(assets, rule=lambda m, i: m.w[i] <= m.z[i])
    m.risk = pyo.Objective(expr=sum(cov[i][j] * m.w[i] * m.w[j] for i in assets for j in assets))
    m.gain = pyo.Objective(expr=sum(mean[i] * m.w[i] for i in assets), sense=pyo.maximize)
    assert vo.pareto_front(m, points=5, subsolver=on_path("scip")).complete


def test_scip_stopping_at_the_gap_asked_for_is_not_a_failure():
    options = {"limits/gap": 1e-4}
    results = solve(can(), subsolver="scip", subsolver_options=options)
    assert results.objectives["metal"] < 313


def test_complementarity_is_not_dropped_after_mpec_nl():
    """mpec.nl leaves a Block, and marks the condition on a constraint for the .nl writer."""
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(None, 5), initialize=1)
    m.f = pyo.Objective(expr=(m.x[0] - 1) ** 2 + (m.x[1] - 1) ** 2)
    m.g = pyo.Objective(expr=(m.x[0] - 2) ** 2 + (m.x[1] - 1) ** 2)
    m.either = Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    with pytest.raises(vo.VecoptError, match="either.*mpec.simple_nonlinear"):
        solve(m)


def test_a_coefficient_of_1e15_does_not_make_a_model_unbounded():
    """HiGHS refuses the whole batch of rows, and Pyomo does not pass that on."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None), initialize=0)
    m.y = pyo.Var(bounds=(0, None), initialize=0)
    m.z = pyo.Var(domain=pyo.Binary, initialize=0)
    m.room = pyo.Constraint(expr=m.x + m.y <= 10)
    m.switch = pyo.Constraint(expr=m.x <= 1e15 * m.z)
    m.f = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.g = pyo.Objective(expr=m.y - 3 * m.z, sense=pyo.maximize)
    try:
        assert ending(solve(m)) == "optimal"
    except vo.VecoptError as error:
        assert "switch" in str(error)


def test_a_bound_of_1e19_is_no_bound_for_highs_either():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1e19))
    m.y = pyo.Var(bounds=(0, 10))
    m.f = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.g = pyo.Objective(expr=m.y, sense=pyo.maximize)
    assert ending(solve(m)) == "unbounded"


def knapsack():
    items = range(14)
    weight, a, b = np.random.default_rng(1).integers(10, 100, (3, 14)).tolist()
    m = pyo.ConcreteModel()
    m.z = pyo.Var(items, domain=pyo.Binary, initialize=0)
    m.room = pyo.Constraint(expr=sum(weight[i] * m.z[i] for i in items) <= sum(weight) // 2)
    m.f = pyo.Objective(expr=sum(a[i] * m.z[i] for i in items), sense=pyo.maximize)
    m.g = pyo.Objective(expr=sum(b[i] * m.z[i] for i in items), sense=pyo.maximize)
    return m


def test_a_gap_set_on_the_solver_object_is_overridden_for_all_points(capfd):
    solver = pyo.SolverFactory("appsi_highs")
    solver.config.mip_gap = 0.02
    assert is_whole_front(vo.pareto_front(knapsack(), points="all", subsolver=solver), knapsack())
    assert solver.config.mip_gap == 0.02 and capfd.readouterr().out == ""


def test_the_time_limit_of_the_ipopt_executable_is_not_an_iteration_limit():
    results = solve(can(), subsolver="ipopt", subsolver_options={"max_cpu_time": 1e-6})
    assert ending(results) == "maxTimeLimit"


def test_the_ipopt_executable_says_which_option_it_refuses():
    with pytest.raises(vo.VecoptError, match="max_itre"):
        solve(bowls(), subsolver="ipopt", subsolver_options={"max_itre": 5})


def test_print_level_shows_the_log_of_the_ipopt_executable(capfd):
    solve(bowls(), subsolver="ipopt", subsolver_options={"print_level": 5})
    assert "Number of Iterations" in capfd.readouterr().out


def test_an_iteration_limit_set_on_an_ipopt_object_holds():
    solver = pyo.SolverFactory(on_path("ipopt"))
    solver.options["max_iter"] = 1
    assert ending(solve(can(), subsolver=solver)) == "maxIterations"


@pytest.mark.parametrize("subsolver", ["scip_direct", "scip_persistent"])
def test_scip_from_pip_solves_a_nonlinear_integer_model(subsolver):
    """These interfaces do not take an Objective component inside an expression."""
    pytest.importorskip("pyscipopt")
    if subsolver not in pyo.SolverFactory:
        pytest.skip("needs a newer Pyomo")
    m = bowls()
    m.x[0].domain = pyo.Integers
    assert ending(solve(m, subsolver=subsolver)) == "optimal"


def test_the_number_of_highs_threads_can_change_between_runs():
    """HiGHS keeps one pool for the process, and refuses to run with another size."""
    for threads in (2, 1):
        results = solve(knapsack(), subsolver_options={"threads": threads})
        assert ending(results) == "optimal"


def test_every_attempt_of_highs_keeps_the_users_options(monkeypatch):
    given, seen = {"random_seed": 7, "mip_feasibility_tolerance": 1e-8}, []

    def does_nothing(highs):
        if highspy.HighsVarType.kInteger in highs.getLp().integrality_:
            seen.append({name: highs.getOptionValue(name)[1] for name in given})

    monkeypatch.setattr(highspy.Highs, "run", does_nothing)
    assert ending(solve(knapsack(), subsolver_options=given)) == "solverFailure"
    assert len(seen) > 3 and seen == [given] * len(seen)


def test_scip_solves_the_can():
    """With no gap limit, SCIP branches on the first step without end."""
    assert ending(solve(can(), subsolver="scip")) == "optimal"


def knapsack_in_millions(seed):
    rng, items = np.random.default_rng(seed), range(14)
    weight = rng.integers(10, 100, 14).tolist()
    a, b = (rng.integers(1, 4, (2, 14)) * 10**6 + rng.integers(0, 10, (2, 14))).tolist()
    m = pyo.ConcreteModel()
    m.z = pyo.Var(items, domain=pyo.Binary, initialize=0)
    m.room = pyo.Constraint(expr=sum(weight[i] * m.z[i] for i in items) <= sum(weight) // 2)
    m.f = pyo.Objective(expr=sum(a[i] * m.z[i] for i in items), sense=pyo.maximize)
    m.g = pyo.Objective(expr=sum(b[i] * m.z[i] for i in items), sense=pyo.maximize)
    return m


def test_scip_finds_every_point_when_values_run_to_millions():
    front = vo.pareto_front(knapsack_in_millions(3), points="all", subsolver=on_path("scip"))
    assert is_whole_front(front, knapsack_in_millions(3))


def test_highs_calling_a_level_set_infeasible_is_tried_again():
    """The point that is being checked lies in that set."""
    front = vo.pareto_front(knapsack_in_millions(2), points="all")
    assert is_whole_front(front, knapsack_in_millions(2))


def test_appsi_highs_prints_nothing(capfd):
    vo.pareto_front(knapsack(), points=4, subsolver="appsi_highs")
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("subsolver", [None, "scip", "scip_direct"])
def test_scip_finds_the_global_minimum_of_a_weighted_sum(subsolver):
    """Of the wells near -1 and 1, the start lies in the worse."""
    m = make(
        [0, -1], lambda x: [x[0] ** 2 + (x[1] ** 2 - 1) ** 2, (x[0] - 2) ** 2 - x[1] / 40], (-3, 3)
    )
    m.x[0].domain = pyo.Integers
    results = solve(m, weights=[1, 4], start="free", subsolver=subsolver)
    assert ending(results) == "optimal" and "local" not in results.solver.message
    assert x_of(m) == pytest.approx([2, np.roots([4, 0, -4, -0.1]).max()], abs=2e-3)


@pytest.mark.parametrize("subsolver", ["scip", "pyscipopt"])
def test_scip_gives_a_global_front_of_a_nonconvex_continuous_model(subsolver):
    """The start lies in a local minimum, x[1] = -1. The global one is at x[1] = 2."""
    m = make([0.5, -1], lambda x: [x[0], -(x[0] ** 2) - x[1] ** 2], (-1, 2))
    m.x[0].bounds = 0, 1
    front = vo.pareto_front(m, points=4, subsolver=on_path(subsolver))
    first, second = front.objectives.T
    assert front.complete and not front.local and len(front) == 4
    assert first[[0, -1]] == pytest.approx([0, 1], abs=1e-4)
    assert second == pytest.approx(-(first**2) - 4, abs=1e-4)
